"""Results go to standard output; progress and notes to standard error."""

import json
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import click
from pydantic_core import PydanticSerializationError, to_json

from events.ledger import KnownAt
from projections.projector import Advance
from service.application.application import Application
from service.files.writing.report_cells import Row, Table, write_csv
from service.reports.known_at import BEFORE_FIRST_COMMIT, is_before_first_commit

_PROGRESS_EVERY = {"record": 10_000, "month": 12}


def opened(db: Path) -> Application:
    return Application(db, progress=progress)


def note_if_stale(application: Application) -> None:
    if (state := application.replica.state()) and not application.replica.was_recently_caught_up():
        note(
            f"{application.file.name}: no node is keeping this replica of {state.topic} caught up, so it may be stale."
        )


def note_if_before_first_commit(application: Application, known_at: KnownAt) -> None:
    if is_before_first_commit(application.ledger, known_at):
        note(f"Warning: {BEFORE_FIRST_COMMIT}")


def progress(doing: str, total: int | None, unit: str = "record") -> Advance:
    """A progress reporter that prints nothing for short jobs. On a terminal the line is rewritten in place."""
    done, every = 0, _PROGRESS_EVERY[unit]

    def advance(count: int) -> None:
        nonlocal done
        before, done = done, done + count
        if done // every > before // every and (total, unit) != (every, "month"):
            line = f"{doing}: {done:,} of {total:,} {unit}s" if total else f"{doing}: {done:,} rows"
            click.echo(f"{line}\x1b[K\r" if sys.stderr.isatty() else f"{line}\n", err=True, nl=False)

    return advance


def note(text: str) -> None:
    click.echo(text, err=True)


def print_json(value: object) -> None:
    try:
        text = to_json(value, indent=2).decode()
    except PydanticSerializationError:  # A file's name need not be valid Unicode.
        text = json.dumps(value, indent=2, ensure_ascii=False)
    click.echo(text, color=True)  # JSON holds no escape codes, and looking for them takes long.


def print_data(
    output_format: str, value: object, columns: Sequence[str], rows: Iterable[Row], **more_sheets: Table
) -> bool:
    """Print JSON, CSV or a workbook. False if a table was asked for, which each command lays out in its own way."""
    if output_format == "json":
        print_json(value)
    elif output_format == "csv":
        write_csv(sys.stdout, columns, rows)
    elif output_format == "xlsx":
        from service.files.writing.xlsx import workbook_bytes

        print_workbook(
            workbook_bytes({click.get_current_context().info_name or "report": (columns, rows), **more_sheets})
        )
    return output_format != "table"


def print_workbook(content: bytes) -> None:
    if sys.stdout.isatty():
        raise click.UsageError("A workbook is not for the screen: give --output FILE.xlsx.")
    sys.stdout.buffer.write(content)
