"""The entry point. Exit 0: fine. 1: a check failed. 2: bad input or usage."""

import io
import sys
from typing import Any

import click

from offerfloor.events.errors import OfferfloorError, Refused
from offerfloor.service.cli import (
    audit,
    changes,
    demo,
    determine,
    explain,
    export,
    kafka,
    ledger,
    market,
    readiness,
    serve,
    status,
    suppliers,
    tokens,
    validate,
    verify,
    webhooks,
)


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            try:
                return super().invoke(ctx)
            finally:
                sys.stdout.flush()  # A full disk must be met here, not while the interpreter shuts down.
        except OSError as error:
            if not isinstance(error, BrokenPipeError):
                click.echo(f"{error.filename or 'standard output'}: {error.strerror or error}", err=True)
            if not error.filename:
                sys.stdout = io.StringIO()  # What is still buffered cannot be written either.
            ctx.exit(2)
        except OfferfloorError as error:
            click.echo(str(error), err=True)
            if isinstance(error, Refused) and ctx.invoked_subcommand == "import":
                click.echo("Nothing was recorded.", err=True)
            ctx.exit(2)
        except KeyboardInterrupt:
            # Click would exit with 1, which here means that a check failed.
            ctx.exit(130)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="offerfloor")
@click.option("--db", metavar="PATH", hidden=True)
def cli(db: str | None) -> None:
    """Track NYISO Offer Floors kW by kW, and check offers before the auction closes.

    Start with `offerfloor demo`. This is not NYISO software.
    """


for command in (
    changes.changes,
    changes.findings,
    demo.demo,
    determine.determine,
    explain.explain,
    export.export,
    export.schema,
    export.template,
    kafka.migrate,
    ledger.import_files,
    ledger.rebuild,
    verify.verify,
    audit.audit,
    audit.notice,
    audit.diff,
    audit.bundle,
    market.auction,
    market.affiliates,
    market.outlook,
    suppliers.generators,
    suppliers.suppliers,
    suppliers.deadlines,
    readiness.readiness,
    serve.serve,
    status.status,
    tokens.token,
    webhooks.webhook,
    validate.validate,
):
    cli.add_command(command)


def main() -> None:
    # Names may hold any letter, whatever code page the console or a pipe would default to.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    cli(prog_name="offerfloor")
