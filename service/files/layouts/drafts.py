"""An event that is still being built, because more of its rows may follow."""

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

    def has_values(self, values: Values, names: tuple[str, ...] = ()) -> bool:
        """Whether the draft has the same values in the named fields, or in all the fields if none is named."""
        return all(self.values.get(path) == value for path, value in values.items() if not names or path[0] in names)

    def extend_list(self, values: Values, path: tuple[str, ...]) -> bool:
        """Joins two lists if both rows have one, since people list affiliates one to a row as often as in one cell."""
        if joinable := isinstance(self.values.get(path), list) and isinstance(values.get(path), list):
            self.values[path] = self.values[path] + values[path]
        return joinable

    def add_item(self, list_path: tuple[str, ...], item: dict[str, Any], place: Place) -> None:
        """An item may come from other columns than the first did, as "MW 2" does."""
        if place.columns != self.place.columns and place.column:
            name = ".".join(list_path)
            own = {
                field.replace(name, f"{name}[{len(self.item_rows)}]"): at for field, at in (place.columns or {}).items()
            }
            self.place = self.place._replace(columns={**own, **(self.place.columns or {})})
        self.values.setdefault(list_path, []).append(item)
        self.item_rows.append(place.line)

    def row(self) -> Row:
        fields: dict[str, Any] = {"type": self.kind} if self.kind else {}
        for path, value in self.values.items():
            parent = fields
            for step in path[:-1]:
                parent = parent.setdefault(step, {})
            parent[path[-1]] = value
        return self.place._replace(item_rows=tuple(self.item_rows)) if self.item_rows else self.place, fields


def drop_repeats(drafts: Iterable[Draft]) -> list[Draft]:
    """Keeps one copy of a floor or an opening balance that was copied down beside each of a site's seasons."""
    drafts = list(drafts)
    last_values: dict[str, Values] = {}
    repeats: set[Draft] = set()
    for draft in sorted(drafts, key=lambda draft: str(draft.values.get(("month",)))):
        scr = str(draft.values.get(("scr",)))
        rest = {path: value for path, value in draft.values.items() if path != ("month",)}
        if last_values.get(scr) == rest:
            repeats.add(draft)
        last_values[scr] = rest
    return [draft for draft in drafts if draft not in repeats]
