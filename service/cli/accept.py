"""`accept`."""

from pathlib import Path

import click

from events.errors import Place
from events.intake.batch import Batch
from projections.stored.spans import Selection
from service.access.callers import LOCAL
from service.access.viewer import Viewer
from service.application.accepting import acceptance_rows
from service.cli.kafka import kafka_options
from service.cli.options import MONTH, NAME, db_option, format_option
from service.cli.output import opened, print_data
from service.cli.recording import record
from service.kafka.settings import KafkaSettings
from service.rendering.text import finding_text
from tariff.prose import listed


@click.command()
@click.argument("doubt")
@click.option("--reason", required=True, help="Why the record is right as it stands. It stays in the ledger.")
@click.option("--month", type=MONTH, help="The month of the verdict that showed it, if `findings` does not list it.")
@click.option("--ptid", "ptids", type=NAME, multiple=True, help="Only at this PTID. May be repeated.")
@click.option("--scr", "scrs", type=NAME, multiple=True, help="Only for this SCR. May be repeated.")
@db_option()
@format_option()
@kafka_options
def accept(
    doubt: str,
    reason: str,
    month: str | None,
    ptids: tuple[str, ...],
    scrs: tuple[str, ...],
    db: Path,
    output_format: str,
    kafka: KafkaSettings | None,
) -> None:
    """Accept a doubt, so that it no longer warns.

    It covers what was shown under that id. Void the event that this records to take it back.

    \b
    Example:
      offerfloor accept d-1a2b3c4d --reason "The site really did grow tenfold"
    """
    with opened(db) as application, application.reading() as view:
        finding, events = acceptance_rows(Viewer(view, LOCAL), doubt, reason, month, Selection(scrs, ptids))
    receipt = record(lambda view: Batch().add((Place("the acceptance"), event) for event in events), db, kafka)
    result = {**receipt, "accepted": finding, "events": [event["id"] for event in events]}
    if not print_data(output_format, result, ["seq", "events"], [result]):
        click.echo(f"Accepted, as {listed([event['id'] for event in events])}:")
        click.echo(finding_text(finding))
