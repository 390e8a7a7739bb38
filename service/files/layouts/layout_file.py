"""A layout as a TOML file that a person can edit and give back."""

import json
import re
import textwrap
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from events.errors import Place, Problem, Refused
from events.intake.exact_json import json_rows
from events.intake.parsing import parse_model
from service.files.layouts.model import UNANSWERED, EntryPath, Layout

if TYPE_CHECKING:
    from service.files.layouts.questions import Question

MAX_LAYOUT_BYTES = 1 << 20
_MAX_CHOICES_EXPLAINED = 6
_LIST_NAMES: dict[str | int, str] = {
    "records": "Answers for a table",
    "columns": "Answers for a column",
    "values": "Answers for a word",
}
_INTRODUCTION = """\
# How offerfloor reads this workbook. Replace each "?" under a question, and give this file back with --layout.
# Any other "?" is filled in from your answers. Every line can be changed. docs/layouts.md explains each key."""


def load_layout(content: bytes, source: str) -> Layout:
    """Parses TOML or JSON."""
    place = Place(source)
    if len(content) > MAX_LAYOUT_BYTES:
        raise Refused([Problem(place, "", "is larger than the limit of 1 MiB for a layout")])
    try:
        text = content.decode(json.detect_encoding(content))
        if not text.lstrip().startswith("{"):
            return parse_model(Layout, tomllib.loads(text), place)
    except UnicodeDecodeError:
        raise Refused([Problem(place, "", "is not UTF-8 text; save it as UTF-8")]) from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise Refused([Problem(place, "", f"is not valid TOML: {error}")]) from None
    row = next(json_rows(content, source))
    if isinstance(row, Problem):
        raise Refused([row])
    return parse_model(Layout, row[1], place)


def layout_at(path: Path) -> Layout:
    with path.open("rb") as file:
        return load_layout(file.read(MAX_LAYOUT_BYTES + 1), str(path))


def layout_text(layout: Layout, questions: Sequence["Question"] = ()) -> str:
    """Each question stands above the line that answers it."""
    asked = {question.path: list(_comment(question)) for question in questions}
    data = layout.with_answers(dict.fromkeys(asked, UNANSWERED)).model_dump(exclude_defaults=True)
    data |= {"rip": UNANSWERED} if ("rip",) in asked else {}
    return "\n".join([_INTRODUCTION, *_lines(data, (), asked), *_long_lists(questions), ""])


def _lines(data: Mapping[str, Any], path: EntryPath, asked: Mapping[EntryPath, list[str]]) -> Iterator[str]:
    nested = {key: value for key, value in data.items() if isinstance(value, dict) or (key, path) == ("table", ())}
    for key, value in data.items():
        if key not in nested:
            yield from asked.get((*path, key), ())
            yield f"{_key(key)} = {_value(value)}"
    for key, value in sorted(nested.items(), key=lambda pair: pair[0] == "table"):
        name = ".".join(_key(step) for step in (*path, key) if isinstance(step, str))
        if isinstance(value, list):
            for number, table in enumerate(value):
                yield from ("", "", f"[[{name}]]", *_lines(table, (*path, key, number), asked))
        else:
            yield from () if key == "values" else ("", f"[{name}]")
            yield from _lines(value, (*path, key), asked)


def _long_lists(questions: Sequence["Question"]) -> Iterator[str]:
    """Each long list of answers is given once, at the end, so that the layout itself stays short."""
    lists = {_list_name(question): question.choices for question in questions}
    for name, choices in lists.items():
        if len(choices) > _MAX_CHOICES_EXPLAINED:
            yield from ("", f"# {name}:")
            for answer, label in choices.items():
                yield f"#   {_value(answer)}" + ("" if label.lower() == answer else f": {label}")


def _list_name(question: "Question") -> str:
    return _LIST_NAMES.get(question.path[2] if question.path[2:] else "", "")


def _comment(question: "Question") -> Iterator[str]:
    yield from _wrapped(f"QUESTION: {question.problem}")
    if len(question.choices) > _MAX_CHOICES_EXPLAINED:
        yield f"#   See {_value(_list_name(question))}, at the end."
        return
    for answer, label in question.choices.items():
        yield from _wrapped(f"  {_value(answer)}: {label}")
    if question.takes_other_text:
        yield "#   Or write the value." if question.choices else "#   Write the value."


def _wrapped(text: str) -> list[str]:
    printable = "".join(char if char.isprintable() else " " for char in text)
    return textwrap.wrap(printable, 118, initial_indent="# ", subsequent_indent="#   ", break_on_hyphens=False)


def _key(key: str) -> str:
    return key if re.fullmatch("[a-z_]+", key) else _value(key)


def _value(value: object) -> str:
    """JSON's strings, numbers and lists are TOML's too, except that TOML has DEL escaped."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
