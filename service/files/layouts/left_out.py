"""Says what a layout left out of a sheet, so that nothing is skipped in silence."""

import re
from collections.abc import Iterator, Sequence

from events.errors import quoted
from service.files.formats.grid import Cell, Number, column_letters
from service.files.layouts.binding import BoundTable
from service.files.layouts.model import SKIP
from service.files.layouts.tables import is_figure, line_of
from service.files.layouts.targets import TOTAL
from service.files.layouts.totals import totals_of
from tariff.prose import listed

AMOUNT_IN_TEXT = re.compile(r"(?i)[0-9] ?[km]w\b|\$ ?[0-9]")


def left_out_notes(tables: Sequence[BoundTable]) -> Iterator[str]:
    """`tables` are those that are read from one sheet."""
    totals, rows, columns, hidden = (
        [text for table in tables for text in find(table)] for find in (_totals, _rows, _columns, _hidden)
    )
    if totals:
        checked = [total for table in tables for total in totals_of(table)]
        wrong = [str(total) for total in checked if total.stated != total.actual]
        agreeing = f" Checked against their sums: {len(checked) - len(wrong):,} agree." if checked[len(wrong) :] else ""
        yield f"left out the totals in {_listed(totals)}.{agreeing}"
        if wrong:
            yield f"A TOTAL DOES NOT MATCH ITS SUM, which the layout accepts: {listed(wrong)}."
    if rows:
        yield f"left out {listed(rows)}."
    if columns:
        yield f"left out the figures under {_listed(columns)}."
    if hidden:  # A hidden row is often one that its owner thinks of as deleted.
        yield f"read the hidden {_listed(hidden)} like any other."


def _listed(texts: list[str]) -> str:
    return listed(list(dict.fromkeys(texts)))


def _totals(bound: BoundTable) -> Iterator[str]:
    yield from (f"row {number}" for number, (role, _) in bound.roles.items() if role == TOTAL)
    yield from (f"column {column_letters(column.column_index)}" for column in bound.columns if column.read_as == TOTAL)


def _rows(bound: BoundTable) -> Iterator[str]:
    given = {text for field, text in bound.captured.items() if field != "n"}
    for number, cells in bound.table.title_rows:
        if any(isinstance(cell, Number) and cell.plain_text not in given for cell in cells):
            yield f"row {number} ({quoted(line_of(cells))})"
    read = {row.number for row in bound.record_rows}
    for number, cells in bound.table.rows:
        if number not in read and bound.role(number) not in (TOTAL, "section"):
            yield f"row {number} ({quoted(line_of(cells))})"


def _columns(bound: BoundTable) -> Iterator[str]:
    for column in bound.columns:
        if column.read_as == SKIP and any(map(_holds_a_figure, bound.table.cells(column.column_index))):
            yield quoted(column.heading)


def _holds_a_figure(cell: Cell) -> bool:
    """A remark such as "de-rated to 200 kW" does too."""
    return is_figure(cell) or (isinstance(cell, str) and bool(AMOUNT_IN_TEXT.search(cell)))


def _hidden(bound: BoundTable) -> Iterator[str]:
    sheet = bound.table.sheet
    yield from (f"row {row.number}" for row in bound.record_rows if row.number in sheet.hidden_rows)
    read = (column.column_index for column in bound.columns if column.targets)
    yield from (f"column {column_letters(index)}" for index in read if index in sheet.hidden_columns)
