"""Checks a table's totals against its cells. A wrong total may point to a wrong cell."""

import re
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

from service.files.cells.numbers import DecimalMark, number_in
from service.files.formats.grid import Cell, Number, column_letters, displayed_text
from service.files.layouts.binding import BoundTable
from service.files.layouts.tables import cell_at
from service.files.layouts.targets import TOTAL


class Total(NamedTuple):
    label: str  # Of its row or its column.
    row: int
    column_index: int
    stated: Decimal
    # What the cells come to, in the reading that is nearest to the stated figure.
    actual: Decimal

    def __str__(self) -> str:
        cell = f"{column_letters(self.column_index)}{self.row}"
        return f"{cell} says {self.stated.normalize():,f}, and its cells add up to {self.actual.normalize():,f}"


def figure_in(cell: Cell, mark: DecimalMark) -> Decimal | None:
    with suppress(ValueError):
        if isinstance(cell, Number | str):
            return Decimal(number_in(cell, "price" if "$" in displayed_text(cell) else "mw", "mw", mark or "point"))
    return None


def totals_of(bound: BoundTable) -> list[Total]:
    return [*_total_rows(bound), *_total_columns(bound)]


def wrong_totals(totals: list[Total]) -> dict[str, list[Total]]:
    """By the key under which a layout accepts them. It holds the difference, so that a new one is asked about."""
    by_label: dict[str, list[Total]] = {}
    for total in (total for total in totals if total.stated != total.actual):
        by_label.setdefault(total.label or "Total", []).append(total)
    return {
        f"{label}: off by {sum((abs(total.stated - total.actual) for total in wrong), Decimal(0)).normalize():f}": wrong
        for label, wrong in by_label.items()
    }


def _total_rows(bound: BoundTable) -> Iterator[Total]:
    """A total may cover the rows since the last total, all the rows above it, or the whole table."""
    total_rows = {number for number, (role, _) in bound.roles.items() if role == TOTAL}
    for column in bound.columns_of_kind("kw", "mw") if total_rows else ():
        index, figures, start, found = column.column_index, list[Decimal](), 0, []
        for number, cells in bound.table.rows:
            figure = figure_in(cell_at(cells, index), bound.locale.decimal)
            if number in total_rows:
                found.append((bound.label(cells), number, figure, slice(start, len(figures))))
                start = len(figures)
            elif figure is not None:
                figures.append(figure)
        for label, number, stated, since in found:
            if stated is not None:
                yield _compared(label, number, index, stated, figures[since], figures[: since.stop], figures)


def _total_columns(bound: BoundTable) -> Iterator[Total]:
    """A total may cover the columns since the last total, or all of them. Prices beside MW are no part of it."""
    spread = [column.column_index for column in bound.columns_of_kind("kw", "mw") if column.captured]
    spread = spread or [column.column_index for column in bound.columns if column.captured and column.targets]
    if bound.column_for("month_cleared"):
        spread = [column.column_index for column in bound.columns if column.field in ("months", "month_cleared")]
    marks = {column.column_index: column for column in bound.columns if column.field == "month_cleared"}
    start, mark = -1, bound.locale.decimal

    def figure_at(cells: list[Cell], index: int) -> Decimal | None:
        cell = cell_at(cells, index)
        return Decimal(bound.meaning(marks[index], cell) == "cleared") if index in marks else figure_in(cell, mark)

    for total in (column for column in bound.columns if column.read_as == TOTAL):
        for number, cells, _ in bound.record_rows:
            if (stated := figure_in(cell_at(cells, total.column_index), mark)) is not None:
                figures = {at: figure for at in spread if (figure := figure_at(cells, at)) is not None}
                since = [figure for at, figure in figures.items() if start < at < total.column_index]
                yield _compared(total.heading, number, total.column_index, stated, since, list(figures.values()))
        start = total.column_index


def _compared(label: str, row: int, index: int, stated: Decimal, *groups: list[Decimal]) -> Total:
    readings = [sum(figures, Decimal(0)) for figures in groups]
    if re.search(r"(?i)\b(average|avg|mean)\b", label):
        # An average is rounded as the sheet shows it, and a spreadsheet's own is only good to about 15 digits.
        places = min(6, -int(stated.as_tuple().exponent))
        stated = round(stated, places)
        readings = [round(sum(figures, Decimal(0)) / (len(figures) or 1), places) for figures in groups]
    return Total(label, row, index, stated, min(readings, key=lambda reading: abs(reading - stated)))
