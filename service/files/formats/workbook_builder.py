"""Collects a workbook's cells into sheets. It enforces the size limits, whatever size the workbook claims to be."""

from bisect import bisect_right

from service.files.formats.grid import Cell, Sheet, require_within_limits

MAX_COLUMNS = 16_384


class WorkbookBuilder:
    def __init__(self, source: str) -> None:
        self._source = source
        self._cell_count = 0
        self.sheets: list[Sheet] = []
        self.counts_from_1904 = False
        self.start("")

    def start(self, name: str, is_hidden: bool = False) -> None:
        self._sheet = Sheet(f"{self._source}, sheet {' '.join(name.split())}", name, [], is_hidden=is_hidden)
        self._rows: dict[int, list[Cell]] = {}
        self._merges: list[tuple[int, int, int]] = []
        self.hidden_rows: set[int] = set()
        self.hidden_columns: set[int] = set()

    def put(self, row: int, column: int, cell: Cell) -> None:
        """Rows count from 1, and columns from 0."""
        if cell is None:
            return
        cells = self._rows.setdefault(row, [])
        if (missing := column + 1 - len(cells)) > 0:
            self.require_capacity(row, missing)
            self._cell_count += missing
            cells += [None] * missing
        cells[column] = cell

    def require_capacity(self, last_row: int, more_cells: int) -> None:
        require_within_limits(last_row, self._cell_count + more_cells, self._sheet.source)

    def hide_columns(self, first: int, last: int) -> None:
        self._cell_count += (columns := min(last + 1, MAX_COLUMNS) - first)
        self.require_capacity(0, 0)
        self.hidden_columns.update(range(first, first + columns))

    def merge(self, column: int, top: int, bottom: int) -> None:
        self._merges.append((column, top, bottom))

    def finish(self) -> None:
        numbers = sorted(self._rows)
        # A cell merged down over several rows stores its value in the first alone, but reads as being in each.
        for column, top, bottom in self._merges:
            below = numbers[bisect_right(numbers, top) : bisect_right(numbers, bottom)]
            self._cell_count += len(below)
            self.require_capacity(0, 0)
            for number in below if column < len(self._rows.get(top, ())) else ():
                self.put(number, column, self._rows[top][column])
        self.sheets.append(
            self._sheet._replace(
                rows=[(number, self._rows[number]) for number in numbers],
                hidden_rows=frozenset(self.hidden_rows),
                hidden_columns=frozenset(self.hidden_columns),
                counts_from_1904=self.counts_from_1904,
                in_a_workbook=True,
            )
        )
