"""`readiness`."""

from datetime import UTC, datetime

import click

from service.cli.options import NAME, fail_on_warning_option, month_option
from service.cli.output import paragraph, print_data
from service.cli.source import Source, report_options
from service.reports.readiness import attention, closing_text
from tariff.prose import counted


@click.command()
@month_option
@click.option("--rip", "rips", type=NAME, multiple=True, help="Only this RIP. May be repeated.")
@fail_on_warning_option
@report_options
def readiness(month: str, rips: tuple[str, ...], fail_on_warning: bool, source: Source, form: str) -> None:
    """What needs attention before a month's auction closes. Exit 1 if anything but a doubt does.

    \b
    Example:
      offerfloor readiness --month 2016-08 --db offerfloor-demo.db
    """
    with source.viewing(judges=True) as viewer:
        found = viewer.readiness(month, rips, datetime.now(UTC))
    rows = [{"month": month, **each._asdict()} for each in attention(found)]
    if not print_data(form, found, ["month", "kind", "ptid", "message"], rows):
        state = ("ready, WITH DOUBTS" if found["doubts"] else "ready") if found["ready"] else "NOT READY"
        click.echo(f"{month}: {state}. {counted(found['ptids'], 'PTID')}, as known at seq {found['as_of_seq']}.")
        click.echo(closing_text(found))
        for row in rows:
            where = f"PTID {row['ptid']}, " if row["ptid"] else ""
            click.echo(paragraph(f"{where}{row['kind']}: {row['message']}", "  "))
    if not found["ready"] or (fail_on_warning and found["doubts"]):
        raise SystemExit(1)
