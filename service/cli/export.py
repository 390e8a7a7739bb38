"""`export`, `template` and `schema`."""

import json
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from events.kinds.schema import event_schema
from events.ledger import KnownAt, Record
from events.storage.chain import Commit
from service.cli.options import COUNT, FORMATS, db_option, format_option, known_at_option
from service.cli.output import opened, print_data, print_json, print_workbook, table
from service.files.flat_events import flat_rows
from service.reports.feed import record_row

_RECORD_COLUMNS = ["seq", "recorded_at", "author", "hash"]


@click.command()
@click.option("--after", type=COUNT, default=0, metavar="SEQ", help="Only events after this seq.")
@click.option("--with-record", is_flag=True, help="Add each event's seq, time, author and hash.")
@known_at_option
@format_option(("jsonl", *FORMATS))
@db_option()
def export(after: int, with_record: bool, db: Path, form: str, known_at: KnownAt) -> None:
    """Print the events in the order recorded, voids included.

    Any format but a table can be imported again, except JSON with --with-record.

    \b
    Example:
      offerfloor export --db desk.db > history.jsonl
    """
    with opened(db) as application, application.file.reading():
        ledger = application.ledger
        records = ledger.records(after, ledger.head_seq() if known_at is None else ledger.position(known_at))
        if form in ("csv", "xlsx"):
            rows = [row | flat for row in map(record_row, records) for flat in flat_rows(row["event"])]
            used = dict.fromkeys(["id", "type", "month", *(name for row in rows for name in row)])
            fields = [name for name in used if name not in ("event", *Commit._fields, *_RECORD_COLUMNS)]
            print_data(form, None, _RECORD_COLUMNS * with_record + fields, rows)
        elif form == "table":
            click.echo(
                table(
                    [*_RECORD_COLUMNS[: 4 if with_record else 1], "id", "type", "month", "fields"], map(_brief, records)
                )
            )
        else:
            lines = (json.dumps(record_row(each), ensure_ascii=False) if with_record else each.body for each in records)
            _print_lines(lines, as_list=form == "json")


def _print_lines(lines: Iterable[str], as_list: bool) -> None:
    if not as_list:
        sys.stdout.writelines(f"{line}\n" for line in lines)
        return
    sys.stdout.write("[")
    sys.stdout.writelines(f"{',' * bool(index)}\n{line}" for index, line in enumerate(lines))
    sys.stdout.write("\n]\n")


def _brief(record: Record) -> dict[str, Any]:
    row = record_row(record)
    return {
        **row,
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
    from service.files.template import template_bytes

    if file == "-":
        print_workbook(template_bytes(generators))
        return
    with Path(file).open("xb") as target:
        target.write(template_bytes(generators))
    click.echo(f"Wrote {file}. Replace its examples, then try `offerfloor import {file} --dry-run`.")
