"""Checks a table's totals and then leaves them out. A wrong total may point to a wrong cell."""

import re
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from functools import cache
from itertools import accumulate

from service.files.cells.numbers import DecimalMark, number_in
from service.files.formats.grid import Cell, GridRow, Number, column_letters, displayed_text
from service.files.forms import Kind
from service.files.sheets.layout import Table
from tariff.prose import listed

_TOTAL_WORD = r"(?:(?:grand|sub|overall)[ -]?)?(?:totals?|sum|average|avg)"
_TOTAL_LABEL = re.compile(rf"(?i){_TOTAL_WORD}(?:[ :(]+(?:kw|mw|ucap|enrolled|awarded|awards|offered|sites|all)\)?)*:?")
_MENTIONS_TOTAL = re.compile(rf"(?i)\b{_TOTAL_WORD}\b")
_TOTAL_OF_GROUP = re.compile(rf"(?i)\b{_TOTAL_WORD}:?$|^{_TOTAL_WORD} (?:for|of|ptid|zone)\b")
_NEVER_A_SITE_NAME = re.compile(r"(?i)^(?:ptid \S+ |zone \S+ |grand |sub-?)totals?:?$")
_QUANTITY_STEMS = ("", "ucap", "peakucap")


def drop_totals(table: Table, mark: DecimalMark, notes: list[str]) -> Table:
    check = _TotalsCheck(table, mark)
    total_rows = list(check.total_rows())
    if not total_rows and not table.totals:
        return table
    numbers = {number for number, _ in total_rows}
    rows = [row for row in table.rows if row[0] not in numbers]
    mismatches = [*check.column_mismatches(total_rows), *check.row_mismatches(rows)]
    left_out = [f"row {number}" for number in sorted(numbers)] + [f"column {column_letters(at)}" for at in table.totals]
    checked = f" Checked against their sums: {check.match_count:,} agree." if check.match_count else ""
    notes.append(f"{table.sheet.source}: left out the totals in {listed(left_out)}.{checked}")
    if mismatches:
        notes.append(f"{table.sheet.source}: A TOTAL DOES NOT MATCH ITS SUM, so check its cells: {listed(mismatches)}.")
    return table._replace(rows=rows)


class _TotalsCheck:
    def __init__(self, table: Table, mark: DecimalMark) -> None:
        self._table, self._mark = table, mark
        stems = {index: heading.stem for index, heading in table.headings.items() if heading and index >= 0}
        self._summed = [*table.pivoted, *(index for index, stem in stems.items() if stem in _QUANTITY_STEMS)]
        self._keys = [index for index, stem in stems.items() if stem in ("month", "scr", "name", "ptid", "locality")]
        self._labels = [*self._keys, *(index for index, stem in stems.items() if stem in ("id", "rip", "zone", "type"))]
        self._labels += [index for index in range(3) if index not in {*self._labels, *self._summed, *stems}]
        self._sites = {index for index, stem in stems.items() if stem in ("scr", "name")}
        self._running = cache(self._running_sums)
        self.match_count = 0

    def total_rows(self) -> Iterator[GridRow]:
        start = 0
        for position, (number, cells) in enumerate(self._table.rows):
            labels = [cell for index in self._labels if isinstance(cell := _cell_at(cells, index), str)]
            label = next(filter(_MENTIONS_TOTAL.search, labels), None)
            if label is None and position < len(self._table.rows) - 1:
                continue
            keys = [index for index in self._keys if _cell_at(cells, index) not in (None, label)]
            # A sum that was dragged along the last row adds up the PTIDs too.
            if label and _TOTAL_LABEL.fullmatch(label) and position == len(self._table.rows) - 1 > 1:
                keys = [index for index in keys if not self._adds_up(cells, position, [index], 0)]
            # A site may be called Total Wine, or even Total. Its row is then as full as any other.
            if label and (len(keys) < len(self._keys) - 1 or (not keys and _TOTAL_LABEL.fullmatch(label))):
                is_total = bool(_TOTAL_LABEL.fullmatch(label)) or not keys
            elif label and _NEVER_A_SITE_NAME.search(label):
                is_total = True
            else:
                # A row with no other name is a total only if it is the sum of several rows.
                is_named_total = label and (_TOTAL_LABEL.fullmatch(label) or _TOTAL_OF_GROUP.search(label))
                may_be_total = self._sites.isdisjoint(keys) if is_named_total else self._keys and not keys
                firsts = [first for first in {0, start} if may_be_total and position - first > 1]
                is_total = any(self._adds_up(cells, position, self._summed, first) for first in firsts)
            if is_total:
                start = position + 1
                yield number, cells

    def column_mismatches(self, total_rows: list[GridRow]) -> Iterator[str]:
        """A total may sum the rows since the last total, all the rows above it, or the whole table."""
        totals = dict(total_rows)
        for index in self._summed:
            running, at_last_total, expected = Decimal(0), Decimal(0), []
            for number, cells in self._table.rows:
                if number not in totals:
                    running += self._figure(_cell_at(cells, index)) or 0
                else:
                    expected.append((number, cells, running - at_last_total, running))
                    at_last_total = running
            for number, cells, since, above in expected:
                if not re.search("(?i)average|avg", " ".join(map(displayed_text, cells[:20]))):
                    yield from self._compare(number, index, cells, since, above, running)

    def row_mismatches(self, rows: list[GridRow]) -> Iterator[str]:
        start = -1
        for index in self._table.totals if self._table.pivoted else ():
            for number, cells in rows if re.search("(?i)total|sum", self._table.texts[index]) else ():
                figures = {at: self._figure(_cell_at(cells, at)) or Decimal(0) for at in self._table.pivoted}
                since = sum((figure for at, figure in figures.items() if start < at < index), Decimal(0))
                yield from self._compare(number, index, cells, sum(figures.values(), Decimal(0)), since)
            start = index

    def _compare(self, number: int, index: int, cells: list[Cell], *sums: Decimal) -> Iterator[str]:
        if (stated := self._figure(_cell_at(cells, index))) is None:
            return
        if stated in sums:
            self.match_count += 1
        else:
            nearest = min(sums, key=lambda candidate: abs(candidate - stated))
            says = f"says {stated.normalize():,f}, and its cells add up to {nearest.normalize():,f}"
            yield f"{column_letters(index)}{number} {says}"

    def _adds_up(self, cells: list[Cell], position: int, columns: list[int], first: int) -> bool:
        stated = {index: figure for index in columns if (figure := self._figure(_cell_at(cells, index)))}
        return bool(stated) and all(
            figure == self._running(index)[position] - self._running(index)[first] for index, figure in stated.items()
        )

    def _running_sums(self, index: int) -> list[Decimal]:
        figures = (self._figure(_cell_at(cells, index)) or Decimal(0) for _, cells in self._table.rows)
        return list(accumulate(figures, initial=Decimal(0)))

    def _figure(self, cell: Cell) -> Decimal | None:
        with suppress(ValueError):
            if isinstance(cell, Number | str):
                kind: Kind = "price" if "$" in displayed_text(cell) else "mw"
                return Decimal(number_in(cell, kind, "mw", self._mark or "point"))
        return None


def _cell_at(cells: list[Cell], index: int) -> Cell:
    return cells[index] if index < len(cells) else None
