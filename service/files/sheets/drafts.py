"""An event, while more of its rows may follow."""

from collections.abc import Iterable
from typing import Any

from events.errors import Place
from events.intake.exact_json import Row

Values = dict[tuple[str, ...], Any]


class Draft:
    def __init__(self, place: Place, kind: str) -> None:
        self.place = place
        self.kind = kind
        self.values: Values = {}
        self.item_rows: list[int] = []

    def agrees(self, values: Values, names: tuple[str, ...] = ()) -> bool:
        """In the fields named, or in all."""
        return all(self.values.get(path) == value for path, value in values.items() if not names or path[0] in names)

    def extend_list(self, values: Values, path: tuple[str, ...]) -> bool:
        """People list affiliates one to a row as often as in one cell."""
        if joinable := isinstance(self.values.get(path), list) and isinstance(values.get(path), list):
            self.values[path] = self.values[path] + values[path]
        return joinable

    def row(self) -> Row:
        fields: dict[str, Any] = {"type": self.kind} if self.kind else {}
        for path, value in self.values.items():
            within = fields
            for step in path[:-1]:
                within = within.setdefault(step, {})
            within[path[-1]] = value
        return self.place._replace(item_rows=tuple(self.item_rows)), fields


def without_repeats(drafts: Iterable[Draft]) -> list[Draft]:
    """A site's floor or its months before, copied down beside each of its seasons, is said once."""
    drafts = list(drafts)
    said: dict[str, Values] = {}
    repeats: set[Draft] = set()
    for draft in sorted(drafts, key=lambda each: str(each.values.get(("month",)))):
        scr, rest = str(draft.values.get(("scr",))), {at: each for at, each in draft.values.items() if at != ("month",)}
        if said.get(scr) == rest:
            repeats.add(draft)
        said[scr] = rest
    return [draft for draft in drafts if draft not in repeats]
