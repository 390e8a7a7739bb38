"""Fills in a layout for a file's sheets. What a layout already says is kept, and what is unclear is left as "?"."""

from pathlib import PurePath

from events.errors import Problem, Refused
from service.files.formats.grid import Sheet
from service.files.layouts.binding import BoundTable, entry_number, has_shape_of, unknown_headings
from service.files.layouts.blocks import blocks_of
from service.files.layouts.model import MAX_TABLES, SKIP, UNANSWERED, EntryPath, Layout, TableLayout
from service.files.layouts.patterns import first_match, with_any_numbers
from service.files.layouts.tables import MAX_TITLE_ROWS, Table, cut_tables, filled, find_heading_rows, line_of
from service.files.proposing import titles
from service.files.proposing.blocks import has_tables_side_by_side
from service.files.proposing.columns import ColumnGuesser
from service.files.proposing.heading_rows import HeadingRowGuesser
from service.files.proposing.reading_as import guess_columns
from service.files.proposing.table_proposal import Request, TableProposal


class Proposer:
    def __init__(self, layout: Layout, request: Request) -> None:
        self.layout, self._earlier, self._request = layout.model_copy(deep=True), layout.table, request
        self._columns = ColumnGuesser(layout, request.forms)
        self.heading_rows = HeadingRowGuesser(self._columns)
        self._file_name = ""  # Empty if the file has several sheets.
        # Why an entry was left open.
        self.reasons: dict[EntryPath, str] = {}

    def add_sheet(self, sheet: Sheet, file: str, is_only_sheet: bool) -> list[BoundTable]:
        """Gives each of the sheet's tables, with the entry that was found or made for it."""
        self._file_name = PurePath(file).stem if is_only_sheet else ""
        if sheet.name not in self.layout.side_by_side and has_tables_side_by_side(sheet, self._columns):
            self.layout.side_by_side[sheet.name] = "yes"
        blocks = blocks_of(sheet) if self.layout.side_by_side.get(sheet.name) == "yes" else [sheet]
        tables = [table for block in blocks for table in self._tables_of(block)]
        tables = [table._replace(is_first=position == 0) for position, table in enumerate(tables)]
        numbers: list[int] = []
        for table in tables:
            numbers.append(number := self._entry_number(table, taken=numbers))
            if self.layout.table[number].records != SKIP:
                proposal = TableProposal(table, self.layout, number, self._columns, self._request, self._file_name)
                self.reasons |= proposal.complete(is_only_table=len(tables) == 1)
        if self.layout.unlisted_sites is None and _says_unlisted_are_exempt(sheet, tables):
            self.layout.unlisted_sites = UNANSWERED
        forms = self._request.forms
        return [BoundTable(table, self.layout, number, forms) for table, number in zip(tables, numbers, strict=True)]

    def _tables_of(self, sheet: Sheet) -> list[Table]:
        """Those that the layout has, and any other that looks like one."""
        # A CSV's sheet is named after its file, and next month's file may have another name.
        entries = [entry for entry in self.layout.table if self._file_name or entry.is_for_sheet(sheet.name)]
        return cut_tables(sheet, self.heading_rows.guess(sheet, find_heading_rows(sheet, entries)))

    def _entry_number(self, table: Table, taken: list[int]) -> int:
        """`taken` are the entries of the sheet's earlier tables. One of them serves again only for its own columns."""
        number = entry_number(self.layout, table)
        if number is not None and not (number in taken and unknown_headings(self.layout.table[number], table)):
            return number
        if len(self.layout.table) == MAX_TABLES:
            raise Refused([Problem(table.sheet.place(), "", f"needs more than the limit of {MAX_TABLES} layouts")])
        self.layout.table.append(self._new_entry(table))
        return len(self.layout.table) - 1

    def _new_entry(self, table: Table) -> TableLayout:
        """An earlier table of the same shape lends its answers: all of them, unless the title says something new."""
        name = table.sheet.name
        alike = [entry for entry in self._earlier if has_shape_of(entry, table)]
        entry = TableLayout(heading_rows=len(table.heading_rows))
        if earlier := next((entry for entry in alike if self._file_name or entry.is_for_sheet(name)), None):
            new_words = "\n".join(line for line in table.title if not first_match(earlier.title, line))
            if _meaning_of(new_words) == _meaning_of("") and _meaning_of(name) == _meaning_of(earlier.sheet):
                entry = earlier.model_copy(deep=True)
        guesses = guess_columns(table, entry, self._columns)
        for index, guess in guesses.items():
            is_unknown = not (guess.heading or guess.read_as)
            entry.columns.setdefault(guess.key, _answer_in(alike, table.headings[index]) if is_unknown else UNANSWERED)
        given = {field for guess in guesses.values() for field in guess.spread}
        given |= {guess.heading.stem for guess in guesses.values() if guess.heading}
        if given & {"letterdate", "counted_through"}:
            given.add("month")
        texts = [name, *table.title]
        for field in ("month", "ptid", "zone"):
            if field not in given:
                texts = titles.with_placeholder(field, texts)
        entry.sheet, entry.title = texts[0], list(dict.fromkeys(map(with_any_numbers, texts[1:])))
        return entry


def _answer_in(entries: list[TableLayout], heading: str) -> str:
    for entry in entries:
        if found := first_match(entry.columns, heading):
            return entry.columns[found[0]]
    return UNANSWERED


def _says_unlisted_are_exempt(sheet: Sheet, tables: list[Table]) -> bool:
    """In a title, or in a line of text at the top or the foot of any sheet."""
    ends = (*sheet.rows[:MAX_TITLE_ROWS], *sheet.rows[-MAX_TITLE_ROWS:])
    lines = [line_of(cells) for _, cells in ends if len(filled(cells)) == 1]
    return any(map(titles.says_unlisted_are_exempt, [*lines, *(" ".join(table.title) for table in tables)]))


def _meaning_of(text: str) -> tuple[object, ...]:
    """All that the proposal can take from a title or a sheet's name, besides its placeholders."""
    values = [titles.value_in_title(field, text) for field in ("locality", "sale")]
    flags = (
        titles.is_derived(text),
        titles.is_forecast(text),
        titles.is_of_another_auction(text),
        titles.gives_icap(text),
    )
    return titles.kinds_named(text), titles.quantity_unit(text), titles.other_price_unit(text, False), values, flags
