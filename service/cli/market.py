"""`auction`, `affiliates` and `outlook`."""

from typing import Any

import click

from events.errors import Place, Problem, Refused
from events.intake.parsing import parse_model
from events.values.amounts import price_text, to_cents
from projections.stored.spans import Selection
from service.cli.options import MONTH, NAME, month_option, selection_options
from service.cli.output import paragraph, print_data, table
from service.cli.source import Source, report_options
from service.files.reading import Reader
from service.reports.auction import AffiliateRow
from service.reports.outlook import OutlookRow, PathPoint, PricePath
from service.reports.price_impact import CurveRow
from tariff.prose import money

_AUCTION_COLUMNS = ["locality", "published_price", "price", "cleared_mw", *CurveRow.__annotations__, "estimate"]


@click.command()
@month_option
@report_options
def auction(month: str, source: Source, form: str) -> None:
    """Each locality's demand curve, and the price at which the known offers clear on it.

    \b
    Example:
      offerfloor auction --month 2016-06 --db offerfloor-demo.db
    """
    with source.viewing() as viewer:
        found = viewer.auction(month)
    rows = [{**row, **(row["curve"] or {})} for row in found]
    if not print_data(form, found, [*_AUCTION_COLUMNS, "missing", "notes"], rows):
        click.echo(table(_AUCTION_COLUMNS, rows))
        for row in found:
            for text in [f"Missing: {row['missing']}."] if row["missing"] else row["notes"]:
                click.echo(paragraph(text))


@click.command()
@month_option
@click.option("--party", "parties", type=NAME, multiple=True, help="Only this party. May be repeated.")
@report_options
def affiliates(month: str, parties: tuple[str, ...], source: Source, form: str) -> None:
    """Each party's Affiliated Entities in a month, and why."""
    with source.viewing() as viewer:
        rows = viewer.affiliates(month, parties)
    if not print_data(form, rows, columns := list(AffiliateRow.__annotations__), rows):
        click.echo(table(columns, rows) if rows else f"No affiliates are on record for {month}.")


@click.command()
@click.option("--month", type=MONTH, required=True, help="The first month to project.")
@click.option("--months", type=int, help="How many. [default: to the end of --prices, or 60]")
@click.option("--price", metavar="PRICE", help="One spot price for every month, $/kW-month.")
@click.option("--summer", metavar="PRICE", help="Or a summer price, with --winter.")
@click.option("--winter", metavar="PRICE", help="The winter price.")
@click.option(
    "--prices", metavar="FILE", help="Or rows of month, price and perhaps locality. Each holds until the next."
)
@selection_options
@report_options
def outlook(
    price: str | None,
    prices: str | None,
    scrs: tuple[str, ...],
    ptids: tuple[str, ...],
    rips: tuple[str, ...],
    source: Source,
    form: str,
    **given: Any,
) -> None:
    """When each mitigated layer would be released under a price path, and the revenue lost until then.

    \b
    Example:
      offerfloor outlook --month 2016-08 --summer 13.50 --winter 7.00 --db offerfloor-demo.db
    """
    if price is not None:
        if given["summer"] or given["winter"]:
            raise click.UsageError("Give --price, or --summer and --winter, not both.")
        given |= {"summer": price, "winter": price}
    path = parse_model(PricePath, {**given, "prices": prices and _path_points(prices)}, Place("the price path"))
    with source.viewing() as viewer:
        rows = viewer.outlook(path, Selection(scrs, ptids, rips))
    if print_data(form, rows, columns := list(OutlookRow.__annotations__), rows):
        return
    if not rows:
        click.echo(f"No kW are mitigated in {path.month}.")
        return
    click.echo(
        table(columns[:-1], ({**row, "released_in": row["released_in"] or f"after {row['through']}"} for row in rows))
    )
    total = price_text(sum(to_cents(row["forgone_revenue"]) for row in rows))
    click.echo(f"\nThe floors cost {money(total)} in revenue, if each SCR is offered whole at its floor.")


def _path_points(name: str) -> list[PathPoint]:
    points = []
    for row in Reader(model=PathPoint).rows_in(name):
        if isinstance(row, Problem):
            raise Refused([row])
        points.append(parse_model(PathPoint, row[1], row[0]))
    return points
