"""`serve`."""

import logging
import os
import sys
from pathlib import Path
from typing import Any

import click

from service.cli.kafka import kafka_options
from service.cli.options import db_option
from service.kafka.settings import KafkaSettings

_SHOW_IN_HELP: dict[str, Any] = {"show_default": True, "show_envvar": True}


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
@click.option(
    "--webhook-host",
    "webhook_hosts",
    multiple=True,
    metavar="HOST",
    envvar="OFFERFLOOR_WEBHOOK_HOSTS",
    help="A host, besides loopback, that the API may set a webhook to. May be repeated.",
    **_SHOW_IN_HELP,
)
@click.option(
    "--public-url",
    metavar="URL",
    envvar="OFFERFLOOR_PUBLIC_URL",
    help="The address at which a proxy publishes this server, with any sub-path.",
    **_SHOW_IN_HELP,
)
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
    from service.http.proxy import parse_public_url

    try:
        options["public_url"] = options["public_url"] and parse_public_url(options["public_url"])
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint="--public-url") from None
    run_server(options, log_level, kafka)


@click.command()
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 takes a free one.")
@db_option(text="The ledger file, started if there is none.")
def start(port: int, db: Path) -> None:
    """Open the console in your browser. A new ledger asks for your workbook.

    \b
    Example:
      offerfloor start --db desk.db
    """
    run_server({"db": db, "host": "127.0.0.1", "port": port}, "warning", None, browse=sys.stdout.isatty())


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
    if kafka:
        from service.kafka.backend import KafkaBackend

        node.backend = KafkaBackend(node, kafka)
    elif replica := node.application.replica.state():
        raise click.UsageError(f"{db} is a replica of the Kafka topic {replica.topic}; give --kafka HOST:PORT.")
    if secret := os.environ.get("OFFERFLOOR_OPERATOR_TOKEN"):
        node.tokens.adopt_operator(secret)
    raise SystemExit(asyncio.run(server.serve(node, Console(), announce)))
