"""`generators`, `suppliers` and `deadlines`."""

import click

from service.cli.options import month_option
from service.cli.output import paragraph, print_data, table
from service.cli.source import Source, report_options
from service.reports.deadlines import DeadlineRow
from service.reports.suppliers import GeneratorRow, SupplierRow


@click.command()
@month_option
@report_options
def generators(month: str, source: Source, form: str) -> None:
    """Each generator's floor, exemption tests, mitigated kW and offer cap in a month."""
    with source.viewing() as viewer:
        rows = viewer.generators(month)
    if print_data(form, rows, list(GeneratorRow.__annotations__), rows):
        return
    columns = [
        "ptid",
        "tranche",
        "party",
        "zone",
        "status",
        "ucap_kw",
        "mitigated_kw",
        "released_kw",
        "floor",
        "basis",
        "cap",
    ]
    click.echo(table(columns, rows) + "\n" if rows else f"No generator is registered by {month}.")
    for row in rows:
        sentences = [*row["working"], *(f"Missing: {what}." for what in row["missing"])]
        click.echo(paragraph(f"{' '.join(filter(None, (row['ptid'], row['tranche'])))}: {' '.join(sentences)}"))


@click.command()
@month_option
@report_options
def suppliers(month: str, source: Source, form: str) -> None:
    """The UCAP that each party Controls in NYC and G-J, and whether it is a Pivotal Supplier."""
    with source.viewing() as viewer:
        rows = viewer.suppliers(month)
    if not print_data(form, rows, columns := list(SupplierRow.__annotations__), rows):
        columns = [name for name in columns if name not in ("month", "determined_by", "missing")]
        click.echo(table(columns, rows) if rows else f"No party Controls a generator in NYC or G-J in {month}.")
        for what in dict.fromkeys(what for row in rows for what in row["missing"]):
            click.echo(paragraph(f"Missing: {what}."))


@click.command()
@month_option
@report_options
def deadlines(month: str, source: Source, form: str) -> None:
    """The dates that the tariff sets for cost requests, host-load sales, outage reviews and expiring measures."""
    with source.viewing() as viewer:
        rows = viewer.deadlines(month)
    if not print_data(form, rows, columns := list(DeadlineRow.__annotations__), rows):
        click.echo(table(columns, rows) if rows else f"Nothing on record sets a deadline in {month}.")
