"""`token`."""

import time
from pathlib import Path

import click

from events.errors import OfferfloorError
from service.access.callers import ROLES_BY_NAME, is_valid_scope
from service.access.tokens import Tokens
from service.application.application import Application
from service.cli.kafka import kafka_options, run_on_kafka
from service.cli.options import NAME, db_option, db_was_given, format_option
from service.cli.output import note, opened, print_data
from service.kafka.settings import KafkaSettings
from service.rendering.text import table

_COLUMNS = ["name", "role", "rip", "created_at", "revoked_at"]
_SHARING_TIMEOUT_SECONDS = 20


@click.group()
def token() -> None:
    """Make, list and revoke the server's tokens. A running server heeds them at once."""


@token.command()
@click.argument("name", type=NAME)
@click.option(
    "--role",
    "role_name",
    type=click.Choice(list(ROLES_BY_NAME)),
    default="rip",
    help="An auditor, or monitor, only reads. A bidder records only offers that pass the gate. "
    "[default: rip, if --rip is given]",
)
@click.option("--rip", type=NAME, help="The one RIP whose business this token may see and write.")
@db_option(text="The ledger file, started if there is none.")
@format_option()
def create(name: str, role_name: str, rip: str | None, db: Path, output_format: str) -> None:
    """Print a new token, once. From the first token on, the server asks everyone for one.

    \b
    Example:
      offerfloor token create harbor-desk --rip "Harbor DR"
      offerfloor token create harbor-bids --role bidder --rip "Harbor DR"
    """
    role = ROLES_BY_NAME[role_name]
    if not is_valid_scope(role, rip):
        raise click.UsageError(
            "Give --role operator, --role auditor (or monitor), or --rip with the RIP's name. "
            "--role bidder may have --rip too."
        )
    with Application(db, create=True) as application:
        result = {"name": name, "role": role, "rip": rip, "token": Tokens(application.file).create(name, role, rip)}
        is_node_stopped = application.replica.state() and not application.replica.was_recently_caught_up()
    if not print_data(output_format, result, list(result), [result]):
        click.echo(result["token"])
        note("Keep this token now: only its hash is stored.")
    if is_node_stopped:
        note("This file's node is not running, so other nodes will not know the token until it is.")


@token.command("list")
@db_option()
@format_option()
def list_tokens(db: Path, output_format: str) -> None:
    """List the tokens, revoked ones too."""
    with opened(db) as application:
        rows = [{name: getattr(stored, name) for name in _COLUMNS} for stored in Tokens(application.file).all()]
    if not print_data(output_format, rows, _COLUMNS, rows):
        click.echo(table(_COLUMNS, rows) if rows else "No tokens: the server is open to this machine alone.")


@token.command()
@click.argument("name", type=NAME)
@db_option()
@kafka_options
def revoke(name: str, db: Path, kafka: KafkaSettings | None) -> None:
    """Revoke a token for good, and end its open streams.

    On Kafka it succeeds only once the topic has the revocation. If this file's node is not running, give --kafka.
    """
    if kafka:
        from service.kafka.commands import revoke_token

        run_on_kafka(revoke_token(kafka, db if db_was_given() or db.exists() else None, name))
    else:
        with opened(db) as application:
            Tokens(application.file).revoke(name)
            if application.replica.state():
                _wait_until_revocation_is_shared(application, name)
    click.echo(f"Revoked {name}.")


def _wait_until_revocation_is_shared(application: Application, name: str) -> None:
    hashes = [stored.hash for stored in Tokens(application.file).all() if stored.name == name]
    deadline = time.monotonic() + _SHARING_TIMEOUT_SECONDS
    while not all(map(application.replica.has_shared_revocation, hashes)):
        if time.monotonic() > deadline or not application.replica.was_recently_caught_up():
            raise OfferfloorError(
                f"{name} still works on every other node: no running node has passed this file's change to Kafka. "
                "Run this again with --kafka HOST:PORT, or on a running node's file"
            )
        time.sleep(0.05)
