"""Options for reading a spreadsheet whose headings are not enough. A column mapping is these, saved to a file."""

import codecs
import json
import tomllib
from pathlib import Path
from typing import Literal

from pydantic import Field, field_validator

from events.errors import Place, Problem, Refused, quoted
from events.intake.exact_json import json_rows
from events.intake.parsing import parse_model
from events.values.units import Name, Strict

MAX_MAPPING_BYTES = 1 << 20
SKIP = "skip"


class ReadOptions(Strict):
    type: Name | None = Field(None, description="The event type of rows that do not state one")
    sheet: Name | None = Field(None, description="Read only this sheet")
    encoding: Name | None = None
    decimal: Literal["point", "comma"] | None = None
    dates: Literal["month-first", "day-first"] | None = None
    columns: dict[str, Name] = Field({}, description="The file's heading, and the heading to read it as")
    ignore: list[str] = Field([], description="Headings of columns to leave out")
    constants: dict[str, Name] = Field({}, description="Columns that the file lacks, and their one value")

    rip: Name | None = Field(None, description="The RIP of rows that do not name one")
    sheets: dict[str, Name] = Field({}, description="A sheet's name, and the event type that it holds, or skip")

    def over(self, earlier: "ReadOptions") -> "ReadOptions":
        """Merges the two sets of options. Where both give a value, this one wins over `earlier`."""
        given = {name: value for name, value in self if value}
        joined = {name: getattr(earlier, name) | getattr(self, name) for name in ("columns", "constants", "sheets")}
        ignored = [text for text in earlier.ignore if text not in self.columns and text not in self.ignore]
        return earlier.model_copy(update=given | joined | {"ignore": ignored + self.ignore})

    def saved_json(self) -> str:
        """Gives the options to save with a source. The others, such as a constant month, may suit only one file."""
        return self.model_dump_json(include={"type", "columns", "ignore", "rip", "sheets"}, exclude_defaults=True)

    @field_validator("encoding")
    @classmethod
    def _require_text_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(codecs.lookup(name or "utf-8").name)
        except (LookupError, UnicodeError):
            raise ValueError(f"{quoted(name)} is not an encoding, such as cp1252 or utf-8") from None
        return name


def load_mapping(content: bytes, source: str) -> ReadOptions:
    """Parses a column mapping from TOML or JSON."""
    place = Place(source)
    if len(content) > MAX_MAPPING_BYTES:
        raise Refused([Problem(place, "", "is larger than the limit of 1 MiB for a mapping")])
    try:
        text = content.decode(json.detect_encoding(content))
        if not text.lstrip().startswith("{"):
            return parse_model(ReadOptions, tomllib.loads(text), place)
    except UnicodeDecodeError:
        raise Refused([Problem(place, "", "is not UTF-8 text; save it as UTF-8")]) from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise Refused([Problem(place, "", f"is not valid TOML: {error}")]) from None
    row = next(json_rows(content, source))
    if isinstance(row, Problem):
        raise Refused([row])
    return parse_model(ReadOptions, row[1], place)


def mapping_at(path: Path) -> ReadOptions:
    with path.open("rb") as file:
        return load_mapping(file.read(MAX_MAPPING_BYTES + 1), str(path))
