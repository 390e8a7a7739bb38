"""Results go to standard output; progress and notes to standard error."""

import json
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path

import click
from pydantic_core import PydanticSerializationError, to_json

from projections.projector import Advance
from service.application.application import Application
from service.files.writing.report_cells import Row, Table, cell_text, is_numeric, write_csv

_PROGRESS_EVERY = {"event": 10_000, "month": 12}


def opened(db: Path) -> Application:
    return Application(db, progress=progress)


def note_if_stale(application: Application) -> None:
    if (state := application.replica.state()) and not application.replica.is_tended():
        note(f"{application.file.name}: no node is keeping this replica of {state.topic} level, so it may be stale.")


def progress(doing: str, total: int | None, unit: str = "event") -> Advance:
    """Silent on short work. On a terminal the line is rewritten in place."""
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


def print_data(form: str, value: object, columns: Sequence[str], rows: Iterable[Row], **more_sheets: Table) -> bool:
    """Print JSON, CSV or a workbook. False if a table was asked for, which each command lays out in its own way."""
    if form == "json":
        print_json(value)
    elif form == "csv":
        write_csv(sys.stdout, columns, rows)
    elif form == "xlsx":
        from service.files.writing.xlsx import workbook_bytes

        print_workbook(
            workbook_bytes({click.get_current_context().info_name or "report": (columns, rows), **more_sheets})
        )
    return form != "table"


def print_workbook(content: bytes) -> None:
    if sys.stdout.isatty():
        raise click.UsageError("A workbook is not for the screen: give --output FILE.xlsx.")
    sys.stdout.buffer.write(content)


def table(columns: Sequence[str], rows: Iterable[Row]) -> str:
    import tabulate

    tabulate.MIN_PADDING = 0
    cells = [[cell_text(row.get(column)) for column in columns] for row in rows]
    aligned = ["right" if is_numeric(name) else "left" for name in columns]
    # Left to itself, tabulate would turn an id of 007 into 7 and a price of 13.10 into 13.1.
    return tabulate.tabulate(cells, columns, disable_numparse=True, colalign=aligned if cells else None)


def paragraph(text: str, indent: str = "") -> str:
    width = min(shutil.get_terminal_size((110, 24)).columns, 120)
    # Amounts such as "0.3 MW at $13.10" stay on one line, where they can be read and searched for.
    glued = text.replace(" MW at ", "\0MW\0at\0").replace(" MW", "\0MW").replace(" kW", "\0kW")
    lines = textwrap.fill(
        glued, width, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False
    )
    return lines.replace("\0", " ")
