"""An event, while more of its rows may follow."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from events.errors import Place
from events.intake.exact_json import Row
from events.values.months import is_summer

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


def pair_seasons(floors: Iterable[Draft]) -> list[str]:
    """Each gives one season's floor, and takes the other's from the site's row before it, or else after it.

    Gives the sites that have no row for the other season.
    """
    lone = []
    of_site: dict[str, list[Draft]] = defaultdict(list)
    for draft in sorted(floors, key=lambda each: each.values["month",]):
        if ("summer",) in draft.values:
            of_site[str(draft.values.get(("scr",)))].append(draft)
    for scr, drafts in of_site.items():
        own = [("summer" if is_summer(each.values["month",]) else "winter", each.values["summer",]) for each in drafts]
        if len(known := dict(reversed(own))) == 1:
            lone.append(scr)
        for draft, (season, floor) in zip(drafts, own, strict=True):
            known[season] = floor
            draft.values |= {(name,): each for name, each in known.items()}
    return lone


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
