"""`serve`."""

import logging
import os
import sys
from typing import Any

import click

from service.cli.kafka import kafka_options
from service.cli.options import db_option
from service.kafka.settings import KafkaSettings

_SHOW_IN_HELP: dict[str, Any] = {"show_default": True, "show_envvar": True}


def _parse_public_url(_context: click.Context, _option: click.Parameter, text: str | None) -> str | None:
    from service.http.proxy import parse_public_url

    try:
        return parse_public_url(text) if text else None
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint="--public-url") from None


_webhook_host_option = click.option(
    "--webhook-host",
    "webhook_hosts",
    multiple=True,
    metavar="HOST",
    envvar="OFFERFLOOR_WEBHOOK_HOSTS",
    help="A host, besides loopback, that the API or the console may set a webhook to. May be repeated.",
    **_SHOW_IN_HELP,
)
ca_file_option = click.option(
    "--ca-file",
    "webhook_ca_file",
    type=click.Path(exists=True, dir_okay=False),
    metavar="PEM",
    envvar="OFFERFLOOR_CA_FILE",
    help="Your company's certificate authority, for webhooks to trust besides the system's.",
    **_SHOW_IN_HELP,
)
public_url_option = click.option(
    "--public-url",
    metavar="URL",
    envvar="OFFERFLOOR_PUBLIC_URL",
    callback=_parse_public_url,
    help="The address at which a proxy publishes the server, with any sub-path. Alerts link to it.",
    **_SHOW_IN_HELP,
)


@click.command()
@click.option(
    "--host", default="127.0.0.1", envvar="OFFERFLOOR_HOST", help="Any but loopback needs tokens.", **_SHOW_IN_HELP
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    envvar="OFFERFLOOR_PORT",
    help="0 takes a free one.",
    **_SHOW_IN_HELP,
)
@click.option(
    "--max-streams",
    type=click.IntRange(1),
    default=256,
    envvar="OFFERFLOOR_MAX_STREAMS",
    help="The most event streams open at once. One token may have half.",
    **_SHOW_IN_HELP,
)
@_webhook_host_option
@ca_file_option
@public_url_option
@click.option(
    "--log-level",
    type=click.Choice(["info", "warning", "error"], case_sensitive=False),
    default="info",
    envvar="OFFERFLOOR_LOG_LEVEL",
    help="At info, each request is logged.",
    **_SHOW_IN_HELP,
)
@db_option(text="The ledger file, started if there is none.")
@kafka_options
def serve(log_level: str, kafka: KafkaSettings | None, **options: Any) -> None:
    """Serve the console, and offer checks, reports and subscriptions over HTTP. The API describes itself at /docs.

    With --kafka, the events topic is the ledger and --db is this node's replica of it.

    OFFERFLOOR_OPERATOR_TOKEN, if set, is registered as an operator's token.

    \b
    Example:
      offerfloor serve --db desk.db --port 8000
    """
    run_server(options, log_level, kafka)


@click.command()
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 takes a free one.")
@_webhook_host_option
@ca_file_option
@db_option(text="The ledger file, started if there is none.")
def start(**options: Any) -> None:
    """Open the console in your browser. A new ledger asks for your workbook.

    \b
    Example:
      offerfloor start --db desk.db
    """
    run_server({"host": "127.0.0.1", **options}, "warning", None, browse=sys.stdout.isatty())


def run_server(options: dict[str, Any], log_level: str, kafka: KafkaSettings | None, browse: bool = False) -> None:
    # Loaded here, so that the other commands start quickly.
    import asyncio
    import threading
    import webbrowser

    from service.console.mounting import Console
    from service.http import server
    from service.server.logs import log_as_json
    from service.server.node import Node, Settings

    settings = Settings(**options)
    db = settings.db

    def announce(url: str) -> None:
        logging.getLogger("offerfloor.server").info("listening", extra={"fields": {"url": url, "db": str(db)}})
        click.echo(f"Serving {db} at {url}: the console is there, and the API's docs are at {url}/docs")
        if browse:
            threading.Timer(0.5, webbrowser.open, [url]).start()

    log_as_json(log_level)
    node = Node(settings)
    node.tls  # noqa: B018 - A file that cannot be read is reported now, not at the first delivery.
    if kafka:
        from service.kafka.backend import KafkaBackend

        node.backend = KafkaBackend(node, kafka)
    elif replica := node.application.replica.state():
        raise click.UsageError(f"{db} is a replica of the Kafka topic {replica.topic}; give --kafka HOST:PORT.")
    if secret := os.environ.get("OFFERFLOOR_OPERATOR_TOKEN"):
        node.tokens.adopt_operator(secret)
    raise SystemExit(asyncio.run(server.serve(node, Console(), announce)))
