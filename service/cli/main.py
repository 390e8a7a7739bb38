"""The entry point. Exit 0: fine. 1: a check failed. 2: bad input or usage."""

import gc
import io
import sys
from difflib import get_close_matches
from importlib import import_module
from itertools import chain
from typing import Any

import click

from events.errors import REPAIR_ADVICE, OfferfloorError, Refused

# The order of --help. A report that is not listed here comes last.
_HELP_SECTIONS = {
    "Run the month": ["import", "readiness", "offers", "validate", "findings", "accept"],
    "Get started": ["start", "demo", "template"],
    "Look at sites": ["status", "explain", "outlook", "determine", "changes", "ptids", "floors"],
    "Answer an auditor": ["response", "statement", "audit", "notice", "diff", "events", "bundle", "verify"],
    "Look at the market and generators": ["auction", "affiliates", "generators", "suppliers", "deadlines"],
    "Serve other systems": ["serve", "token", "webhook", "migrate", "schema"],
    "Keep the ledger": ["backup", "restore", "export", "rebuild"],
}
# The module of each command that has code of its own. Only the one that is run is loaded, so a check starts quickly.
_MODULES = {
    "accept": ["accept"],
    "backups": ["backup", "restore"],
    "bundle": ["bundle"],
    "changes": ["changes"],
    "demo": ["demo"],
    "determine": ["determine"],
    "export": ["export", "schema", "template"],
    "kafka": ["migrate"],
    "ledger": ["import", "rebuild"],
    "offers": ["offers"],
    "reports": ["audit", "diff", "outlook", "response", "status"],
    "serve": ["serve", "start"],
    "tokens": ["token"],
    "validate": ["validate"],
    "verify": ["verify"],
    "webhooks": ["webhook"],
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        from service.catalog import reports

        return list(dict.fromkeys(chain(*_HELP_SECTIONS.values(), reports())))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        for module, names in _MODULES.items():
            if cmd_name in names:
                members = vars(import_module(f"{__package__}.{module}")).values()
                return next(
                    member for member in members if isinstance(member, click.Command) and member.name == cmd_name
                )
        from service.catalog import reports
        from service.cli.report_command import plain_command

        if cmd_name in reports():
            return plain_command(reports()[cmd_name])
        if not ctx.resilient_parsing and (matches := get_close_matches(cmd_name[:60], self.list_commands(ctx), n=1)):
            ctx.fail(f"No such command {cmd_name!r}. Did you mean {matches[0]}?")
        return None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        commands = {name: command for name in self.list_commands(ctx) if (command := self.get_command(ctx, name))}
        width, unlisted = max(map(len, commands)), sorted(commands.keys() - chain(*_HELP_SECTIONS.values()))
        for section, names in (*_HELP_SECTIONS.items(), ("Other reports", unlisted)):
            if names:
                with formatter.section(section):
                    formatter.write_dl([(name.ljust(width), commands[name].get_short_help_str(200)) for name in names])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            try:
                return super().invoke(ctx)
            finally:
                sys.stdout.flush()  # A full disk must raise here, not while the interpreter shuts down.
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
    # Nearly all objects are acyclic, and either short-lived or kept, so frequent collections free nothing.
    gc.set_threshold(20_000)
    try:
        cli(prog_name="offerfloor")
    except MemoryError:
        click.echo("Out of memory. A commit is never half recorded; import a large history in parts.", err=True)
        sys.exit(2)
    except Exception:
        # Python would exit with 1, which here means that a check ran and failed.
        sys.excepthook(*sys.exc_info())
        click.echo(f"offerfloor failed unexpectedly. {REPAIR_ADVICE}.", err=True)
        sys.exit(2)
