"""The options that reach Kafka, and `migrate`."""

import functools
import logging
import os
from collections.abc import Callable, Coroutine
from pathlib import Path
from typing import Any, TypeVar

import click

from service.application.application import Application
from service.cli.options import db_option, format_option
from service.cli.output import print_data, progress
from service.kafka.settings import SASL_MECHANISMS, KafkaSettings
from tariff.prose import counted

T = TypeVar("T")

# Each option's flag and click arguments, by the field of `KafkaSettings` that it sets.
_OPTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "bootstrap": ("kafka", {"metavar": "HOST:PORT", "help": "The Kafka brokers, separated by commas."}),
    "prefix": (
        "topic-prefix",
        {"default": "offerfloor", "show_default": True, "help": "What topics' names start with."},
    ),
    "tls": ("kafka-tls", {"is_flag": True, "help": "Use TLS. Any of the three files implies it."}),
    "ca_file": ("kafka-ca-file", {"metavar": "PEM", "help": "The authorities to trust, in place of the system's."}),
    "cert_file": ("kafka-cert-file", {"metavar": "PEM", "help": "A client certificate."}),
    "key_file": ("kafka-key-file", {"metavar": "PEM", "help": "Its key, unencrypted."}),
    "sasl_mechanism": ("kafka-sasl", {"type": click.Choice(SASL_MECHANISMS), "help": "The SASL mechanism."}),
    "username": ("kafka-username", {"metavar": "NAME", "help": "The password is read from OFFERFLOOR_KAFKA_PASSWORD."}),
    "token_file": ("kafka-token-file", {"metavar": "FILE", "help": "For OAUTHBEARER: read for each connection."}),
    "token_url": ("kafka-token-url", {"metavar": "URL", "help": "Or where the username and password get a token."}),
    "token_ca_file": ("kafka-token-ca-file", {"metavar": "PEM", "help": "A further authority to trust there."}),
    "oauth_scope": ("kafka-oauth-scope", {"metavar": "SCOPE", "help": "The scope to ask for there."}),
    "oauth_extensions": (
        "kafka-oauth-extension",
        {"metavar": "NAME=VALUE", "multiple": True, "help": "A SASL extension. May be repeated."},
    ),
    "replicas": (
        "kafka-replicas",
        {
            "type": click.IntRange(1, 9),
            "help": "The copies that topics should have. [default: the cluster's size, up to 3]",
        },
    ),
}


def kafka_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives the command one argument, `kafka`: the settings, or None without --kafka."""

    @functools.wraps(command)
    def with_settings(*positional: Any, **arguments: Any) -> None:
        values = {name: arguments.pop(name) for name in _OPTIONS}
        password = os.environ.get("OFFERFLOOR_KAFKA_PASSWORD")
        kafka = KafkaSettings(**values, password=password) if values["bootstrap"] else None
        command(*positional, **arguments, kafka=kafka)

    decorated: Callable[..., None] = with_settings
    for name, (flag, details) in reversed(_OPTIONS.items()):
        variable = "OFFERFLOOR_" + flag.upper().replace("-", "_")
        decorated = click.option(f"--{flag}", name, envvar=variable, show_envvar=True, **details)(decorated)
    return decorated


def run_on_kafka(work: Coroutine[Any, Any, T]) -> T:
    """A command reports a failure once, in its own words. The Kafka client would log every retry."""
    import asyncio

    logging.disable(logging.CRITICAL)
    return asyncio.run(work)


@click.command()
@db_option(text="An embedded ledger, or a stopped node's replica. It is only read.")
@format_option()
@kafka_options
def migrate(db: Path, output_format: str, kafka: KafkaSettings | None) -> None:
    """Copy a ledger onto an empty Kafka topic, keeping its seq, times, authors, hashes and tokens.

    If it is interrupted, run it again.

    \b
    Example:
      offerfloor migrate --db desk.db --kafka 127.0.0.1:9092
    """
    if kafka is None:
        raise click.UsageError("Give --kafka HOST:PORT.")
    from service.kafka import commands

    with Application(db, untouched=True, progress=progress) as source:
        seq, head_hash = run_on_kafka(commands.migrate(kafka, source, progress("Sending", source.ledger.head_seq())))
    result = {"topic": kafka.name("events"), "seq": seq, "head_hash": head_hash}
    if not print_data(output_format, result, list(result), [result]):
        click.echo(f"{result['topic']} holds the ledger's {counted(seq, 'record')}, with head hash {head_hash}.")
        click.echo(f"Stop writing to {db}, and start each node with a new --db.")
