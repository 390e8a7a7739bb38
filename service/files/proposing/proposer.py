"""Fills in a layout for a file's sheets. What a layout already says is kept, and what is unclear is left as "?"."""

from pathlib import PurePath

from events.errors import Problem, Refused
from service.files.formats.grid import Sheet
from service.files.layouts.binding import entry_number, has_shape_of
from service.files.layouts.model import MAX_TABLES, SKIP, UNANSWERED, EntryPath, Layout, TableLayout
from service.files.layouts.patterns import first_match, with_any_numbers
from service.files.layouts.tables import Table, cut_tables, find_heading_rows
from service.files.proposing import titles
from service.files.proposing.columns import ColumnGuesser
from service.files.proposing.heading_rows import HeadingRowGuesser
from service.files.proposing.reading_as import guess_columns
from service.files.proposing.table_proposal import Request, TableProposal


class Proposer:
    def __init__(self, layout: Layout, request: Request) -> None:
        self.layout, self._earlier, self._request = layout.model_copy(deep=True), layout.table, request
        self._columns = ColumnGuesser(layout, request.forms)
        self.heading_rows = HeadingRowGuesser(self._columns)
        # Why an entry was left open.
        self.reasons: dict[EntryPath, str] = {}

    def add_sheet(self, sheet: Sheet, file: str, is_only_sheet: bool) -> None:
        # A CSV's sheet is named after its file, and next month's file may have another name.
        entries = [entry for entry in self.layout.table if is_only_sheet or entry.is_for_sheet(sheet.name)]
        tables = cut_tables(sheet, self.heading_rows.guess(sheet, find_heading_rows(sheet, entries)))
        for table in tables:
            if (number := entry_number(self.layout, table)) is None:
                if (number := len(self.layout.table)) == MAX_TABLES:
                    raise Refused([Problem(sheet.place(), "", f"needs more than the limit of {MAX_TABLES} layouts")])
                self.layout.table.append(self._new_entry(table, is_only_sheet))
            if self.layout.table[number].records != SKIP:
                file_name = PurePath(file).stem if is_only_sheet else ""
                proposal = TableProposal(table, self.layout, number, self._columns, self._request, file_name)
                self.reasons |= proposal.complete(is_only_table=len(tables) == 1)
            if self.layout.unlisted_sites is None and titles.says_unlisted_are_exempt(" ".join(table.title)):
                self.layout.unlisted_sites = UNANSWERED

    def _new_entry(self, table: Table, is_only_sheet: bool) -> TableLayout:
        """An earlier table of the same shape lends its answers: all of them, unless the title says something new."""
        name = table.sheet.name
        alike = [entry for entry in self._earlier if has_shape_of(entry, table)]
        entry = TableLayout(heading_rows=len(table.heading_rows))
        if earlier := next((entry for entry in alike if is_only_sheet or entry.is_for_sheet(name)), None):
            new_words = "\n".join(line for line in table.title if not first_match(earlier.title, line))
            if _meaning_of(new_words) == _meaning_of("") and _meaning_of(name) == _meaning_of(earlier.sheet):
                entry = earlier.model_copy(deep=True)
        guesses = guess_columns(table, entry, self._columns)
        for index, guess in guesses.items():
            answers = (
                old.columns[found[0]] for old in alike if (found := first_match(old.columns, table.headings[index]))
            )
            entry.columns.setdefault(
                guess.key, UNANSWERED if guess.heading or guess.read_as else next(answers, UNANSWERED)
            )
        given = {field for guess in guesses.values() for field in (*guess.spread, guess.heading and guess.heading.stem)}
        texts = [name, *table.title]
        for field in ("month", "ptid", "zone"):
            patterns = {at: pattern for at, text in enumerate(texts) if (pattern := titles.pattern_with(field, text))}
            if patterns and not given & {field, *(["letterdate", "counted_through"] * (field == "month"))}:
                texts[max(patterns)] = patterns[max(patterns)]
        entry.sheet, entry.title = texts[0], list(dict.fromkeys(map(with_any_numbers, texts[1:])))
        return entry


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
