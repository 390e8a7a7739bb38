"""Finds a sheet's heading row, and works out what its columns and rows are."""

from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

from events.errors import Place, Problem, Refused, shown
from events.kinds.catalog import GENERATOR_TYPES
from service.files.forms import Column
from service.files.grid import Cell, Sheet, column_letters
from service.files.headings import Heading, column_for, heading_of, squeezed, type_named
from service.files.options import ReadOptions

Forms = Mapping[str, Mapping[str, Column]]

MOST_TITLE_ROWS = 50
TYPE = Heading("type", "")
# What `export --with-record` adds. The ledger that takes the events in gives them its own.
_RECORD_STEMS = ("seq", "recordedat", "author", "hash")
_REMARK_STEMS = ("note", "notes", "comment", "comments", "remark", "remarks")
# An offer or a certification that lacked its last column would look just like this.
_NEVER_INFERRED = ("shortfall_covered",)


class Layout(NamedTuple):
    heading_row: int
    width: int
    # By column index. An ignored column has None, and one without a heading is absent.
    headings: dict[int, Heading | None]
    constants: list[str]  # Read as further columns, after the sheet's own.

    def data_rows(self, sheet: Sheet) -> list[tuple[int, list[Cell]]]:
        headings = next(cells for number, cells in sheet.rows if number == self.heading_row)
        # A long printout repeats its headings.
        return [(number, cells) for number, cells in sheet.rows if number > self.heading_row and cells != headings]


class Headings:
    def __init__(self, forms: Forms, options: ReadOptions) -> None:
        self._forms = forms
        self._options = options
        self._renamed = {squeezed(theirs): ours for theirs, ours in options.columns.items()}
        self._ignored = set(map(squeezed, options.ignore))
        self._is_known = lru_cache(maxsize=1024)(self._is_in_a_form)

    def recognized(self, cells: list[Cell]) -> int:
        texts = [cell for cell in cells[:200] if isinstance(cell, str)]
        return sum(heading is None or self._is_known(heading) for heading in set(map(self._read, texts)))

    def layout_of(self, sheet: Sheet) -> Layout | None:
        """None if no row near the top looks like headings."""
        candidates = [(self.recognized(cells), number, cells) for number, cells in sheet.rows[:MOST_TITLE_ROWS]]
        count, number, cells = max(candidates, key=lambda each: each[0], default=(0, 0, []))
        if count < min(2, len(list(filter(None, cells))) + (type_named(sheet.name) is None)) or not count:
            return None
        width = max(len(row) for _, row in sheet.rows)
        headings = {index: self._read(str(cell)) for index, cell in enumerate(cells) if cell is not None}
        texts = dict(enumerate(map(str, cells))) | dict(enumerate(self._options.constants, width))
        headings |= {index: heading_of(name) for index, name in enumerate(self._options.constants, width)}
        if problems := list(self._problems(sheet, number, headings, texts)):
            raise Refused(problems)
        return Layout(number, width, headings, list(self._options.constants.values()))

    def type_of(self, sheet: Sheet, layout: Layout) -> str | None:
        """For rows that state none. None if the sheet has a `type` column and nothing else names one."""
        if len(self._forms) == 1:
            return next(iter(self._forms))
        if self._options.type and not type_named(self._options.type):
            raise Refused([Problem(Place(sheet.source), "--type", f"{shown(self._options.type)} is not an event type")])
        if named := type_named(self._options.type or sheet.name):
            return named
        given = [heading for heading in layout.headings.values() if heading]
        if TYPE in given:
            return None
        fitting = [kind for kind, form in self._forms.items() if _fits(given, form)]
        # Most users have no generators, and must not be asked to rule their events out.
        fitting = [kind for kind in fitting if kind not in GENERATOR_TYPES] or [
            kind for kind in fitting if kind == "generator_registered"
        ]
        if fitting == ["auction_cleared"] and _repeats_a_ptid(sheet, layout):
            fitting.append("offer_submitted with no rip")
        if len(fitting) == 1 and fitting[0] not in _NEVER_INFERRED:
            return fitting[0]
        doubt = f"could be {' or '.join(fitting)}" if len(fitting) > 1 else "do not tell what kind of event this is"
        cause = (
            f"these columns {doubt}; add a `type` column, name the sheet as in `offerfloor template`, or give --type"
        )
        raise Refused([Problem(Place(sheet.source, layout.heading_row), "", cause)])

    def _read(self, text: str) -> Heading | None:
        key = squeezed(text[:200])
        return (
            None
            if key in self._ignored or key in _RECORD_STEMS + _REMARK_STEMS
            else heading_of(self._renamed.get(key, text))
        )

    def _is_in_a_form(self, heading: Heading) -> bool:
        return heading == TYPE or any(column_for(heading, form) for form in self._forms.values())

    def _problems(
        self, sheet: Sheet, row: int, headings: dict[int, Heading | None], texts: dict[int, str]
    ) -> Iterator[Problem]:
        names = sorted({name for form in self._forms.values() for name in form})
        seen: dict[Heading, int] = {}
        for index, heading in headings.items():
            place = Place(sheet.source, row, columns={"": column_letters(index)})
            if heading and not self._is_known(heading):
                close = get_close_matches(heading.stem, names, n=1)
                hint = f"did you mean {close[0]}, in its own unit? Otherwise" if close else "to leave it out,"
                yield Problem(place, "", f"unknown column {shown(texts[index])}; {hint} give --ignore or a --mapping")
            elif heading and seen.setdefault(heading, index) != index:
                yield Problem(place, "", f"the column {shown(texts[index])} is there twice")


def _fits(headings: list[Heading], form: Mapping[str, Column]) -> bool:
    found = {column_for(heading, form) for heading in headings}
    return None not in found and all(name in found for name, column in form.items() if column.required)


def _repeats_a_ptid(sheet: Sheet, layout: Layout) -> bool:
    """A PTID has one award a month, but may have many points."""
    indexes = [
        index for index, heading in layout.headings.items() if heading and heading.stem in ("id", "month", "ptid")
    ]
    keys = [tuple(cells[index] for index in indexes if index < len(cells)) for _, cells in layout.data_rows(sheet)]
    return len(set(keys)) < len(keys)
