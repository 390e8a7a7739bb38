"""The entry point. Exit 0: fine. 1: a check failed. 2: bad input or usage."""

import io
import sys
from difflib import get_close_matches
from importlib import import_module
from typing import Any

import click

from events.errors import MEND_ADVICE, OfferfloorError, Refused

# Each command's module and function. Only the one that is run is loaded, so that a check starts quickly.
_COMMANDS = {
    "accept": "findings.accept",
    "affiliates": "market.affiliates",
    "auction": "market.auction",
    "audit": "audit.audit",
    "backup": "backups.backup",
    "bundle": "bundle.bundle",
    "changes": "changes.changes",
    "deadlines": "suppliers.deadlines",
    "demo": "demo.demo",
    "determine": "determine.determine",
    "diff": "diff.diff",
    "explain": "explain.explain",
    "export": "export.export",
    "findings": "findings.findings",
    "generators": "suppliers.generators",
    "import": "ledger.import_files",
    "migrate": "kafka.migrate",
    "notice": "audit.notice",
    "outlook": "market.outlook",
    "readiness": "readiness.readiness",
    "rebuild": "ledger.rebuild",
    "restore": "backups.restore",
    "schema": "export.schema",
    "serve": "serve.serve",
    "status": "status.status",
    "suppliers": "suppliers.suppliers",
    "template": "export.template",
    "token": "tokens.token",
    "validate": "validate.validate",
    "verify": "verify.verify",
    "webhook": "webhooks.webhook",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in _COMMANDS:
            module, function = _COMMANDS[cmd_name].split(".")
            command: click.Command = getattr(import_module(f"{__package__}.{module}"), function)
            return command
        if not ctx.resilient_parsing and (close := get_close_matches(cmd_name[:60], _COMMANDS, n=1)):
            ctx.fail(f"No such command {cmd_name!r}. Did you mean {close[0]}?")
        return None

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


def main() -> None:
    # Names may hold any letter, whatever code page the console or a pipe would default to.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        cli(prog_name="offerfloor")
    except MemoryError:
        click.echo("Out of memory. A commit is never half recorded; import a large history in parts.", err=True)
        sys.exit(2)
    except Exception:
        # Python would exit with 1, which here means that a check ran and failed.
        sys.excepthook(*sys.exc_info())
        click.echo(f"offerfloor failed unexpectedly. {MEND_ADVICE}.", err=True)
        sys.exit(2)
