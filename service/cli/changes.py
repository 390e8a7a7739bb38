"""`changes`."""

import json
import signal
import sys
import time
from contextlib import suppress

import click

from projections.stored.changes import KINDS
from projections.stored.spans import Selection
from service.access.callers import LOCAL
from service.access.viewer import Viewer
from service.application.application import Application
from service.cli.options import COUNT, selection_options
from service.cli.output import opened, print_data, table
from service.cli.source import Source, report_options
from service.files.writing.report_cells import cell_text, write_csv
from service.reports.feed import ChangeRow, Subscription
from service.reports.status import require_known

POLL_SECONDS = 0.2

CHANGE_COLUMNS = ["cursor", "seq", "month", "scr", "ptid", "rip", "kind", "before", "after", "cause"]


@click.command()
@click.option("--after", type=COUNT, default=0, metavar="CURSOR", help="Only changes after this one.")
@click.option("--kind", "kinds", type=click.Choice(KINDS), multiple=True, help="Only this kind. May be repeated.")
@click.option("--follow", is_flag=True, help="Keep printing changes as they are recorded; JSON is then one a line.")
@selection_options
@report_options
def changes(
    after: int,
    kinds: tuple[str, ...],
    follow: bool,
    scrs: tuple[str, ...],
    ptids: tuple[str, ...],
    rips: tuple[str, ...],
    source: Source,
    form: str,
) -> None:
    """Changes of status, floor, released kW, RIP and PTID, and of standing offers' verdicts.

    With --kind doubt, doubts as they are raised and settled instead. That feed has cursors of its own.

    \b
    Example:
      offerfloor changes --kind status --kind offer --follow
    """
    if follow and (source.known_at is not None or source.what_if or source.rulebook):
        raise click.UsageError("--follow reads what is recorded next, so it takes no --known-at or what-if.")
    if follow and form == "xlsx":
        raise click.UsageError("--follow never ends, so it cannot write a workbook; use --format csv.")
    subscription = Subscription(Selection(scrs, ptids, rips), kinds)
    with source.viewing() as viewer:
        if not follow:
            require_known(viewer.view, scrs)
        rows, cursor = viewer.changes(after, subscription)
    if follow:
        with opened(source.db) as application:
            _follow(application, rows, cursor, subscription, form)
    elif not print_data(form, rows, list(ChangeRow.__annotations__), rows):
        click.echo(change_table(CHANGE_COLUMNS, rows) if rows else "No changes.")


def change_table(columns: list[str], rows: list[ChangeRow]) -> str:
    return table([*columns, *["note"] * any("note" in row for row in rows)], rows)


def _follow(application: Application, rows: list[ChangeRow], cursor: int, wanted: Subscription, form: str) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    columns = list(ChangeRow.__annotations__)
    if form == "csv":
        write_csv(sys.stdout, columns, [])
    with suppress(KeyboardInterrupt):
        while True:
            if form == "csv":
                write_csv(sys.stdout, columns, rows, header=False)
            else:
                for row in rows:
                    click.echo(json.dumps(row, ensure_ascii=False) if form == "json" else _line(row))
            sys.stdout.flush()
            time.sleep(POLL_SECONDS)
            with application.reading() as view:
                rows, cursor = Viewer(view, LOCAL).changes(cursor, wanted)


def _line(row: ChangeRow) -> str:
    before, after = (cell_text(value) or "none" for value in (row["before"], row["after"]))
    subject = row["scr"] or (f"PTID {row['ptid']}" if row["ptid"] else row["rip"])
    cause = cell_text(row["cause"])
    note = f"  {row['note']}" if "note" in row else ""
    return f"{row['cursor']}  {row['month']}  {subject}  {row['kind']}: {before} -> {after}  by {cause}{note}"
