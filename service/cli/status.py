"""`status`."""

from datetime import datetime

import click

from events.values.times import NEW_YORK
from projections.stored.spans import Selection
from service.cli.options import MONTH, selection_options
from service.cli.output import paragraph, print_data, table
from service.cli.source import Source, report_options
from service.reports.status import StatusRow

_COLUMNS = [
    "scr",
    "rip",
    "ptid",
    "zone",
    "status",
    "ucap_kw",
    "mitigated_kw",
    "released_kw",
    "floor",
    "basis",
    "layers",
]


@click.command()
@click.option("--month", type=MONTH, help="The auction month. [default: this month]")
@selection_options
@report_options
def status(
    month: str | None, scrs: tuple[str, ...], ptids: tuple[str, ...], rips: tuple[str, ...], source: Source, form: str
) -> None:
    """Each SCR's status, floor, and mitigated and released kW in a month.

    \b
    Example:
      offerfloor status --month 2016-07 --rip "Harbor DR" --format csv
    """
    month = month or f"{datetime.now(NEW_YORK):%Y-%m}"
    with source.viewing() as viewer:
        rows = viewer.statuses(month, Selection(scrs, ptids, rips))
        heading = f"{month}, as known at seq {viewer.view.as_of_seq}, under {viewer.view.rulebook.name}"
    if print_data(form, rows, list(StatusRow.__annotations__), rows):
        return
    if not rows:
        click.echo(f"No {'matching ' if scrs or ptids or rips else ''}SCR is enrolled by {heading}.")
        return
    click.echo(f"Status for {heading}\n\n{status_table(rows)}")
    for row in rows:
        if row["note"]:
            click.echo(paragraph(f"Note on {row['scr']}: {row['note']}"))


def status_table(rows: list[StatusRow]) -> str:
    return table(_COLUMNS, ({**row, "layers": row["layers"] if row["floor"] else None} for row in rows))
