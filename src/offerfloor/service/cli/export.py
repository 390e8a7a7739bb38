"""`export` and `schema`."""

import json
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from offerfloor.events.ledger import KnownAt, Record
from offerfloor.events.models import MODELS
from offerfloor.events.schema import event_schema
from offerfloor.service.cli.options import COUNT, FORMATS, db_option, format_option, known_at_option
from offerfloor.service.cli.output import opened, print_json, table
from offerfloor.service.files.cells import write_csv
from offerfloor.service.reports.feed import record_row

_RECORD_COLUMNS = ["seq", "recorded_at", "author", "hash"]
_EVENT_COLUMNS = list(dict.fromkeys(name for model in MODELS.values() for name in model.model_fields))


@click.command()
@click.option("--after", type=COUNT, default=0, metavar="SEQ", help="Only events after this seq.")
@click.option("--with-record", is_flag=True, help="Add each event's seq, time, author and hash. Not for import.")
@known_at_option
@format_option(("jsonl", *FORMATS))
@db_option()
def export(after: int, with_record: bool, db: Path, form: str, known_at: KnownAt) -> None:
    """Print the events in the order recorded, voids included. JSON output can be imported again.

    \b
    Example:
      offerfloor export --db desk.db > history.jsonl
    """
    with opened(db) as application, application.file.reading():
        ledger = application.ledger
        records = ledger.records(after, ledger.head_seq() if known_at is None else ledger.position(known_at))
        if form == "csv":
            write_csv(sys.stdout, _RECORD_COLUMNS * with_record + _EVENT_COLUMNS, map(_flat, records))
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


def _flat(record: Record) -> dict[str, Any]:
    envelope = record_row(record)
    return {**envelope, **envelope["event"]}


def _brief(record: Record) -> dict[str, Any]:
    row = _flat(record)
    return {
        **row,
        "fields": {name: value for name, value in row["event"].items() if name not in ("id", "type", "month")},
    }


@click.command()
@click.option("--asyncapi", is_flag=True, help="Print the AsyncAPI document of the Kafka topics instead.")
@db_option(text="Not read: this command needs no ledger.")
def schema(asyncapi: bool, db: Path) -> None:
    """Print the JSON Schema of an event."""
    if asyncapi:
        from offerfloor.service.kafka.asyncapi import asyncapi_document

        print_json(asyncapi_document())
    else:
        print_json(event_schema())
