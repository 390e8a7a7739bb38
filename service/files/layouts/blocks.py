"""Cuts a sheet at its empty columns, so that tables which stand side by side are read apart."""

from itertools import takewhile

from service.files.formats.grid import Cell, Sheet
from service.files.layouts.tables import MAX_TITLE_ROWS, filled

_MAX_BLOCKS = 50


def column_runs(sheet: Sheet) -> list[range]:
    """The runs of neighbouring columns that hold anything. A sheet with too many is one run."""
    used = {index for _, cells in sheet.rows for index, cell in enumerate(cells) if cell is not None}
    starts = sorted(index for index in used if index - 1 not in used)
    stops = sorted(index + 1 for index in used if index + 1 not in used)
    return list(map(range, starts, stops)) if len(starts) <= _MAX_BLOCKS else [range(starts[0], stops[-1])]


def block_of(sheet: Sheet, columns: range) -> Sheet:
    """The sheet with every other column emptied. Its cells keep their places."""

    def own_cells(cells: list[Cell]) -> list[Cell]:
        return [cell if index in columns else None for index, cell in enumerate(cells)]

    rows = ((number, own_cells(cells)) for number, cells in sheet.rows)
    return sheet._replace(rows=[(number, cells) for number, cells in rows if filled(cells)])


def blocks_of(sheet: Sheet) -> list[Sheet]:
    """The lines at the very top are the sheet's title, and so every block's."""
    title_rows = list(takewhile(lambda row: len(filled(row[1])) == 1, sheet.rows[:MAX_TITLE_ROWS]))
    body = sheet._replace(rows=sheet.rows[len(title_rows) :])
    blocks = [block_of(body, columns) for columns in column_runs(body)]
    return [block._replace(rows=title_rows + block.rows) for block in blocks]
