"""`import` and `rebuild`."""

import getpass
from pathlib import Path

import click

from offerfloor.events.batch import Batch
from offerfloor.events.errors import MAX_PROBLEMS
from offerfloor.service.application import Receipt, record_at
from offerfloor.service.cli.kafka import kafka_options, quiet_clients
from offerfloor.service.cli.options import db_option, db_was_given, format_option
from offerfloor.service.cli.output import note, opened, print_data, progress
from offerfloor.service.files.reading import rows_in
from offerfloor.service.kafka.settings import KafkaSettings
from offerfloor.tariff.prose import counted


def local_author() -> str:
    try:
        return f"user:{getpass.getuser()}"
    except (KeyError, OSError):  # A container's user may have no name.
        return "user:unknown"


@click.command("import")
@click.argument("files", nargs=-1, required=True)
@db_option(text="The ledger file, started if there is none.")
@format_option()
@kafka_options
def import_files(files: tuple[str, ...], db: Path, form: str, kafka: KafkaSettings | None) -> None:
    """Record the events in JSON or JSON Lines files: all of them, or none.

    A file named - is standard input. Importing a file twice is harmless.

    With --kafka the events go to the topic, and --db is a replica to follow it in. Without one, a scratch replica is
    built and thrown away.

    \b
    Example:
      offerfloor import examples/history.jsonl --db desk.db
    """
    batch = Batch()
    for name in files:
        batch.add(rows_in(name, progress))
    receipt = _record_on_kafka(kafka, db, batch) if kafka else record_at(db, batch, local_author(), progress)
    for text in receipt["notes"][:MAX_PROBLEMS]:
        note(text)
    if (more := len(receipt["notes"]) - MAX_PROBLEMS) > 0:
        note(f"{counted(more, 'more row')} like these; --format json lists them all.")
    if print_data(form, receipt, list(Receipt.__annotations__), [receipt]):
        return
    click.echo(
        f"Recorded {counted(receipt['recorded'], 'event')}, skipped {counted(receipt['duplicates'], 'duplicate')}. "
        f"The ledger is at seq {receipt['seq']}."
    )
    if receipt["findings"]:
        click.echo(f"This raised {counted(receipt['findings'], 'finding')}; `offerfloor findings` lists them.")


def _record_on_kafka(kafka: KafkaSettings, db: Path, batch: Batch) -> Receipt:
    import asyncio

    from offerfloor.service.kafka.commands import import_batch

    quiet_clients()
    return asyncio.run(import_batch(kafka, db if db_was_given() else None, batch, local_author()))


@click.command()
@db_option()
@format_option()
def rebuild(db: Path, form: str) -> None:
    """Drop the stored projections and replay the ledger. Events and cursors do not change.

    \b
    Example:
      offerfloor rebuild --db desk.db
    """
    with opened(db) as application:
        result = {"seq": application.rebuild()}
    if not print_data(form, result, ["seq"], [result]):
        click.echo(f"Rebuilt the projections from {counted(result['seq'], 'event')}.")
