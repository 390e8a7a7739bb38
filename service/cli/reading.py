"""The options that say how to read a spreadsheet."""

import functools
import shlex
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

import click

from events.errors import Place, Refused
from events.intake.parsing import parse_model
from events.storage.whole_files import write_whole
from service.cli.output import note
from service.files.layouts.layout_file import layout_at, layout_text
from service.files.layouts.model import Layout
from service.files.reading import STANDARD_INPUT
from service.files.remarks import ReadRemarks
from tariff.prose import counted


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives the command one argument, `reading`."""

    @click.option(
        "--layout",
        "--mapping",
        "mapping",
        type=click.Path(path_type=Path),
        help="A layout or mapping, in TOML or JSON.",
    )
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
        given = {name: value for name in Layout.model_fields if (value := arguments.pop(name, None))}
        options = parse_model(Layout, given, Place("the options")) if given else Layout.model_construct()
        command(**arguments, reading=options.over(layout_at(mapping)) if mapping else options)

    return with_options


save_layout_option = click.option(
    "--save-layout", type=click.Path(dir_okay=False, path_type=Path), help="Write the layout that is used to this file."
)


@contextmanager
def writing_layout(remarks: Callable[[], ReadRemarks], files: Sequence[str], path: Path | None) -> Iterator[None]:
    """Writes the layout if it was asked for, or if it has questions for the user to answer in it."""
    try:
        yield
    except Refused as refusal:
        if not (path or remarks().questions):
            raise
        path = _write_layout(remarks(), files, path)
        if questions := remarks().questions:
            refusal.args = (
                f"{refusal}\nThe layout has {counted(len(questions), 'question')}. Answer in {path}, and run this "
                f"again with --layout {shlex.quote(str(path))}. "
                "For a plain file, --type, --read-as or --ignore may do.",
            )
        raise
    if path:
        _write_layout(remarks(), files, path)


def _write_layout(remarks: ReadRemarks, files: Sequence[str], path: Path | None) -> Path:
    """A file that is there already may hold someone's answers, so it is replaced only if it was named."""
    content = layout_text(remarks.layout, remarks.questions).encode()
    stem = "input" if files[0] == STANDARD_INPUT else Path(files[0]).stem
    names = (Path(f"{stem}.layout{f'-{number}' * (number > 1)}.toml") for number in count(1))
    path = path or next(name for name in names if not name.exists() or name.read_bytes() == content)
    if path.exists() and path.suffix.lower() != ".toml":
        raise click.BadParameter(f"{path} is there already, and is not a .toml file", param_hint="--save-layout")
    try:
        write_whole(path, content, replace=True)
    except OSError as error:
        note(f"{path} could not be written: {error.strerror}. Name another place with --save-layout.")
    return path
