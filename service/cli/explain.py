"""`explain` and `statement`."""

from collections.abc import Iterator
from itertools import groupby

import click

from service.cli.determine import determination_text
from service.cli.findings import finding_text
from service.cli.options import MONTH, NAME, output_option
from service.cli.output import paragraph, print_data, table
from service.cli.source import Source, report_options, source_options
from service.cli.status import status_table
from service.files.writing.report_cells import Row
from service.reports import explanation
from service.reports.credited_months import MonthRow
from tariff.prose import counted

_MONTH_COLUMNS = ["month", "ptid", "mitigated_kw", "counted", "credited_kw", "level_kw", "events", "why"]


@click.command()
@click.argument("scr", type=NAME)
@click.option("--month", type=MONTH, help="Explain this month's status. [default: the month after the last on record]")
@report_options
def explain(scr: str, month: str | None, source: Source, form: str) -> None:
    """Show an SCR's exemption test, and each month that counted or did not, with events and sections.

    CSV holds the months alone.

    \b
    Example:
      offerfloor explain COLD-STORE --db offerfloor-demo.db
    """
    with source.viewing() as viewer:
        found = viewer.explain(scr, month)
    if not print_data(form, found, list(MonthRow.__annotations__), found["months"]):
        click.echo("\n\n".join(_sections(found)))


@click.command()
@click.argument("scr", type=NAME)
@click.option("--month", type=MONTH, help="Speak of this month. [default: the month after the last on record]")
@output_option
@source_options
def statement(scr: str, month: str | None, source: Source) -> None:
    """Print why an SCR was released, or has not been, as one HTML page that needs nothing else.

    \b
    Example:
      offerfloor statement COLD-STORE --db offerfloor-demo.db > statement.html
    """
    from service.console.statement import statement_page

    with source.viewing() as viewer:
        click.echo(statement_page(viewer, scr, month))


def _sections(found: explanation.Explanation) -> Iterator[str]:
    sources = found["sources"]
    yield f"{found['scr']} in {found['month']}, as known at seq {found['as_of_seq']}"
    yield status_table([found["status"]])
    if found["status"]["released_up_to_kw"] is not None:
        yield paragraph(str(found["status"]["note"]))
    yield from map(finding_text, found["doubts"])
    cited = ", ".join(f"{role} {event_id}" for role, event_id in sources.items() if event_id)
    yield paragraph(f"Exemption test (23.4.5.7.5). First enrolled on {found['enrolled_on']}. Events: {cited}.")
    if sources["notice"]:
        whose = f"{name}'s statement" if (name := found["status"]["stated_by"]) else "NYISO's notice"
        yield paragraph(f"{whose} {sources['notice']} governs, in place of any estimate.")
    if found["test"]:
        yield determination_text(found["test"])
    yield "Events\n" + table(["month", "id", "seq", "summary"], found["history"])
    if found["balance"]:
        yield paragraph(found["balance"]["statement"])
    if months := found["months"]:
        total = sum(row["counted"] for row in months)
        heading = (
            f"Months toward release: {counted(total, 'month')} counted from auctions. A kW is released "
            "once it has cleared in twelve (23.4.5.7.5), and part of a site in steps of 100 kW (23.2.1, Cleared UCAP)."
        )
        yield f"{paragraph(heading)}\n{table(_MONTH_COLUMNS, _runs(months))}"


def _runs(months: list[MonthRow]) -> Iterator[Row]:
    """Months in a row in which nothing happened share a line."""
    for _, run in groupby(months, lambda row: (row["ptid"], row["mitigated_kw"], row["why"], row["events"])):
        first, *rest = run
        span = f"{first['month']} to {rest[-1]['month']}" if rest else first["month"]
        yield {**first, "month": span, "counted": "yes" if first["counted"] else "no"}
