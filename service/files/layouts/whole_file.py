"""The events that cannot be finished until every table of a file has been read."""

from collections import defaultdict
from collections.abc import Iterator

from events.errors import Unreadable
from events.intake.exact_json import Row
from events.values.months import add_months, is_summer
from service.files.formats.grid import displayed_text
from service.files.gaps import NotBeforeEnrollment
from service.files.layouts.binding import BoundTable
from service.files.layouts.drafts import Draft, drop_repeats
from service.files.layouts.model import LAST_AWARD
from service.files.layouts.tables import cell_at
from tariff.prose import listed

# An exemption that rests on a site's being absent from a list is the desk's word, and not NYISO's notice.
_UNLISTED_STATED_BY = "the desk's workbook"
_DETERMINATIONS = ("floor_determined", "balance_opened")


class WholeFile:
    def __init__(self, exempts_unlisted: bool) -> None:
        self._exempts_unlisted = exempts_unlisted
        self._standalone_floors: list[Draft] = []
        self._floors_beside: list[Draft] = []
        self._running_counts: list[Draft] = []
        self._last_award = ""
        self._enrollments: list[Draft] = []
        self._listed_sites: set[str] = set()

    def is_ready(self, draft: Draft) -> bool:
        """Takes note of an event. One that is not ready is kept, and given by `rows`."""
        month = draft.values.get(("month",))
        if draft.kind == "auction_cleared" and isinstance(month, str):
            self._last_award = max(self._last_award, month)
        elif (
            draft.kind in _DETERMINATIONS
            or ("terms", "share") in draft.values
            or ("terms", "minimum_payment") in draft.values
        ):
            self._listed_sites.add(str(draft.values.get(("scr",))))
        if draft.kind == "scr_enrolled" and self._exempts_unlisted:
            self._enrollments.append(draft)
        if month == LAST_AWARD:
            self._running_counts.append(draft)
        return month != LAST_AWARD

    def add_seasonal_floor(self, draft: Draft, is_beside: bool) -> None:
        """A notice holds both seasons, and the other one's floor may be anywhere in the file."""
        self._listed_sites.add(str(draft.values.get(("scr",))))
        (self._floors_beside if is_beside else self._standalone_floors).append(draft)

    def add_listed_sites(self, bound: BoundTable) -> None:
        """A site that a table of floors names, or that is marked as having one, is not exempt for lacking figures."""
        is_a_list = bool(bound.records) and bound.records[0].type in _DETERMINATIONS
        sites, marks = bound.column_for("scr") or bound.column_for("name"), bound.column_for("determination")
        for _, cells, _ in bound.record_rows if self._exempts_unlisted and (is_a_list or marks) else ():
            if sites and (is_a_list or (marks and cell_at(cells, marks.column_index) is not None)):
                self._listed_sites.add(displayed_text(cell_at(cells, sites.column_index)))

    def rows(self, notes: list[str]) -> Iterator[Row]:
        if unpaired := self._pair_seasonal_floors():
            notes.append(f"took one season's floor to hold all year for {listed(unpaired)}.")
        no_award = Unreadable("the count runs to this file's last award, and the file has no award")
        for draft in self._running_counts:
            draft.values["month",] = (
                NotBeforeEnrollment(add_months(self._last_award, 1)) if self._last_award else no_award
            )
        drafts = (
            *drop_repeats(self._floors_beside),
            *self._standalone_floors,
            *self._running_counts,
            *self._exemptions(),
        )
        return (draft.row() for draft in drafts)

    def _pair_seasonal_floors(self) -> list[str]:
        """Takes the other season's floor from the site's previous row, or else its next. Gives the sites with none."""
        by_site: dict[str, list[Draft]] = defaultdict(list)
        for draft in sorted([*self._standalone_floors, *self._floors_beside], key=_month):
            if ("summer",) in draft.values and isinstance(draft.values["month",], str):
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

    def _exemptions(self) -> Iterator[Draft]:
        seen = set()
        for enrollment in sorted(self._enrollments, key=_month):
            scr, name = (enrollment.values.get((field,)) for field in ("scr", "name"))
            if scr in seen or {scr, name} & self._listed_sites:
                continue
            seen.add(scr)
            draft = Draft(enrollment.place._replace(columns={}), "floor_determined")
            draft.values = {("month",): enrollment.values.get(("month",)), ("scr",): scr, ("exempt",): True}
            draft.values["stated_by",] = _UNLISTED_STATED_BY
            yield draft


def _month(draft: Draft) -> str:
    return str(draft.values.get(("month",)))
