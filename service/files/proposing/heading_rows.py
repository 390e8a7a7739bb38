"""Guesses which of a sheet's rows are headings."""

import re

from service.files.formats.grid import Cell, Sheet, displayed_text
from service.files.layouts.heading_dates import month_number
from service.files.layouts.patterns import find_value, is_month, one_line
from service.files.layouts.tables import MAX_TITLE_ROWS, HeadingRows, cell_at, filled, headings_at, is_figure, overlaps
from service.files.layouts.targets import record_named
from service.files.proposing import titles
from service.files.proposing.columns import ColumnGuesser
from service.files.proposing.headings import heading_of

_MAX_HEADING_ROWS = 3
_YEARS = re.compile("(19|20)[0-9/-]{2,7}")


class HeadingRowGuesser:
    def __init__(self, columns: ColumnGuesser) -> None:
        self._columns = columns

    def score(self, cells: list[Cell]) -> float:
        """Counts the cells that read as headings. A lone date may belong to a title, and counts for half."""
        named, spread = self._counts(cells)
        return named + (spread if spread > 1 else spread / 2)

    def guess(self, sheet: Sheet, known: HeadingRows) -> HeadingRows:
        """`known` are the heading rows that the layout already has."""
        found = dict(known)
        if not found:
            top = enumerate(sheet.rows[:MAX_TITLE_ROWS])
            score, best = max(((self.score(cells), -at) for at, (_, cells) in top), default=(0, 0))
            is_lone_heading = score == 1 == len(filled(sheet.rows[-best][1])) and record_named(sheet.name)
            if not (score >= 1.5 or is_lone_heading):
                return _unknown_headings(sheet)
            found |= self._with_neighbours(sheet, -best, found)
        for position, (number, cells) in enumerate(sheet.rows):
            # Testing every row of a long list would be slow, and a table seldom starts in the middle of one.
            is_after_a_break = position < MAX_TITLE_ROWS or number - 1 > sheet.rows[position - 1][0]
            may_be_headings = is_after_a_break or self._starts_with_a_heading(cells)
            if may_be_headings and not overlaps(found, position, 1) and self._is_all_headings(cells):
                found |= self._with_neighbours(sheet, position, found)
        return found

    def _starts_with_a_heading(self, cells: list[Cell]) -> bool:
        return self._columns.named(displayed_text(next(filter(None, cells), ""))[:200]) is not None

    def _counts(self, cells: list[Cell]) -> tuple[int, int]:
        """How many of the cells name a field, and how many are months, PTIDs or localities."""
        texts = {index: one_line(displayed_text(cell)) for index, cell in enumerate(cells[:200]) if cell is not None}
        named = {
            guess.heading or guess.read_as for text in texts.values() if text and (guess := self._columns.named(text))
        }
        if not named:
            return 0, 0
        guesses = self._columns.guess(texts, {})
        spread = sum(
            bool((guess.spread and guess.heading) or month_number(texts[index])) for index, guess in guesses.items()
        )
        return len(named), spread

    def _is_all_headings(self, cells: list[Cell]) -> bool:
        """The test for any table but the likeliest one. A row with a site called "Site" must not pass it."""
        if any(map(is_amount, cells)) and not self._has_month_column(cells):
            return False
        named, spread = self._counts(cells)
        first = self._columns.named(one_line(displayed_text(filled(cells)[0])))
        return bool(first) and named + spread > 1 and 2 * (named + spread) > len(filled(cells))

    def _has_month_column(self, cells: list[Cell]) -> bool:
        return any(isinstance(cell, str) and heading_of(cell).stem == "month" for cell in filled(cells)[:3])

    def _with_neighbours(self, sheet: Sheet, position: int, found: HeadingRows) -> HeadingRows:
        start, end = position, position + 1
        if end < len(sheet.rows) and not overlaps(found, end, 1) and self._continues(sheet, end):
            end += 1
        while end - start < _MAX_HEADING_ROWS and _is_free(sheet, start - 1, found) and self._groups(sheet, start, end):
            start -= 1
        return {start: end - start}

    def _continues(self, sheet: Sheet, position: int) -> bool:
        """Whether a row completes the headings above it, as a row of units does."""
        (_, above), (_, cells) = sheet.rows[position - 1 : position + 1]
        own = {
            index: one_line(displayed_text(cell))
            for index, cell in enumerate(cells)
            if cell not in (None, cell_at(above, index))
        }
        if own and all(map(_is_a_unit, own.values())):
            return True
        first = next(index for index, cell in enumerate(above) if cell is not None)
        is_heading = (
            self._columns.named(text) or find_value("month", text) or month_number(text) for text in own.values()
        )
        return len(own) > 1 and first not in own and all(is_heading)

    def _groups(self, sheet: Sheet, start: int, end: int) -> bool:
        """Whether the row above these headings sorts them into groups that matter, as "UCAP (kW)" over seasons does."""
        (number, cells), (below, headings) = sheet.rows[start - 1 : start + 1]
        texts = {index: one_line(displayed_text(cell)) for index, cell in enumerate(cells) if cell is not None}
        first = next(index for index, cell in enumerate(headings) if cell is not None)
        is_a_row_of_years = all(_YEARS.fullmatch(text) and not is_month(text) for text in texts.values())
        if number + 1 < below or max(texts) <= first or is_a_row_of_years:
            return False
        lower = headings_at(sheet, start, end - start, [])
        guesses = self._columns.guess(lower, {}).values()
        if any(text.endswith(" [2]") for text in lower.values()):
            return True
        is_needed = any(
            not guess.read_as
            and (guess.spread or not guess.heading or guess.heading.stem in ("", "ucap", "price", "summer"))
            for guess in guesses
        )
        is_meaningful = (
            self._columns.named(text) or is_month(text) or titles.is_forecast(text) or re.match("(?i)icap", text)
            for index, text in texts.items()
            if index > first
        )
        return is_needed and (number in sheet.merged_across or any(is_meaningful))


def _is_free(sheet: Sheet, position: int, found: HeadingRows) -> bool:
    """Whether a row is neither among another table's headings nor, by the look of it, among its records."""
    if position < 0 or overlaps(found, position, 1):
        return False
    number, cells = sheet.rows[position]
    follows_a_table = any(start < position for start in found) and sheet.rows[position - 1][0] == number - 1
    return not (follows_a_table and any(map(is_amount, cells)))


def is_amount(cell: Cell) -> bool:
    return is_figure(cell) and not is_month(displayed_text(cell))


def _is_a_unit(text: str) -> bool:
    heading = heading_of(text)
    return bool(heading.unit and not heading.stem) or text.lower() in ("yyyy-mm", "id")


def _unknown_headings(sheet: Sheet) -> HeadingRows:
    """With no known word to go by, the headings are the wide rows of text that come just before the first figures."""
    top = [filled(cells) for _, cells in sheet.rows[:MAX_TITLE_ROWS]]
    width = max(map(len, top), default=0)

    def is_text(cells: list[Cell]) -> bool:
        figures = [cell for cell in cells if is_figure(cell)]
        return len(cells) > 1 and all(is_month(displayed_text(cell)) for cell in figures) and len(figures) != 1

    start = next((at for at, cells in enumerate(top[:-1]) if is_text(cells) and 2 * len(cells) > width), None)
    if start is None:
        return {}
    height = next(
        (rows for rows, cells in enumerate(top[start : start + _MAX_HEADING_ROWS + 1]) if not is_text(cells)), 1
    )
    # Groups of columns have a heading each, so their row is narrow. The headings under them repeat.
    has_groups = start and is_text(top[start - 1]) and sheet.rows[start - 1][0] + 1 == sheet.rows[start][0]
    if has_groups and any(text.endswith("]") for text in headings_at(sheet, start, height, []).values()):
        return {start - 1: height + 1}
    return {start: height}
