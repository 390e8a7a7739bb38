"""`export`, `template` and `schema`."""

import json
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from events.kinds.schema import event_schema
from events.ledger import KnownAt
from events.storage.chain import Commit
from events.storage.whole_files import write_whole
from service.cli.options import COUNT, FORMATS, db_option, format_option, known_at_option
from service.cli.output import note_if_before_first_commit, opened, print_data, print_json, print_workbook
from service.files.writing.flat_events import flat_rows
from service.rendering.text import table
from service.reports.feed import OriginRow, origin_row, record_lines

_RECORD_COLUMNS = ["seq", "recorded_at", "author", "hash"]
_ORIGIN_COLUMNS = list(OriginRow.__annotations__)


@click.command()
@click.option("--after", type=COUNT, default=0, metavar="SEQ", help="Only events after this seq.")
@click.option("--with-record", is_flag=True, help="Add each event's seq, time, author and hash, and its file and row.")
@known_at_option
@format_option(("jsonl", *FORMATS))
@db_option()
def export(after: int, with_record: bool, db: Path, output_format: str, known_at: KnownAt) -> None:
    """Print the events in the order recorded, voids included.

    Any format but a table can be imported again, except JSON with --with-record.

    \b
    Example:
      offerfloor export --db desk.db > history.jsonl
    """
    with opened(db) as application, application.file.reading():
        ledger = application.ledger
        note_if_before_first_commit(application, known_at)
        records = ledger.records(after, ledger.head_seq() if known_at is None else ledger.seq_at(known_at))
        rows: Iterable[dict[str, Any]] = (
            (row := json.loads(line)) | {"origin": origin_row(ledger.origins.of(row["seq"]))}
            for line in record_lines(records)
        )
        if output_format in ("csv", "xlsx"):
            flat = [row | (row["origin"] or {}) | cells for row in rows for cells in flat_rows(row["event"])]
            used = dict.fromkeys(["id", "type", "month", *(name for row in flat for name in row)])
            not_fields = ("event", "origin", *Commit._fields, *_RECORD_COLUMNS, *_ORIGIN_COLUMNS)
            fields = [name for name in used if name not in not_fields]
            print_data(
                output_format, None, _RECORD_COLUMNS * with_record + fields + _ORIGIN_COLUMNS * with_record, flat
            )
        elif output_format == "table":
            columns = [*_RECORD_COLUMNS[: 4 if with_record else 1], "id", "type", "month", "fields"]
            click.echo(table(columns + _ORIGIN_COLUMNS * with_record, map(_table_row, rows)))
        elif with_record:
            _print_lines((json.dumps(row, ensure_ascii=False) for row in rows), as_list=output_format == "json")
        else:
            _print_lines((stored.body for stored in records), as_list=output_format == "json")


def _print_lines(lines: Iterable[str], as_list: bool) -> None:
    if not as_list:
        sys.stdout.writelines(f"{line}\n" for line in lines)
        return
    sys.stdout.write("[")
    sys.stdout.writelines(f"{',' * bool(index)}\n{line}" for index, line in enumerate(lines))
    sys.stdout.write("\n]\n")


def _table_row(row: dict[str, Any]) -> dict[str, Any]:
    return {
        **row,
        **(row["origin"] or {}),
        **row["event"],
        "fields": {name: value for name, value in row["event"].items() if name not in ("id", "type", "month")},
    }


@click.command()
@click.option("--asyncapi", is_flag=True, help="Print the AsyncAPI document of the Kafka topics instead.")
@db_option(text="Not read: this command needs no ledger.")
def schema(asyncapi: bool, db: Path) -> None:
    """Print the JSON Schema of an event."""
    if asyncapi:
        from service.kafka.asyncapi import asyncapi_document

        print_json(asyncapi_document())
    else:
        print_json(event_schema())


@click.command()
@click.argument("file", default="offerfloor-template.xlsx")
@click.option("--generators", is_flag=True, help="Add the sheets for generators and Pivotal Suppliers.")
@db_option(text="Not read: this command needs no ledger.")
def template(file: str, generators: bool, db: Path) -> None:
    """Write a new workbook with a sheet and an example for each kind of event.

    FILE is offerfloor-template.xlsx unless given. A file named - is standard output.
    """
    from service.files.writing.template import template_bytes

    if file == "-":
        print_workbook(template_bytes(generators))
        return
    write_whole(Path(file), template_bytes(generators))
    click.echo(f"Wrote {file}. Replace its examples, then try `offerfloor import {file} --dry-run`.")
