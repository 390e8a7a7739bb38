"""`webhook`."""

from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any, get_args

import click

from events.errors import Place
from events.intake.parsing import parse_model
from projections.stored.changes import KINDS
from service.cli.options import COUNT, db_option, format_option
from service.cli.output import opened, print_data
from service.cli.serve import ca_file_option, public_url_option
from service.rendering.text import table
from service.server.alerts.chat import Chat
from service.server.alerts.reminders import MAX_REMINDER_HOURS
from service.server.webhooks.registry import (
    MAX_OVERLAP_HOURS,
    OVERLAP_HOURS,
    Webhook,
    WebhookRequest,
    WebhookRow,
    Webhooks,
)

_COLUMNS = list(WebhookRow.__annotations__)


@click.group()
def webhook() -> None:
    """Add, test, list, rotate, resume and remove the webhooks and alerts that a running server delivers."""


@webhook.command()
@click.argument("url")
@click.option("--scr", multiple=True, metavar="NAME", help="Only this SCR. May be repeated.")
@click.option("--ptid", multiple=True, metavar="NAME", help="Only this PTID. May be repeated.")
@click.option("--rip", metavar="NAME", help="Only what this RIP's own token would see.")
@click.option("--kind", type=click.Choice((*KINDS, "all")), multiple=True, help="Only this kind. May be repeated.")
@click.option("--after", type=COUNT, metavar="CURSOR", help="Start after this change. [default: the latest]")
@click.option("--chat", type=click.Choice(get_args(Chat)), help="Send alerts for people to read, one a commit.")
@click.option(
    "--remind-hours",
    type=click.IntRange(1, MAX_REMINDER_HOURS),
    multiple=True,
    metavar="HOURS",
    help="Send a reminder this long before each auction's close. May be repeated.",
)
@db_option()
@format_option()
def add(db: Path, output_format: str, **options: Any) -> None:
    """Have changes, alerts or reminders sent to an address. Prints the signing secret, once.

    \b
    Example:
      offerfloor webhook add http://127.0.0.1:9000/offerfloor --kind status --after 0
      offerfloor webhook add https://hooks.slack.com/services/... --chat slack --remind-hours 24
    """
    with opened(db) as application:
        hook = Webhooks(application).add(parse_model(WebhookRequest, options, Place("the webhook")))
    if not print_data(output_format, hook, list(hook), [hook]):
        click.echo(f"Added {hook['id']}, starting after cursor {hook['cursor']}. Its secret is {hook['secret']}")


@webhook.command("test")
@click.argument("webhook_id")
@ca_file_option
@public_url_option
@db_option()
@format_option()
def send_test(
    webhook_id: str, webhook_ca_file: str | None, public_url: str | None, db: Path, output_format: str
) -> None:
    """Send a webhook one test message, from this command. Exits with 1 if it is not delivered."""
    # Loaded here, so that the other commands start quickly.
    import asyncio

    from service.server.tls import client_tls_context
    from service.server.webhooks.messages import trial_message
    from service.server.webhooks.sending import Attempt, after_test, new_client, send

    message = trial_message(datetime.now(UTC))

    async def send_once(hook: Webhook) -> Attempt:
        async with new_client(client_tls_context(webhook_ca_file)) as client:
            return await send(client, hook, message, public_url, partial(datetime.now, UTC))

    with opened(db) as application:
        attempt = asyncio.run(send_once(Webhooks(application).get(webhook_id)))
        Webhooks(application).update(webhook_id, partial(after_test, message, attempt))
    result = attempt.result()
    if not print_data(output_format, result, list(result), [result]):
        click.echo(f"Not delivered: {attempt.error}." if attempt.error else "Delivered.")
    if attempt.error:
        raise SystemExit(1)


@webhook.command("list")
@db_option()
@format_option()
def list_webhooks(db: Path, output_format: str) -> None:
    """List the webhooks, how far each has got, and how its last delivery went."""
    with opened(db) as application:
        rows = [hook.row() for hook in Webhooks(application).all()]
    if not print_data(output_format, rows, _COLUMNS, rows):
        click.echo(table(_COLUMNS, rows) if rows else "No webhooks.")


@webhook.command()
@click.argument("webhook_id")
@db_option()
def remove(webhook_id: str, db: Path) -> None:
    """Stop a webhook and forget it."""
    with opened(db) as application:
        Webhooks(application).remove(webhook_id)
    click.echo(f"Removed {webhook_id}.")


@webhook.command()
@click.argument("webhook_id")
@click.option(
    "--overlap-hours",
    type=click.IntRange(0, MAX_OVERLAP_HOURS),
    default=OVERLAP_HOURS,
    show_default=True,
    help="How long the old secret goes on signing too.",
)
@db_option()
@format_option()
def rotate(webhook_id: str, overlap_hours: int, db: Path, output_format: str) -> None:
    """Give a webhook a new signing secret, and print it once."""
    with opened(db) as application:
        hook = Webhooks(application).rotate(webhook_id, timedelta(hours=overlap_hours))
    if not print_data(output_format, hook, list(hook), [hook]):
        click.echo(f"The new secret of {hook['id']} is {hook['secret']}")


@webhook.command()
@click.argument("webhook_id")
@click.option("--after", type=COUNT, metavar="CURSOR", help="Go on after this change. [default: where it stopped]")
@db_option()
def resume(webhook_id: str, after: int | None, db: Path) -> None:
    """Start a webhook again that was stopped by a 410 or a retired cursor."""
    with opened(db) as application:
        hook = Webhooks(application).resume(webhook_id, after)
    click.echo(f"Resumed {webhook_id} after cursor {hook['cursor']}.")
