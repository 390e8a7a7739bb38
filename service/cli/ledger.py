"""`import` and `rebuild`."""

from pathlib import Path

import click

from events.errors import MAX_PROBLEMS
from events.kinds.catalog import MODELS
from events.storage.bulk import gc_paused
from service.access.callers import local_user
from service.application.application import open_or_empty
from service.application.dry_run import Preview, change_count, preview
from service.application.importing import row_counts_text
from service.application.submission import Receipt
from service.catalog.feeds import CHANGE_COLUMNS
from service.cli.kafka import kafka_options
from service.cli.options import NAME, db_option, format_option
from service.cli.output import note, opened, print_data, progress
from service.cli.reading import reading_options, save_layout_option, writing_layout
from service.cli.recording import record
from service.files.as_read import layout_lines, rows_as_read
from service.files.layouts.model import Layout
from service.files.upload import Upload
from service.files.writing.report_cells import Row
from service.kafka.settings import KafkaSettings
from service.rendering.text import finding_text, table
from tariff.prose import counted


@click.command("import")
@click.argument("files", nargs=-1, required=True)
@db_option(text="The ledger file, started if there is none.")
@format_option()
@click.option("--dry-run", is_flag=True, help="Show what would change, and record nothing.")
@click.option("--source", type=NAME, help="Make the ledger agree with the files: void the rows that this source lost.")
@click.option(
    "--adopt", is_flag=True, help="With --source: take over the earlier import that the files are an edit of."
)
@click.option(
    "--reason", help="Why the files are right where they lower a floor or drop a row. It settles those doubts."
)
@reading_options
@save_layout_option
@kafka_options
@gc_paused()
def import_files(
    files: tuple[str, ...],
    db: Path,
    output_format: str,
    dry_run: bool,
    source: str | None,
    adopt: bool,
    reason: str | None,
    reading: Layout,
    save_layout: Path | None,
    kafka: KafkaSettings | None,
) -> None:
    """Record the events in JSON, JSON Lines, CSV, TSV, xlsx, xls or ods files: all of them, or none.

    A file named - is standard input. Importing a file twice is harmless. Give a workbook that you go on editing a
    --source name; without one, nothing is ever voided. If a workbook leaves questions, its layout is written to a
    file for you to answer them in.

    With --kafka the events go to the topic, and --db is a replica to follow it in. Without one, a scratch replica is
    built and thrown away.

    \b
    Example:
      offerfloor import examples/history.jsonl --db desk.db
    """
    if adopt and not source:
        raise click.UsageError("--adopt needs --source.")
    upload = Upload(files, reading, source, adopt, progress, reason)
    if dry_run and kafka and not db.exists():
        raise click.UsageError("A dry run reads a ledger file: give a node's replica as --db.")
    with writing_layout(lambda: upload.remarks, files, save_layout):
        if dry_run:
            with open_or_empty(db, progress) as application:
                with application.reading() as view:
                    batch = upload.batch(view)
                receipt: Receipt = (previewed := preview(application, batch, local_user()))
        else:
            receipt = record(upload.batch, db, kafka)
    for text in receipt["notes"][:MAX_PROBLEMS]:
        note(text)
    if (hidden_count := len(receipt["notes"]) - MAX_PROBLEMS) > 0:
        note(f"{counted(hidden_count, 'more row')} like these; --format json lists them all.")
    if dry_run:
        _print_preview(previewed, output_format)
        if output_format == "table" and upload.remarks.tables:
            click.echo("\nThe layout\n" + "\n".join(layout_lines(upload.remarks.tables)))
            rows = ({"where": place, "read as": text} for place, text in rows_as_read(batch.entries))
            click.echo("\nSome rows as read\n" + table(["where", "read as"], rows))
        return
    if print_data(output_format, receipt, list(Receipt.__annotations__), [receipt]):
        return
    voids = f" ({counted(receipt['voided'], 'void')} among them)" if source and receipt["voided"] else ""
    click.echo(
        f"Added {counted(receipt['recorded'], 'record')}{voids}, "
        f"skipped {counted(receipt['duplicates'], 'duplicate')}. The ledger is at entry {receipt['seq']}."
    )
    if receipt["changed"] or receipt["removed"]:
        click.echo(f"That is {row_counts_text(receipt)}.")
    if receipt["findings"]:
        doubts = f", with {counted(receipt['doubts'], 'doubt')} about the record" if receipt["doubts"] else ""
        click.echo(f"This raised {counted(receipt['findings'], 'finding')}{doubts}; `offerfloor findings` lists them.")


def _print_preview(previewed: Preview, output_format: str) -> None:
    count = change_count(previewed)
    effects: list[Row] = [*previewed["ucap_changes"], *previewed["changes"]]
    replaced = [{**row["old"], **row, "cause": row["new_origin"] or row["old_origin"]} for row in previewed["replaced"]]
    if print_data(output_format, previewed, CHANGE_COLUMNS[2:], [*replaced, *effects]):
        return
    click.echo(
        f"Dry run: nothing was recorded. This would add {counted(previewed['recorded'], 'record')}, "
        f"skip {counted(previewed['duplicates'], 'duplicate')} and make {counted(count, 'change')}."
    )
    if replaced:
        click.echo(f"That is {row_counts_text(previewed)}.")
        rows = ({**row, "where": row["cause"], "old": row["before"], "new": row["after"]} for row in replaced)
        click.echo("\nRows replaced or voided\n" + table(["kind", "what", "old", "new", "where"], rows))
    if effects:
        rows = ({**row, "cause": _labels(row.get("cause", []))} for row in effects)
        click.echo("\nThe effect on status and standing offers\n" + table(CHANGE_COLUMNS[2:], rows))
    for row in previewed["new_findings"]:
        click.echo(f"New finding, {finding_text(row)}")


def _labels(causes: list[Row]) -> list[str]:
    """The ids of rows that have not been recorded would lead nowhere."""
    return list(dict.fromkeys(MODELS[cause["type"]].label for cause in causes))


@click.command()
@db_option()
@format_option()
@click.option("--accept-loss", is_flag=True, help="Rebuild even if the ledger's last events have been cut off.")
def rebuild(db: Path, output_format: str, accept_loss: bool) -> None:
    """Drop the stored projections and replay the ledger. Events and cursors do not change.

    \b
    Example:
      offerfloor rebuild --db desk.db
    """
    with opened(db) as application:
        result = {"seq": application.rebuild(accept_loss)}
    if not print_data(output_format, result, ["seq"], [result]):
        click.echo(f"Rebuilt the projections from {counted(result['seq'], 'record')}.")
