"""Pairs up floors that are given one season at a time, anywhere in a file, because a notice holds both seasons."""

from collections import defaultdict
from collections.abc import Iterator

from events.intake.exact_json import Row
from events.values.months import is_summer
from service.files.sheets.drafts import Draft, drop_repeats


class SeasonalFloors:
    def __init__(self) -> None:
        self._standalone: list[Draft] = []
        self._beside_enrollments: list[Draft] = []

    def add(self, draft: Draft, is_secondary: bool) -> None:
        (self._beside_enrollments if is_secondary else self._standalone).append(draft)

    def pair(self) -> list[str]:
        """Gives each draft the other season's floor, from the site's previous row or else from its next.

        Returns the sites that have no row for the other season.
        """
        by_site: dict[str, list[Draft]] = defaultdict(list)
        for draft in sorted([*self._standalone, *self._beside_enrollments], key=_month):
            if ("summer",) in draft.values:
                by_site[str(draft.values.get(("scr",)))].append(draft)
        unpaired = []
        for scr, drafts in by_site.items():
            floors = [("summer" if is_summer(_month(draft)) else "winter", draft.values["summer",]) for draft in drafts]
            if len(known := dict(reversed(floors))) == 1:
                unpaired.append(scr)
            for draft, (season, floor) in zip(drafts, floors, strict=True):
                known[season] = floor
                draft.values |= {(name,): price for name, price in known.items()}
        return unpaired

    def rows(self) -> Iterator[Row]:
        return (draft.row() for draft in (*drop_repeats(self._beside_enrollments), *self._standalone))


def _month(draft: Draft) -> str:
    return str(draft.values["month",])
