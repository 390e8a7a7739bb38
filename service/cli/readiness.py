"""`readiness`."""

from datetime import UTC, datetime

import click

from service.cli.options import NAME, month_option
from service.cli.output import paragraph, print_data
from service.cli.source import Source, report_options
from service.reports.readiness import attention, closing_text
from tariff.prose import counted


@click.command()
@month_option
@click.option("--rip", "rips", type=NAME, multiple=True, help="Only this RIP. May be repeated.")
@report_options
def readiness(month: str, rips: tuple[str, ...], source: Source, form: str) -> None:
    """What needs attention before a month's auction closes. Exit 1 if anything does.

    \b
    Example:
      offerfloor readiness --month 2016-08 --db offerfloor-demo.db
    """
    with source.viewing(judges=True) as viewer:
        found = viewer.readiness(month, rips, datetime.now(UTC))
    rows = [{"month": month, "kind": kind, "ptid": ptid, "message": text} for kind, ptid, text in attention(found)]
    if not print_data(form, found, ["month", "kind", "ptid", "message"], rows):
        state = "ready" if found["ready"] else "NOT READY"
        click.echo(f"{month}: {state}. {counted(found['ptids'], 'PTID')}, as known at seq {found['as_of_seq']}.")
        click.echo(closing_text(found))
        for row in rows:
            click.echo(paragraph(f"PTID {row['ptid']}, {row['kind']}: {row['message']}", "  "))
    if not found["ready"]:
        raise SystemExit(1)
