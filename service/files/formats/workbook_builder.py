"""Collects a workbook's cells into sheets. It enforces the size limits, whatever size the workbook claims to be."""

from bisect import bisect_left, bisect_right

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
        self._merges: list[tuple[range, int, int]] = []
        self._struck: set[tuple[int, int]] = set()
        self.comments: dict[tuple[int, int], str] = {}
        self.hidden_rows: set[int] = set()
        self.hidden_columns: set[int] = set()

    def put(self, row: int, column: int, cell: Cell, is_struck: bool = False) -> None:
        """Rows count from 1, and columns from 0."""
        if cell is None:
            return
        cells = self._rows.setdefault(row, [])
        if (missing := column + 1 - len(cells)) > 0:
            self.require_capacity(row, missing)
            self._cell_count += missing
            cells += [None] * missing
        cells[column] = cell
        if is_struck:
            self._struck.add((row, column))

    def require_capacity(self, last_row: int, more_cells: int) -> None:
        require_within_limits(last_row, self._cell_count + more_cells, self._sheet.source)

    def column_range(self, first: int, last: int) -> range:
        """Counts the columns toward the limit on cells, because the caller keeps something for each."""
        columns = range(max(first, 0), min(last + 1, MAX_COLUMNS))
        self._cell_count += len(columns)
        self.require_capacity(0, 0)
        return columns

    def merge(self, columns: range, top: int, bottom: int) -> None:
        self._merges.append((columns, top, bottom))

    def finish(self) -> None:
        numbers = sorted(self._rows)
        merged_across: dict[int, list[range]] = {}
        for columns, top, bottom in self._merges:
            covered = numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
            if self._fill_merged(columns, top, covered) and len(columns) > 1:
                for number in covered:
                    merged_across.setdefault(number, []).append(columns)
        self.sheets.append(
            self._sheet._replace(
                rows=[
                    (number, self._rows[number])
                    for number in numbers
                    if any(cell is not None for cell in self._rows[number])
                ],
                hidden_rows=frozenset(self.hidden_rows),
                hidden_columns=frozenset(self.hidden_columns),
                counts_from_1904=self.counts_from_1904,
                in_a_workbook=True,
                struck=frozenset(self._struck),
                merged_across=merged_across,
                comments=self.comments,
            )
        )

    def _fill_merged(self, columns: range, top: int, row_numbers: list[int]) -> bool:
        """Repeats a merged cell's value in each of its rows. Returns whether it has one.

        A merge can cover cells that still hold their old values. Nobody sees those, so they are dropped.
        """
        top_row = self._rows.get(top, [])
        value = top_row[columns.start] if columns.start < len(top_row) else None
        is_struck = (top, columns.start) in self._struck
        for number in row_numbers:
            cells = self._rows[number]
            covered = range(columns.start, min(columns.stop, len(cells)))
            self._cell_count += max(1, len(covered))
            self.require_capacity(0, 0)
            for column in covered:
                cells[column] = None
                self._struck.discard((number, column))
            self.put(number, columns.start, value, is_struck)
        return value is not None
