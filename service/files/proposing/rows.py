"""Guesses which of a table's rows are totals, footnotes or the headings of sections."""

import re
from collections.abc import Iterator
from decimal import Decimal
from functools import cache, lru_cache
from itertools import accumulate

from service.files.formats.grid import Cell, GridRow
from service.files.layouts.binding import BoundTable
from service.files.layouts.model import SKIP, UNANSWERED, RowRole
from service.files.layouts.patterns import placeholders, with_any_numbers
from service.files.layouts.questions import is_label_row
from service.files.layouts.tables import Table, cell_at, filled, is_figure, line_of
from service.files.layouts.targets import Record
from service.files.layouts.totals import figure_in
from service.files.proposing import titles

_TOTAL_WORD = r"(?:(?:grand|sub|overall)[ -]?)?(?:totals?|sum|average|avg)"
_TOTAL_LABEL = re.compile(rf"(?i){_TOTAL_WORD}(?:[ :(]+(?:kw|mw|ucap|enrolled|awarded|awards|offered|sites|all)\)?)*:?")
_MENTIONS_TOTAL = re.compile(rf"(?i)\b{_TOTAL_WORD}\b")
_TOTAL_OF_GROUP = re.compile(rf"(?i)\b{_TOTAL_WORD}:?$|^{_TOTAL_WORD} (?:for|of|ptid|zone)\b")
_NEVER_A_SITE_NAME = re.compile(r"(?i)^(?:ptid \S+ |zone \S+ |grand |sub-?)totals?:?$")
_NAMES_A_GROUP = re.compile(r"(?i)(ptid|aggregation)[ #:]*\{ptid\}")


def propose_rows(bound: BoundTable) -> None:
    rows = dict(bound.table.rows)
    totals = list(_TotalsFinder(bound).total_rows())
    proposed: list[tuple[int, str, RowRole]] = [(number, bound.label(rows[number]), "total") for number in totals]
    proposed += ((number, bound.label(rows[number]), SKIP) for number in _footnotes(bound))
    proposed += ((number, bound.label(cells), SKIP) for number, cells in bound.table.rows[:1] if _is_a_rule(cells))
    proposed += _sections(bound)
    proposed += ((number, bound.label(rows[number]), UNANSWERED) for number in _labelled_figures(bound))
    for number, label, role in proposed:
        if number not in bound.roles:
            # A label that is only a number, such as a PTID, must not stand for every other.
            bound.entry.rows.setdefault(with_any_numbers(label) if re.search("[A-Za-z]", label) else label, role)


def _sections(bound: BoundTable) -> Iterator[tuple[int, str, RowRole]]:
    """One that says more than its month, PTID or zone, as "Zone J, terminated" does, is asked about."""
    for number, cells in _short_rows(bound.table):
        pattern = _section_pattern(bound.label(cells))
        if placeholders(pattern) and is_label_row(bound, cells):
            yield number, pattern, "section" if _says_nothing_else(pattern) else UNANSWERED
        elif _NAMES_A_GROUP.match(pattern) and _says_nothing_else(pattern) and not any(map(is_figure, cells)):
            yield number, pattern, "section"


def section_fields(table: Table) -> set[str]:
    """The fields that the table's section headings give, such as the PTID in a row that says only "PTID 101"."""
    labels = (line_of(cells) for _, cells in _short_rows(table) if not any(map(is_figure, filled(cells)[1:])))
    return {field for label in labels for field in placeholders(_section_pattern(label))}


def _short_rows(table: Table) -> Iterator[GridRow]:
    most = 2 if len(table.headings) > 2 else 1
    return ((number, cells) for number, cells in table.rows if len(cells) - cells.count(None) <= most)


@lru_cache(maxsize=1024)
def _section_pattern(label: str) -> str:
    for field in ("month", "ptid", "zone"):
        label = titles.pattern_with(field, label) or label
    return label


def _says_nothing_else(pattern: str) -> bool:
    words = set(re.findall(r"[a-z]+", re.sub(r"\{\w+\}", "", pattern).lower()))
    return words <= {"ptid", "aggregation", "sites"}


def _is_a_rule(cells: list[Cell]) -> bool:
    """A row of dashes underlines the headings, or says that they have no units."""
    return all(isinstance(cell, str) and not cell.strip("-=_\u2013\u2014") for cell in filled(cells))


def _footnotes(bound: BoundTable) -> Iterator[int]:
    """The lines of text under the last record. In delimited text, a short one may be a row that was cut off."""
    rows, headings = bound.table.rows, bound.table.headings
    for position in reversed(range(len(rows))):
        number, cells = rows[position]
        is_apart = position > 0 and number - 1 > rows[position - 1][0]
        is_text = 2 * len(filled(cells)) < len(headings) and not any(map(is_figure, cells))
        is_whole = bound.table.sheet.in_a_workbook or is_apart or line_of(cells).count(" ") > 1
        if not ((is_label_row(bound, cells) and is_whole) or (is_text and is_apart)):
            return
        yield number


def _labelled_figures(bound: BoundTable) -> list[int]:
    """Rows such as "Sold forward, 0.5", that stand apart under a table and are too short to be its records."""
    found: list[int] = []
    for number, cells in reversed(bound.table.rows):
        label, *rest = filled(cells)
        if len(rest) > 1 or len(bound.columns) < 4 or not (isinstance(label, str) and re.search("[ :]", label)):
            return found if found and number + 1 < found[-1] else []
        found.append(number)
    return []


class _TotalsFinder:
    def __init__(self, bound: BoundTable) -> None:
        self._bound, self._rows = bound, bound.table.rows
        fields = {column.column_index: column.field for column in bound.columns if column.targets}
        spread = [column.column_index for column in bound.columns if column.captured and column.targets]
        self._summed = list({*spread, *(column.column_index for column in bound.columns_of_kind("kw", "mw"))})
        self._keys = [index for index, field in fields.items() if field in ("month", "scr", "name", "ptid", "locality")]
        self._labels = [
            *self._keys,
            *(index for index, field in fields.items() if field in ("id", "rip", "zone", "type")),
        ]
        first = min(bound.table.headings)
        self._labels += [index for index in range(first + 3) if index not in fields]
        self._sites = {index for index, field in fields.items() if field in ("scr", "name")}
        self._running = cache(self._running_sums)

    def total_rows(self) -> Iterator[int]:
        start, last = 0, len(self._rows) - 1
        mentions_total = lru_cache(maxsize=65536)(_MENTIONS_TOTAL.search)
        for position, (number, cells) in enumerate(self._rows):
            labels = [cell for index in self._labels if isinstance(cell := cell_at(cells, index), str)]
            label = next(filter(mentions_total, labels), None)
            is_candidate = (label or position == last) and not self._states_its_type(cells)
            if is_candidate and self._is_total(position, label, start):
                start = position + 1
                yield number

    def _states_its_type(self, cells: list[Cell]) -> bool:
        column = self._bound.type_column
        return column is not None and isinstance(self._bound.row_type(cell_at(cells, column.column_index)), Record)

    def _is_total(self, position: int, label: str | None, start: int) -> bool:
        cells = self._rows[position][1]
        keys = [index for index in self._keys if cell_at(cells, index) not in (None, label)]
        if not (self._keys and any(map(is_figure, cells))):
            return bool(label and len(filled(cells)) == 1 and len(self._keys) > 1)
        is_plain_label = bool(label and _TOTAL_LABEL.fullmatch(label))
        # A sum that was dragged along the last row adds up the PTIDs too.
        if is_plain_label and position == len(self._rows) - 1 > 1:
            keys = [index for index in keys if not self._adds_up(position, [index], 0)]
        # A site may be called Total Wine, or even Total. Its row is then as full as any other.
        if label and (len(keys) < len(self._keys) - 1 or (not keys and is_plain_label)):
            return is_plain_label or not keys
        if label and _NEVER_A_SITE_NAME.search(label):
            return True
        # A row with no other name is a total only if it is the sum of several rows.
        is_named_total = is_plain_label or (label and _TOTAL_OF_GROUP.search(label))
        may_be_total = self._sites.isdisjoint(keys) if is_named_total else not keys
        return may_be_total and any(
            self._adds_up(position, self._summed, first) for first in {0, start} if position - first > 1
        )

    def _adds_up(self, position: int, columns: list[int], first: int) -> bool:
        stated = {index: figure for index in columns if (figure := self._figure(self._rows[position][1], index))}
        return bool(stated) and all(
            figure == self._running(index)[position] - self._running(index)[first] for index, figure in stated.items()
        )

    def _running_sums(self, index: int) -> list[Decimal]:
        return list(accumulate((self._figure(cells, index) for _, cells in self._rows), initial=Decimal(0)))

    def _figure(self, cells: list[Cell], index: int) -> Decimal:
        return figure_in(cell_at(cells, index), self._bound.locale.decimal) or Decimal(0)
