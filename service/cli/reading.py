"""The options that say how to read a spreadsheet."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from events.errors import Place
from events.intake.parsing import parse_model
from service.files.options import ReadOptions, mapping_at


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives the command one argument, `reading`."""

    @click.option("--mapping", type=click.Path(path_type=Path), help="A saved column mapping, in TOML or JSON.")
    @click.option("--type", metavar="TYPE", help="The event type of spreadsheet rows that do not state one.")
    @click.option("--rip", metavar="NAME", help="The RIP of rows that name none. [default: the PTID's]")
    @click.option(
        "--read-as", multiple=True, metavar="SHEET=TYPE", help="What a sheet holds, or skip. May be repeated."
    )
    @click.option("--sheet", metavar="NAME", help="Read only this sheet of a workbook.")
    @click.option("--ignore", metavar="HEADING", multiple=True, help="Leave this column out. May be repeated.")
    @click.option("--encoding", metavar="NAME", help="The code page of a CSV file, such as cp1251.")
    @click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark, if 1,200 is in doubt.")
    @click.option("--dates", type=click.Choice(["month-first", "day-first"]), help="If 3/4/2015 is in doubt.")
    @functools.wraps(command)
    def with_options(mapping: Path | None, read_as: tuple[str, ...], **arguments: Any) -> None:
        if any("=" not in assignment for assignment in read_as):
            raise click.BadParameter("write it as SHEET=TYPE, such as Sheet3=awards", param_hint="--read-as")
        arguments["sheets"] = dict(assignment.rsplit("=", 1) for assignment in read_as)
        given = {name: value for name in ReadOptions.model_fields if (value := arguments.pop(name, None))}
        options = parse_model(ReadOptions, given, Place("the options")) if given else ReadOptions.model_construct()
        command(**arguments, reading=options.over(mapping_at(mapping)) if mapping else options)

    return with_options
