"""The entry point. Exit 0: fine. 1: a check failed. 2: bad input or usage."""

import gc
import io
import sys
from difflib import get_close_matches
from importlib import import_module
from typing import Any

import click

from events.errors import MEND_ADVICE, OfferfloorError, Refused

# Each command's module and function. Only the one that is run is loaded, so that a check starts quickly.
_TASKS = {
    "Get started": {
        "start": "serve.start",
        "demo": "demo.demo",
        "template": "export.template",
    },
    "Run the month": {
        "import": "ledger.import_files",
        "readiness": "readiness.readiness",
        "offers": "offers.offers",
        "validate": "validate.validate",
        "findings": "findings.findings",
        "accept": "findings.accept",
    },
    "Look at sites": {
        "status": "status.status",
        "explain": "explain.explain",
        "outlook": "market.outlook",
        "determine": "determine.determine",
        "changes": "changes.changes",
    },
    "Answer an auditor": {
        "statement": "explain.statement",
        "audit": "audit.audit",
        "notice": "audit.notice",
        "diff": "diff.diff",
        "bundle": "bundle.bundle",
        "verify": "verify.verify",
    },
    "Look at the market and generators": {
        "auction": "market.auction",
        "affiliates": "market.affiliates",
        "generators": "suppliers.generators",
        "suppliers": "suppliers.suppliers",
        "deadlines": "suppliers.deadlines",
    },
    "Serve other systems": {
        "serve": "serve.serve",
        "token": "tokens.token",
        "webhook": "webhooks.webhook",
        "migrate": "kafka.migrate",
        "schema": "export.schema",
    },
    "Keep the ledger": {
        "backup": "backups.backup",
        "restore": "backups.restore",
        "export": "export.export",
        "rebuild": "ledger.rebuild",
    },
}
_COMMANDS = {name: where for commands in _TASKS.values() for name, where in commands.items()}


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

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, _COMMANDS))
        for task, names in _TASKS.items():
            commands = ((name, self.get_command(ctx, name)) for name in names)
            with formatter.section(task):
                formatter.write_dl(
                    [(name.ljust(width), each.get_short_help_str(200)) for name, each in commands if each]
                )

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

    Begin with `offerfloor start`, or see an invented portfolio with `offerfloor demo`. This is not NYISO software.
    """


def main() -> None:
    # Names may hold any letter, whatever code page the console or a pipe would default to.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    # Nearly all that is made is acyclic and either dies young or is kept, so frequent collections find nothing.
    gc.set_threshold(20_000)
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
