"""`backup` and `restore`."""

from pathlib import Path

import click

from service.application import backups
from service.cli.options import db_option, format_option
from service.cli.output import print_data, progress
from tariff.prose import counted


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@db_option()
@format_option()
def backup(file: Path, db: Path, output_format: str) -> None:
    """Copy the ledger to a new FILE, and check the copy's hash chain. Servers and imports may keep running.

    \b
    Example:
      offerfloor backup monday.db --db desk.db
    """
    _print("Backed up", backups.back_up(db, file), output_format)


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@db_option(text="The ledger to make. It must not exist.")
@format_option()
@click.option("--events-only", is_flag=True, help="Leave out tokens and webhooks. Make new tokens before serving it.")
def restore(file: Path, db: Path, output_format: str, events_only: bool) -> None:
    """Make a new ledger from FILE: a backup, or a damaged ledger whose events are whole.

    \b
    Example:
      offerfloor restore monday.db --db desk.db
    """
    _print("Restored", backups.restore(file, db, progress, events_only), output_format)


def _print(verb: str, copied: backups.Copied, output_format: str) -> None:
    if not print_data(output_format, copied, list(copied), [copied]):
        click.echo(f"{verb} {counted(copied['seq'], 'record')} to {copied['path']}, head hash {copied['head_hash']}.")
