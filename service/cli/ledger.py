"""`import` and `rebuild`."""

from pathlib import Path

import click

from events.errors import MAX_PROBLEMS
from events.intake.batch import Batch
from events.storage.bulk import collector_paused
from service.access.callers import Caller
from service.application.application import Application, Receipt
from service.application.dry_run import Preview, preview
from service.cli.changes import CHANGE_COLUMNS
from service.cli.findings import finding_text
from service.cli.kafka import kafka_options
from service.cli.options import db_option, format_option
from service.cli.output import note, opened, print_data, progress, table
from service.cli.reading import reading_options
from service.cli.recording import local_author, record
from service.files.options import ReadOptions
from service.files.reading import Reader
from service.kafka.settings import KafkaSettings
from tariff.prose import counted


@click.command("import")
@click.argument("files", nargs=-1, required=True)
@db_option(text="The ledger file, started if there is none.")
@format_option()
@click.option("--dry-run", is_flag=True, help="Show what would change, and record nothing.")
@reading_options
@kafka_options
@collector_paused()
def import_files(
    files: tuple[str, ...], db: Path, form: str, dry_run: bool, reading: ReadOptions | None, kafka: KafkaSettings | None
) -> None:
    """Record the events in JSON, JSON Lines, CSV, TSV or xlsx files: all of them, or none.

    A file named - is standard input. Importing a file twice is harmless.

    With --kafka the events go to the topic, and --db is a replica to follow it in. Without one, a scratch replica is
    built and thrown away.

    \b
    Example:
      offerfloor import examples/history.jsonl --db desk.db
    """
    batch, reader = Batch(), Reader(reading, progress)
    for name in files:
        batch.add(reader.rows_in(name))
    if dry_run:
        if kafka and not db.exists():
            raise click.UsageError("A dry run reads a ledger file: give a node's replica as --db.")
        with Application(db if db.exists() else None) as application:
            receipt: Receipt = (previewed := preview(application, batch, Caller(local_author(), "operator")))
    else:
        receipt = record(batch, db, kafka)
    receipt["notes"][:0] = reader.notes
    for text in receipt["notes"][:MAX_PROBLEMS]:
        note(text)
    if (more := len(receipt["notes"]) - MAX_PROBLEMS) > 0:
        note(f"{counted(more, 'more row')} like these; --format json lists them all.")
    if dry_run:
        _print_preview(previewed, form)
        return
    if print_data(form, receipt, list(Receipt.__annotations__), [receipt]):
        return
    click.echo(
        f"Recorded {counted(receipt['recorded'], 'event')}, skipped {counted(receipt['duplicates'], 'duplicate')}. "
        f"The ledger is at seq {receipt['seq']}."
    )
    if receipt["findings"]:
        doubts = f", with {counted(receipt['doubts'], 'doubt')} about the record" if receipt["doubts"] else ""
        click.echo(f"This raised {counted(receipt['findings'], 'finding')}{doubts}; `offerfloor findings` lists them.")


def _print_preview(found: Preview, form: str) -> None:
    if print_data(form, found, CHANGE_COLUMNS[2:], found["changes"]):
        return
    click.echo(
        f"Dry run: nothing was recorded. This would record {counted(found['recorded'], 'event')}, "
        f"skip {counted(found['duplicates'], 'duplicate')} and make {counted(len(found['changes']), 'change')}."
    )
    if found["changes"]:
        click.echo("\n" + table(CHANGE_COLUMNS[2:], found["changes"]))
    for row in found["new_findings"]:
        click.echo(f"New finding, {finding_text(row)}")


@click.command()
@db_option()
@format_option()
@click.option("--accept-loss", is_flag=True, help="Rebuild even if the ledger's last events have been cut off.")
def rebuild(db: Path, form: str, accept_loss: bool) -> None:
    """Drop the stored projections and replay the ledger. Events and cursors do not change.

    \b
    Example:
      offerfloor rebuild --db desk.db
    """
    with opened(db) as application:
        result = {"seq": application.rebuild(accept_loss)}
    if not print_data(form, result, ["seq"], [result]):
        click.echo(f"Rebuilt the projections from {counted(result['seq'], 'event')}.")
