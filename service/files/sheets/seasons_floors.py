"""Floors that are given one season at a time, anywhere in a file. A notice holds both seasons'."""

from collections import defaultdict
from collections.abc import Iterator

from events.intake.exact_json import Row
from events.values.months import is_summer
from service.files.sheets.drafts import Draft, without_repeats


class SeasonsFloors:
    def __init__(self) -> None:
        self._alone: list[Draft] = []
        self._beside_enrollments: list[Draft] = []

    def add(self, draft: Draft, is_rider: bool) -> None:
        (self._beside_enrollments if is_rider else self._alone).append(draft)

    def pair(self) -> list[str]:
        """Each takes the other season's floor from the site's row before it, or else after it.

        Gives the sites that have no row for the other season.
        """
        of_site: dict[str, list[Draft]] = defaultdict(list)
        for draft in sorted([*self._alone, *self._beside_enrollments], key=_month):
            if ("summer",) in draft.values:
                of_site[str(draft.values.get(("scr",)))].append(draft)
        lone = []
        for scr, drafts in of_site.items():
            own = [("summer" if is_summer(_month(each)) else "winter", each.values["summer",]) for each in drafts]
            if len(known := dict(reversed(own))) == 1:
                lone.append(scr)
            for draft, (season, floor) in zip(drafts, own, strict=True):
                known[season] = floor
                draft.values |= {(name,): each for name, each in known.items()}
        return lone

    def rows(self) -> Iterator[Row]:
        return (draft.row() for draft in (*without_repeats(self._beside_enrollments), *self._alone))


def _month(draft: Draft) -> str:
    return str(draft.values["month",])
