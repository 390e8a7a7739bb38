"""The styles of an OpenDocument spreadsheet, as far as they change what a person sees."""

import re

from service.files.formats.packages import Attributes
from service.files.formats.rich_text import Font


class OdsStyles:
    def __init__(self) -> None:
        self.hidden_tables: set[str] = set()
        self._name = ""
        self._parents: dict[str, str] = {}
        self._font_changes: dict[str, dict[str, bool]] = {}

    def add(self, tag: str, attrs: Attributes) -> None:
        """Takes each element that is outside the tables, in order."""
        if tag.endswith("style"):
            self._name = attrs.get("name", "")
            self._parents[self._name] = attrs.get("parent-style-name", "")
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
        lineage: list[str] = []
        while name and name not in lineage and len(lineage) < 20:
            lineage.append(name)
            name = self._parents.get(name, "")
        for style in reversed(lineage):
            if changes := self._font_changes.get(style):
                around = around._replace(**changes)
        return around
