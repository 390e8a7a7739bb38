"""Guesses whether a sheet's empty columns part tables, or only space out the columns of one."""

from service.files.formats.grid import GridRow, Sheet
from service.files.layouts.blocks import block_of, column_runs
from service.files.layouts.tables import MAX_TITLE_ROWS, filled, line_of
from service.files.proposing.columns import ColumnGuesser
from service.files.proposing.heading_rows import HeadingRowGuesser, is_amount

_KEY_STEMS = ("scr", "name", "ptid", "locality", "month")


def has_tables_side_by_side(sheet: Sheet, columns: ColumnGuesser) -> bool:
    """Each table must say for itself what its rows are about, where one table would say so once."""
    top = sheet._replace(rows=[row for row in sheet.rows[:MAX_TITLE_ROWS] if len(filled(row[1])) > 1])
    blocks = [block_of(top, run) for run in column_runs(top)]
    if len(blocks) < 2:
        return False
    heading_rows = [_heading_rows(block, columns) for block in blocks]
    if not all(heading_rows):
        return False
    if _has_figures_beside_headings(blocks, [rows[-1][0] for rows in heading_rows]):
        return True
    headings = [[line_of([cell]) for _, cells in rows for cell in filled(cells)] for rows in heading_rows]
    keys = [_keys(texts, columns) for texts in headings]
    if not all(keys):
        return False
    # An unknown word is taken for a key where it starts a block, wherever the block before has it.
    repeats_a_key = any(keys[at] & {*keys[at - 1], *headings[at - 1]} for at in range(1, len(blocks)))
    row_numbers = [{number for number, _ in block.rows} for block in blocks]
    return repeats_a_key or any(len(own - row_numbers[0]) > 1 for own in row_numbers)


def _heading_rows(block: Sheet, columns: ColumnGuesser) -> list[GridRow]:
    """Those of the block's first table."""
    found = HeadingRowGuesser(columns).guess(block, {})
    start = min(found, default=0)
    return block.rows[start : start + found.get(start, 0)]


def _has_figures_beside_headings(blocks: list[Sheet], heading_row_numbers: list[int]) -> bool:
    """Whether one block's records have begun in the row where another has its headings."""
    return any(
        own < number and number in heading_row_numbers and any(map(is_amount, cells))
        for block, own in zip(blocks, heading_row_numbers, strict=True)
        for number, cells in block.rows
    )


def _keys(headings: list[str], columns: ColumnGuesser) -> set[str]:
    """The fields that say what a block's rows are about, and its first heading if that is unknown."""
    guesses = columns.guess(dict(enumerate(headings)), {})
    keys = {guess.heading.stem for guess in guesses.values() if guess.heading}.intersection(_KEY_STEMS)
    if guesses and not (guesses[0].heading or guesses[0].read_as or guesses[0].spread):
        keys.add(headings[0])
    return keys
