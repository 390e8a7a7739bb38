"""`changes`."""

import json
import signal
import sys
import time
from contextlib import suppress

import click

from service.access.callers import LOCAL
from service.access.viewer import Viewer
from service.application.application import Application
from service.catalog.feeds import POLL_SECONDS, ChangesReport
from service.cli.output import opened
from service.cli.report_command import Invocation, report_command
from service.files.writing.report_cells import cell_text, write_csv
from service.reports.feed import ChangeRow, Subscription


@report_command(ChangesReport)
@click.option(
    "--follow", is_flag=True, is_eager=True, help="Keep printing changes as they are recorded; JSON is then one a line."
)
def changes(invocation: Invocation, follow: bool) -> None:
    report, source = invocation.parse(ChangesReport), invocation.source
    if not follow:
        invocation.run(report)
        return
    if not source.is_current:
        raise click.UsageError("--follow reads what is recorded next, so it takes no --known-at or what-if.")
    if invocation.output_format == "xlsx":
        raise click.UsageError("--follow never ends, so it cannot write a workbook; use --format csv.")
    with source.viewing() as viewer:
        rows, cursor = report.read(viewer, -1)
    with opened(source.db) as application:
        _follow(application, rows, cursor, report.subscription(), invocation.output_format)


def _follow(
    application: Application, rows: list[ChangeRow], cursor: int, subscription: Subscription, output_format: str
) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    columns = list(ChangeRow.__annotations__)
    if output_format == "csv":
        write_csv(sys.stdout, columns, [])
    with suppress(KeyboardInterrupt):
        while True:
            if output_format == "csv":
                write_csv(sys.stdout, columns, rows, header=False)
            else:
                for row in rows:
                    click.echo(json.dumps(row, ensure_ascii=False) if output_format == "json" else _change_line(row))
            sys.stdout.flush()
            time.sleep(POLL_SECONDS)
            with application.reading() as view:
                rows, cursor = Viewer(view, LOCAL).changes(cursor, subscription)


def _change_line(row: ChangeRow) -> str:
    before, after = (cell_text(value) or "none" for value in (row["before"], row["after"]))
    subject = row["scr"] or (f"PTID {row['ptid']}" if row["ptid"] else row["rip"])
    cause = cell_text(row["cause"])
    note = f"  {row['note']}" if "note" in row else ""
    return f"{row['cursor']}  {row['month']}  {subject}  {row['kind']}: {before} -> {after}  by {cause}{note}"
