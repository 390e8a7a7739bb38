"""Makes a command from a report's declaration."""

import inspect
import shlex
from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any, Literal, NamedTuple, TypeVar, get_args, get_origin

import click
from pydantic.fields import FieldInfo

from events.errors import Place, Refused
from events.intake.parsing import parse_model
from service.catalog.report import Document, Report
from service.cli.options import fail_on_warning_option, output_option
from service.cli.output import print_data
from service.cli.source import Source, report_options, source_options
from service.files.writing.report_cells import Table

AnyReport = TypeVar("AnyReport", bound=Report[Any])


class Invocation(NamedTuple):
    """What a report's command was given."""

    parameters: dict[str, Any]
    source: Source
    output_format: str
    fail_on_warning: bool

    def parse(self, report_type: type[AnyReport], **overrides: Any) -> AnyReport:
        given = {name: value for name, value in (self.parameters | overrides).items() if value not in (None, ())}
        try:
            return parse_model(report_type, given, Place("the options"))
        except Refused as refusal:
            problem = refusal.problems[0]
            name = problem.field.partition("[")[0]
            hint = name.upper() if name in report_type.path_parameters() else f"--{name.replace('_', '-')}"
            raise click.BadParameter(problem.cause, param_hint=repr(hint) if name else None) from None

    def run(self, report: Report[Any]) -> None:
        """Print the report, and exit with 1 if it is a check that failed."""
        with self.source.viewing(report.needs_current_ledger) as viewer:
            report.require_known_names(viewer)
            result = report.run(viewer)
            text = report.text(result, viewer.view) if self.output_format == "table" else None
            is_empty = self.source.known_at is not None and viewer.view.seq == 0
        if text is None:
            self.print_data(result, report.tables(result))
        else:
            click.echo(text)
        if report.fails(result) or (self.fail_on_warning and (is_empty or report.has_warnings(result))):
            raise SystemExit(1)

    def print_data(self, value: object, tables: dict[str, Table]) -> None:
        (_, (columns, rows)), *more_sheets = tables.items()
        print_data(self.output_format, value, columns, rows, **dict(more_sheets))


def report_command(
    report_type: type[Report[Any]], without: tuple[str, ...] = ()
) -> Callable[[Callable[..., None]], click.Command]:
    """Turns a function into the report's command, with an option for each parameter but those named in `without`.

    The function is called with an `Invocation`, and with any options of its own. Its docstring is added to the help.
    """
    names = [name for name in report_type.model_fields if name not in without]

    def decorate(function: Callable[..., None]) -> click.Command:
        @wraps(function)
        def command(
            source: Source, output_format: str = "table", fail_on_warning: bool = False, **options: Any
        ) -> None:
            parameters = {name: options.pop(name) for name in names}
            function(Invocation(parameters, source, output_format, fail_on_warning), **options)

        own_parameters = list(reversed(command.__dict__.pop("__click_params__", [])))
        decorated: Callable[..., None] = fail_on_warning_option(command) if report_type.may_warn else command
        is_document = issubclass(report_type, Document)
        decorated = output_option(source_options(decorated)) if is_document else report_options(decorated)
        example = " ".join(["offerfloor", report_type.name, *_example_words(report_type), "--db offerfloor-demo.db"])
        paragraphs = [inspect.getdoc(report_type), inspect.getdoc(function), f"\b\nExample:\n  {example}"]
        return click.command(
            report_type.name,
            params=[
                *(_parameter(report_type, name, report_type.model_fields[name]) for name in names),
                *own_parameters,
            ],
            help="\n\n".join(filter(None, paragraphs)),
        )(decorated)

    return decorate


def plain_command(report_type: type[Report[Any]]) -> click.Command:
    return report_command(report_type)(lambda invocation: invocation.run(invocation.parse(report_type)))


def _parameter(report_type: type[Report[Any]], name: str, field: FieldInfo) -> click.Parameter:
    """Values are passed on as typed, since the report's model checks them."""
    if name in report_type.path_parameters():
        return click.Argument([name])
    flags, text = [f"--{name.replace('_', '-')}"], f"{field.description}."
    if field.annotation is bool:
        return click.Option(flags, is_flag=True, help=text)
    is_list = get_origin(field.annotation) is list
    value_type = get_args(field.annotation)[0] if is_list else field.annotation
    is_choice = get_origin(value_type) is Literal
    return click.Option(
        flags,
        type=click.Choice(get_args(value_type)) if is_choice else int if value_type in (int, int | None) else str,
        metavar=None if is_choice else name.upper(),
        required=field.is_required(),
        multiple=is_list,
        help=f"{text} May be repeated." if is_list else text,
    )


def _example_words(report_type: type[Report[Any]]) -> Iterator[str]:
    for name, values in report_type.example.items():
        for value in values if isinstance(values, list) else [values]:
            flag = "" if name in report_type.path_parameters() else f"--{name.replace('_', '-')} "
            yield flag + shlex.quote(str(value))
