"""`validate`."""

from datetime import UTC, datetime
from itertools import chain
from pathlib import Path

import click

from events.kinds.offers import OfferSubmitted
from service.cli.options import fail_on_warning_option
from service.cli.output import note, print_data, progress
from service.cli.reading import reading_options, save_layout_option, writing_layout
from service.cli.source import Source, report_options
from service.files.gaps import Filler
from service.files.layouts.model import Layout
from service.files.reading import Reader
from service.rendering.records import as_of_text
from service.rendering.text import cannot_be_checked, verdict_text
from service.reports.verdicts import Verdict, parse_offers
from tariff.prose import counted


@click.command()
@click.argument("files", nargs=-1, required=True)
@click.option("--strict", is_flag=True, help="Require every point to reach the PTID's highest floor.")
@fail_on_warning_option
@report_options
@reading_options
@save_layout_option
def validate(
    files: tuple[str, ...],
    strict: bool,
    fail_on_warning: bool,
    source: Source,
    output_format: str,
    reading: Layout,
    save_layout: Path | None,
) -> None:
    """Check offers against the floors, recording nothing. Exit 1 if any does not comply.

    A file holds offer_submitted events, whose type and id are optional here, or a sheet with a row for each point.
    A file named - is standard input.

    \b
    Example:
      offerfloor validate examples/offers.jsonl --db desk.db
    """
    reader = Reader(reading, progress, OfferSubmitted)
    with (
        writing_layout(lambda: reader.remarks, files, save_layout),
        source.viewing(needs_current_ledger=True) as viewer,
    ):
        offers = parse_offers(
            viewer.is_known_scr, Filler(viewer.view).filled_offers(chain.from_iterable(map(reader.rows_in, files)))
        )
        now = datetime.now(UTC)
        verdicts = [viewer.verdict(offer, now, strict) for offer in offers]
        as_of = as_of_text(viewer.view)
    for text in reader.notes:
        note(text)
    failed = sum(not verdict["compliant"] for verdict in verdicts)
    unchecked = sum(map(cannot_be_checked, verdicts))
    warned = sum(verdict["compliant"] and bool(verdict["warnings"]) for verdict in verdicts)
    columns = list(Verdict.__annotations__)
    columns.insert(columns.index("violations"), "codes")
    rows = ({**verdict, "codes": [violation["code"] for violation in verdict["violations"]]} for verdict in verdicts)
    if not print_data(output_format, verdicts, columns, rows):
        for number, verdict in enumerate(verdicts, 1):
            click.echo(verdict_text(verdict, f"Offer {verdict['offer_id'] or number}"))
        click.echo(
            f"\n{counted(len(verdicts), 'offer')} checked, {failed - unchecked:,} not compliant, "
            f"{f'{unchecked:,} cannot be checked, ' if unchecked else ''}"
            f"{f'{warned:,} compliant with warnings, ' if warned else ''}"
            f"{as_of}, under {verdicts[0]['rulebook']}."
        )
    if failed or (fail_on_warning and warned):
        raise SystemExit(1)
