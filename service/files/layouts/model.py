"""A layout: plain data that says how to read a workbook. A mapping file is a layout that lists no tables."""

import codecs
import re
from collections.abc import Mapping
from typing import Annotated, Any, Final, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from events.errors import Place, Problem, Refused, quoted
from events.intake.parsing import parse_model
from events.values.units import Name
from service.files.layouts.patterns import match, normalize_name

SKIP: Final = "skip"
READ: Final = "read"
UNANSWERED: Final = "?"
# The meaning of an empty cell in a column that is filled only where its value changes.
AS_ABOVE: Final = "as above"
NOT_ENROLLED: Final = "not enrolled"
# These words may stand for a month among a table's constants.
FIRST_ENROLLMENT, LAST_AWARD, OPENING = "first enrollment", "last award", "opening"
MAX_TABLES = 500

Text = Annotated[str, Field(max_length=1000)]
RowRole = Literal["read", "skip", "total", "section", "skip section", "?"]
# The keys that lead to one entry of a layout, such as ("table", 0, "columns", "Revenue").
EntryPath = tuple[str | int, ...]


class _Editable(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)


class TableLayout(_Editable):
    """How to find and read the tables of one shape. Its sheet, title lines, headings and row labels are patterns."""

    sheet: Text = "{any}"
    title: list[Text] = Field([], max_length=50)
    heading_rows: int = Field(1, ge=1, le=5)
    records: Name | None = Field(None, description="What each row records, or skip")
    struck: Literal["skip", "read", "?"] | None = Field(None, description="What to do with struck-out rows and cells")
    columns: dict[Text, Text] = Field({}, description="Each heading, and the field that it gives")
    values: dict[Text, dict[Text, Text]] = Field({}, description="For a column, what each of its words means")
    constants: dict[Text, Name] = Field({}, description="Fields that the table lacks, and their one value")
    rows: dict[Text, RowRole] = Field({}, description="The labels of rows that are not plain records")
    wrong_totals: dict[Text, Literal["accept", "?"]] = {}

    def is_for_sheet(self, name: str) -> bool:
        return match(self.sheet, name) is not None


class Layout(_Editable):
    rip: Name | None = Field(None, description="The RIP of rows that do not name one")
    unlisted_sites: Literal["exempt", "pending", "?"] | None = Field(None, description="Sites that have no notice here")
    encoding: Name | None = None
    decimal: Literal["point", "comma"] | None = None
    dates: Literal["month-first", "day-first"] | None = None
    sheet: Name | None = Field(None, description="Read only this sheet")
    sheets: dict[str, Name] = Field({}, description="A sheet's name, and skip, read or the event type that it holds")
    side_by_side: dict[Text, Literal["yes", "no"]] = Field({}, description="Whether empty columns part its tables")
    table: list[TableLayout] = Field([], max_length=MAX_TABLES)
    # These four only steer the proposal, for what `table` does not say yet.
    type: Name | None = Field(None, description="The event type of rows that do not state one")
    columns: dict[str, Name] = Field({}, description="The file's heading, and the heading to read it as")
    ignore: list[str] = Field([], description="Headings of columns to leave out")
    constants: dict[str, Name] = Field({}, description="Columns that the file lacks, and their one value")

    def of_sheet(self, name: str) -> str | None:
        return {normalize_name(sheet): what for sheet, what in self.sheets.items()}.get(normalize_name(name))

    def over(self, earlier: "Layout") -> "Layout":
        """Merges two layouts. This one wins, and if it lists tables it is whole, so only the RIP is carried over."""
        if self.table:
            return self.model_copy(update={"rip": self.rip or earlier.rip})
        given = {name: value for name, value in self if value}
        joined = {name: getattr(earlier, name) | getattr(self, name) for name in ("columns", "constants", "sheets")}
        ignored = [text for text in earlier.ignore if text not in self.columns and text not in self.ignore]
        tables = list(map(self._reopened, earlier.table))
        return earlier.model_copy(update=given | joined | {"ignore": ignored + self.ignore, "table": tables})

    def _reopened(self, table: TableLayout) -> TableLayout:
        """The table without the answers that this layout's flags or mapping overrule."""
        named = set(map(normalize_name, [*self.columns, *self.ignore]))
        columns = {key: UNANSWERED if normalize_name(key) in named else target for key, target in table.columns.items()}
        has_new_kind = self.type or any(map(table.is_for_sheet, self.sheets))
        records, constants = None if has_new_kind else table.records, {} if self.constants else table.constants
        return table.model_copy(update={"columns": columns, "records": records, "constants": constants})

    def with_answers(self, answers: Mapping[EntryPath, str]) -> "Layout":
        data, place = self.model_dump(), Place("The layout")
        for (*steps, last), answer in answers.items():
            parent: Any = data
            try:
                for step in steps:
                    parent = parent[step] if isinstance(step, int) else parent.setdefault(step, {})
                parent[last] = answer
            except (LookupError, TypeError, AttributeError):
                raise Refused([Problem(place, "", f"has no entry {quoted(str([*steps, last]))}")]) from None
        return parse_model(Layout, data, place)

    def saved_json(self) -> str:
        """What a source keeps. A month given as a constant suits only one file, so it is asked for each time."""
        saved = self.model_copy(deep=True)
        for table in saved.table:
            table.constants = {
                field: value
                for field, value in table.constants.items()
                if not (re.search("(month|through)$", field) and re.search("[0-9]", value))
            }
        return saved.model_dump_json(
            exclude={"encoding", "decimal", "dates", "sheet", "constants"}, exclude_defaults=True
        )

    @field_validator("rip")
    @classmethod
    def _drop_unanswered(cls, name: str | None) -> str | None:
        return None if name == UNANSWERED else name

    @field_validator("encoding")
    @classmethod
    def _require_text_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(codecs.lookup(name or "utf-8").name)
        except (LookupError, UnicodeError):
            raise ValueError(f"{quoted(name)} is not an encoding, such as cp1252 or utf-8") from None
        return name
