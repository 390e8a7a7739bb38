"""The report commands whose options differ from the report's parameters. The others need no code."""

from datetime import datetime
from decimal import Decimal

import click

from events.errors import Problem, Refused
from events.intake.parsing import parse_model
from events.storage.bulk import gc_paused
from events.values.numbers import parse_price
from events.values.times import NEW_YORK
from projections.snapshot import Snapshot
from service.audit.report import Audit
from service.catalog.audits import AuditReport, audit_text
from service.catalog.diff import DiffReport
from service.catalog.response import ResponseReport
from service.catalog.sites import OutlookReport, StatusReport
from service.cli.options import MONTH, Parsed, month_range, range_options
from service.cli.output import note
from service.cli.report_command import Invocation, report_command
from service.files.reading import Reader
from service.files.writing.report_cells import Table
from service.reports.outlook import PathPoint


@report_command(StatusReport, without=("month",))
@click.option("--month", type=MONTH, help="The auction month. [default: this month]")
@click.option(
    "--with-cursor",
    is_flag=True,
    help="Also give the cursor for `changes --after`. JSON is then {items, as_of_seq, cursor}.",
)
def status(invocation: Invocation, month: str | None, with_cursor: bool) -> None:
    report = invocation.parse(StatusReport, month=month or f"{datetime.now(NEW_YORK):%Y-%m}")
    if not with_cursor:
        invocation.run(report)
        return
    if invocation.source.is_what_if:
        raise click.UsageError("A what-if is not recorded, so it has no cursor.")
    with invocation.source.viewing() as viewer:
        report.require_known_names(viewer)
        rows, seq, cursor = report.run(viewer), viewer.view.as_of_seq, viewer.snapshot_cursor()
        text = report.text(rows, viewer.view) if invocation.output_format == "table" else None
    if text is None:
        invocation.print_data({"items": rows, "as_of_seq": seq, "cursor": cursor}, report.tables(rows))
    else:
        click.echo(text)
    note(f"Follow it with: offerfloor changes --after {cursor} --kind all")


@report_command(DiffReport)
def diff(invocation: Invocation) -> None:
    report = invocation.parse(DiffReport)
    if report.since is None and not invocation.source.is_what_if:
        raise click.UsageError("Give --since, --what-if or --rulebook.")
    invocation.run(report)


@report_command(OutlookReport, without=("prices",))
@click.option("--price", type=Parsed("PRICE", parse_price), help="Or one spot price for every month.")
@click.option(
    "--prices", metavar="FILE", help="Or rows of month, price and perhaps locality. Each holds until the next."
)
def outlook(invocation: Invocation, price: Decimal | None, prices: str | None) -> None:
    seasons = {} if price is None else {"summer": price, "winter": price}
    if any(invocation.parameters[season] for season in seasons):
        raise click.UsageError("Give --price, or --summer and --winter, not both.")
    invocation.run(invocation.parse(OutlookReport, **seasons, prices=prices and _path_points(prices)))


def _path_points(name: str) -> list[PathPoint]:
    points = []
    for row in Reader(model=PathPoint).rows_in(name):
        if isinstance(row, Problem):
            raise Refused([row])
        points.append(parse_model(PathPoint, row[1], row[0]))
    return points


class _AuditOfEveryOffer(AuditReport):
    def tables(self, result: Audit) -> dict[str, Table]:
        tables = super().tables(result)
        # Programs may read the offers from the first sheet or the second, so the other sheets come after both.
        return {"audit": tables["offers"], "offers": tables["offers"], **tables}

    def text(self, result: Audit, view: Snapshot) -> str:
        return audit_text(result, result["offers"], view)


@report_command(AuditReport, without=("month", "to"))
@range_options
@click.option("--offers", is_flag=True, help="In a table or CSV, list every offer as judged then and now.")
@gc_paused()
def audit(
    invocation: Invocation, month: str | None, from_month: str | None, to_month: str | None, offers: bool
) -> None:
    first, last = month_range(month, from_month, to_month)
    invocation.run(invocation.parse(_AuditOfEveryOffer if offers else AuditReport, month=first, to=last))


@report_command(ResponseReport, without=("month", "to"))
@range_options
@gc_paused()
def response(invocation: Invocation, month: str | None, from_month: str | None, to_month: str | None) -> None:
    first, last = month_range(month, from_month, to_month)
    invocation.run(invocation.parse(ResponseReport, month=first, to=last))
