"""The styles of an OpenDocument spreadsheet, as far as they change what a person sees."""

import re
from decimal import Decimal
from typing import NamedTuple

from service.files.formats.packages import Attributes
from service.files.formats.rich_text import Font

_VALUE_PARTS = {"number", "scientific-number", "fraction", "text-content", "boolean", "day", "month", "year", "hours"}
_MAX_ANCESTORS = 20


class DataStyle(NamedTuple):
    """What a cell's text does not tell about its number format."""

    # Whether a cell with no text looks empty. Otherwise its program has only left the text out.
    is_blank: bool = False
    hides_day: bool = False
    divisor: Decimal = Decimal(1)


class OdsStyles:
    def __init__(self) -> None:
        self.hidden_tables: set[str] = set()
        self._name = ""
        self._attributes: dict[str, Attributes] = {}
        self._font_changes: dict[str, dict[str, bool]] = {}
        # For each number format, the parts of a value that it shows.
        self._parts: dict[str, dict[str, Attributes]] = {}

    def add(self, tag: str, attrs: Attributes) -> None:
        """Takes each element that is outside the tables, in order."""
        if tag.endswith("style"):
            self._name = attrs.get("name", "")
            self._attributes[self._name], self._parts[self._name] = attrs, {}
        elif tag in _VALUE_PARTS:
            self._parts.setdefault(self._name, {})[tag] = attrs
        elif tag == "map":
            # A format with several sections refers to another format for each but the last.
            other_section = self._parts.get(attrs.get("apply-style-name", ""), {})
            self._parts[self._name] = other_section | self._parts.get(self._name, {})
        elif tag == "table-properties" and attrs.get("display") == "false":
            self.hidden_tables.add(self._name)
        elif tag == "text-properties" and self._name:
            changes = self._font_changes.setdefault(self._name, {})
            if line := attrs.get("text-line-through-style") or attrs.get("text-line-through-type"):
                changes["is_struck"] = line != "none"
            if position := attrs.get("text-position"):
                changes["is_raised"] = bool(re.match(r"super|[0-9.]*[1-9]", position))

    def font(self, name: str, around: Font) -> Font:
        """A style changes the font of what is around it, and inherits the changes of its parent."""
        for style in reversed(self._lineage(name)):
            if changes := self._font_changes.get(style):
                around = around._replace(**changes)
        return around

    def data_style(self, name: str, has_paragraph: bool) -> DataStyle:
        names = (self._attributes[style].get("data-style-name") for style in self._lineage(name))
        if not (data_name := next(filter(None, names), None)) or (parts := self._parts.get(data_name)) is None:
            return DataStyle()
        divisor = Decimal(parts.get("number", {}).get("display-factor", 1))
        return DataStyle(has_paragraph or not parts, set(parts) == {"month", "year"}, divisor or Decimal(1))

    def _lineage(self, name: str) -> list[str]:
        lineage: list[str] = []
        while name and name in self._attributes and len(lineage) < _MAX_ANCESTORS:
            lineage.append(name)
            name = self._attributes[name].get("parent-style-name", "")
        return lineage
