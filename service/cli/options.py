"""The options that commands share."""

from codecs import BOM_UTF8
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any, TypeVar

import click
from click.core import ParameterSource
from click.exceptions import Exit

from events.storage.network_drives import network_drive_warning
from events.storage.whole_files import whole_file
from events.values.known_at import parse_known_at
from events.values.months import parse_month
from events.values.names import parse_name
from events.values.times import parse_date

Command = TypeVar("Command", bound=Callable[..., Any])

DEFAULT_DB = "offerfloor.db"
FORMATS = ("table", "json", "csv", "xlsx")


class Parsed(click.ParamType):
    """A value read by the same code that reads it in an event."""

    def __init__(self, name: str, parse: Callable[[str], object]) -> None:
        self.name = name
        self._parse = parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value) if isinstance(value, str) else value
        except ValueError as error:
            self.fail(str(error), param, ctx)


MONTH = Parsed("YYYY-MM", parse_month)
DATE = Parsed("YYYY-MM-DD", parse_date)
NAME = Parsed("name", parse_name)
KNOWN_AT = Parsed("SEQ|TIME", parse_known_at)
COUNT = click.IntRange(0, 2**62)


def db_option(default: str = DEFAULT_DB, text: str = "The ledger file.") -> Callable[[Command], Command]:
    return click.option(
        "--db",
        type=click.Path(path_type=Path),
        envvar="OFFERFLOOR_DB",
        default=default,
        callback=_resolve_db,
        help=f"{text} Also OFFERFLOOR_DB. [default: {default}]",
    )


def _resolve_db(ctx: click.Context, _: click.Parameter, path: Path) -> Path:
    """A --db before the command's name wins over the default and the environment, but not over one after it."""
    global_db = ctx.find_root().params.get("db")
    if global_db and ctx.get_parameter_source("db") != ParameterSource.COMMANDLINE:
        path = Path(global_db)
    if warning := network_drive_warning(path):
        click.echo(f"Warning: {warning}", err=True)
    return path


def db_was_given() -> bool:
    ctx = click.get_current_context()
    return ctx.get_parameter_source("db") != ParameterSource.DEFAULT or bool(ctx.find_root().params.get("db"))


def output_option(command: Command) -> Command:
    path = click.Path(dir_okay=False, path_type=Path)
    text = "Write the result to this new file, not to standard output."
    return click.option("--output", type=path, expose_value=False, callback=_redirect, help=text)(command)


def _redirect(ctx: click.Context, _: click.Parameter, path: Path | None) -> None:
    if path:
        ctx.with_resource(_stdout_to_file(path, ctx))


@contextmanager
def _stdout_to_file(path: Path, ctx: click.Context) -> Iterator[None]:
    """Never writes over an existing file, which might be the ledger."""
    if ctx.params.get("follow"):  # A feed that is followed has no end, and is read while it grows.
        with path.open("x", encoding="utf-8", newline="") as file, redirect_stdout(file):
            yield
        return
    failed_check: BaseException | None = None
    with whole_file(path) as draft:
        with draft.open("w", encoding="utf-8", newline="") as file, redirect_stdout(file):
            try:
                yield
            except (Exit, SystemExit) as ending:
                if (ending.exit_code if isinstance(ending, Exit) else ending.code) not in (None, 0, 1):
                    raise
                failed_check = ending  # Its report is complete.
        if not draft.stat().st_size:
            draft.unlink()
        elif ctx.params.get("output_format") == "csv" and not (content := draft.read_bytes()).isascii():
            # Without a byte-order mark, Excel reads the file as Windows-1252. ASCII is the same in both.
            draft.write_bytes(BOM_UTF8 + content)
    if failed_check:
        raise failed_check


def format_option(formats: tuple[str, ...] = FORMATS) -> Callable[[Command], Command]:
    choice = click.Choice(formats, case_sensitive=False)
    option = click.option(
        "--format", "output_format", type=choice, default=formats[0], show_default=True, help="How to print it."
    )
    return lambda command: option(output_option(command))


fail_on_warning_option = click.option(
    "--fail-on-warning", is_flag=True, help="Exit 1 on a doubt or any other warning too."
)
known_at_option = click.option(
    "--known-at",
    type=KNOWN_AT,
    help="Read the ledger as it was at this entry or time. A time without a zone is New York's.",
)


def range_options(command: Command) -> Command:
    command = click.option("--to", "to_month", type=MONTH, help="Its last month.")(command)
    command = click.option("--from", "from_month", type=MONTH, help="Or a range: its first month.")(command)
    return click.option("--month", type=MONTH, help="The month to audit.")(command)


def month_range(month: str | None, from_month: str | None, to_month: str | None) -> tuple[str, str]:
    if month and not from_month:
        return month, to_month or month
    if from_month and to_month and not month:
        return from_month, to_month
    raise click.UsageError("Give --month, or both --from and --to.")
