"""`token`."""

from pathlib import Path

import click

from service.access.callers import ROLES, Role
from service.access.tokens import Tokens
from service.application.application import Application
from service.cli.options import NAME, db_option, format_option
from service.cli.output import note, opened, print_data, table

_COLUMNS = ["name", "role", "rip", "created_at", "revoked_at"]


@click.group()
def token() -> None:
    """Make, list and revoke the server's tokens. A running server heeds them at once."""


@token.command()
@click.argument("name", type=NAME)
@click.option("--role", type=click.Choice(ROLES), help="An auditor only reads. [default: rip, if --rip is given]")
@click.option("--rip", type=NAME, help="The one RIP whose business this token may see and write.")
@db_option(text="The ledger file, started if there is none.")
@format_option()
def create(name: str, role: Role | None, rip: str | None, db: Path, form: str) -> None:
    """Print a new token, once. From the first token on, the server asks everyone for one.

    \b
    Example:
      offerfloor token create harbor-desk --rip "Harbor DR"
    """
    role = role or "rip"
    if (role == "rip") != (rip is not None):
        raise click.UsageError("Give --role operator, --role auditor, or --rip with the RIP's name.")
    with Application(db, create=True) as application:
        result = {"name": name, "role": role, "rip": rip, "token": Tokens(application.file).create(name, role, rip)}
    if not print_data(form, result, list(result), [result]):
        click.echo(result["token"])
        note("Keep this token now: only its hash is stored.")


@token.command("list")
@db_option()
@format_option()
def list_tokens(db: Path, form: str) -> None:
    """List the tokens, revoked ones too."""
    with opened(db) as application:
        rows = [{name: getattr(each, name) for name in _COLUMNS} for each in Tokens(application.file).all()]
    if not print_data(form, rows, _COLUMNS, rows):
        click.echo(table(_COLUMNS, rows) if rows else "No tokens: the server is open to this machine alone.")


@token.command()
@click.argument("name", type=NAME)
@db_option()
def revoke(name: str, db: Path) -> None:
    """Revoke a token for good, and end its open streams."""
    with opened(db) as application:
        Tokens(application.file).revoke(name)
    click.echo(f"Revoked {name}.")
