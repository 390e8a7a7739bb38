"""`diff`."""

import click

from events.ledger import KnownAt
from service.audit.difference import NetChange
from service.cli.changes import CHANGE_COLUMNS
from service.cli.options import KNOWN_AT, MONTH
from service.cli.output import print_data, table
from service.cli.source import Source, report_options
from tariff.prose import counted


@click.command()
@click.option("--since", type=KNOWN_AT, help="The earlier point. --known-at is the later. [default: before a what-if]")
@click.option("--month", type=MONTH, help="Compare this month's status and penalties.")
@report_options
def diff(since: KnownAt, month: str | None, source: Source, form: str) -> None:
    """What changed between two points of the ledger, and which events caused it.

    \b
    Example:
      offerfloor diff --since 6 --month 2015-08
    """
    if since is None and not (source.what_if or source.rulebook):
        raise click.UsageError("Give --since, --what-if or --rulebook.")
    with source.viewing() as viewer:
        found = viewer.difference(since, month)
    columns, rows = (list(NetChange.__annotations__), found["net"]) if month else (CHANGE_COLUMNS, found["changes"])
    if not print_data(form, found, columns, rows):
        click.echo(
            f"From seq {found['from_seq']} to seq {found['to_seq']}: {counted(len(found['events']), 'event')}.\n"
        )
        click.echo(table(columns, rows) if rows else "Nothing changed.")
