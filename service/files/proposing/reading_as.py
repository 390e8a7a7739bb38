"""Proposes what each of a table's columns is read as: its field, and the unit of its figures."""

import re
from collections.abc import Iterator
from datetime import datetime
from itertools import chain, islice

from events.errors import quoted
from service.files.formats.grid import Cell, Number, displayed_text
from service.files.layouts.heading_dates import month_number
from service.files.layouts.model import SKIP, TableLayout
from service.files.layouts.patterns import first_match, is_month, normalize_name
from service.files.layouts.tables import Table, is_figure, unheaded
from service.files.layouts.targets import SHARED_FIELDS, TOTAL, TYPE, Forms, Record, Target
from service.files.proposing import titles, words
from service.files.proposing.columns import TYPE_HEADING, ColumnGuess, ColumnGuesser
from service.files.proposing.headings import AWARDS, BALANCES, OFFERS, Heading, column_for, heading_of, is_yearly_price
from service.files.proposing.kinds import Clues, ColumnMatch

_BEFORE_ITS_MONTH = re.compile(r"(?i)before|prior|previous|opening|already")
_FIRST_DAY_OR_NO_DAY = re.compile("(^|[^0-9])0?1([^0-9]|$)|^[^0-9]*[0-9]{4}(-[0-9]+)?$")
_MARKS = {"x", "y", "yes", "true", "\u2713", "\u2714"}


def guess_columns(table: Table, entry: TableLayout, guesser: ColumnGuesser) -> dict[int, ColumnGuess]:
    """From the answers and the headings, and then from the cells and the neighbours of those still unknown."""
    keys = {index: found[0] for index, text in table.headings.items() if (found := first_match(entry.columns, text))}
    answered = {index: guess for index, key in keys.items() if (guess := guesser.answered(key, entry.columns[key]))}
    first = min(table.headings)
    if first not in answered and table.headings[first] == unheaded(first):
        cells = list(islice(table.cells(first), 100))
        if cells and all(is_month(displayed_text(cell)) for cell in cells):
            answered[first] = ColumnGuess(table.headings[first], Heading("month", ""))
    guesses = guesser.guess(table.headings, answered)
    guesses |= _marks(table, guesses)
    headings = [guess.heading for guess in guesses.values() if guess.heading]
    has_months_across = any("{" in guess.key or guess.spread for guess in guesses.values())
    for index, guess in guesses.items():
        if guess.read_as == TOTAL and index not in answered and not has_months_across:
            guesses[index] = ColumnGuess(guess.key)  # There is nothing that it could be the total of.
        elif not guess.read_as:
            guesses[index] = _by_context(table, index, guess, headings)
    return guesses


def _marks(table: Table, guesses: dict[int, ColumnGuess]) -> dict[int, ColumnGuess]:
    """Marks such as x under months are cleared months if the table says so. Otherwise they are asked about."""
    across = {index: guess for index, guess in guesses.items() if guess.spread == ("month",) and not guess.read_as}
    keys = {guess.key for index, guess in across.items() if _MARKS.intersection(_texts(table, index))}
    wording = " ".join([table.sheet.name, *table.title, *keys]).lower()
    says_cleared = "clear" in wording and not re.search(r"\b(not|no|un|miss|fail)[a-z -]*clear|n't|\bmissed", wording)
    heading = Heading("monthcleared", "", BALANCES) if says_cleared else None
    return {index: ColumnGuess(guess.key, heading) for index, guess in across.items() if guess.key in keys}


def _texts(table: Table, index: int) -> set[str]:
    return {displayed_text(cell).lower() for cell in set(table.cells(index))}


def _by_context(table: Table, index: int, guess: ColumnGuess, headings: list[Heading]) -> ColumnGuess:
    stems, text = {heading.stem for heading in headings}, table.headings[index]
    quantities = {heading.kinds for heading in headings if heading.stem == ""}
    name = normalize_name(text)
    if "ucap" in stems and stems & {"scr", "name"} and "party" not in stems and re.fullmatch("icap(kw|mw)?", name):
        return guess._replace(heading=None, read_as=SKIP)
    is_a_quantity = guess.heading is not None and guess.heading.stem in ("", "ucap") and not guess.spread
    if is_a_quantity and {isinstance(cell, datetime) for cell in table.cells(index)} == {True}:
        return guess._replace(heading=Heading("enrolledon", "") if name == "enrolled" else None)
    if guess.heading is None:
        if heading_of(text) == Heading("", "$/kW-month") and "price" not in stems:
            return guess._replace(heading=Heading("price", "$/kW-month"))
        is_a_log = "month" in stems and "ptid" not in stems and words.names_changes(table.cells(index))
        is_a_status = "ucap" in stems and words.names_statuses(table.cells(index))
        names_types = is_a_log or is_a_status or words.names_auctions(table.cells(index))
        if TYPE not in stems and not guess.spread and names_types:
            return guess._replace(heading=TYPE_HEADING)
    elif (guess.heading.stem, guess.heading.kinds) == ("", OFFERS) and AWARDS in quantities:
        # MW offered make no offer without their prices.
        if not any(heading.stem == "price" and AWARDS[0] not in heading.kinds for heading in headings):
            return guess._replace(heading=None, read_as=SKIP)
    elif name in ("asof", "asofdate") and "months" in stems:
        # "As of 30 April" includes April. On the first of a month, the count is the one before that month.
        if not all(_FIRST_DAY_OR_NO_DAY.search(_day(cell)) for cell in table.cells(index)):
            return guess._replace(heading=Heading("countedthrough", "", BALANCES))
        if "letterdate" in stems or sum(heading.stem == "month" for heading in headings) > 1:
            return guess._replace(heading=Heading("month", "", BALANCES))
    elif guess.heading.stem == "months" and "monthcleared" in stems and not _BEFORE_ITS_MONTH.search(text):
        return guess._replace(heading=None, read_as=TOTAL)
    return guess


def _day(cell: Cell) -> str:
    """The day of the month of a date cell, or else the cell's text less an ISO date's year and month."""
    return str(cell.day) if isinstance(cell, datetime) else re.sub("^[0-9]{4}-[0-9]{2}-", "", displayed_text(cell))


def why_unknown(table: Table, index: int) -> str | None:
    text, cells = table.headings[index], table.heading_rows[-1][1]
    if index < len(cells) and isinstance(cells[index], datetime) and not is_month(text):
        return f"the date {text} is no month's first or last day (Excel takes a typed Jul-24 for 24 July this year)"
    if month_number(text):
        return f"the year of {quoted(text)} is not clear; give it there, or in a title such as 2024-25"
    return f"the column {quoted(text[:-4])} is there twice" if text.endswith(" [2]") else None


def targets_of(table: Table, clues: Clues, match: ColumnMatch, forms: Forms) -> Iterator[tuple[int, Target | str]]:
    """Each matched column's target, or the reason why it must be asked about."""
    for index, guess in clues.columns.items():
        if not (owners := [kind for kind, columns in match.columns.items() if index in columns]):
            if index in match.unexpected:
                yield index, f"no {Record(match.kind)} has such a field"
            continue
        kind = owners[0]
        heading = match.columns[kind][index]
        field = "name" if guess.heading and guess.heading.stem == "name" else column_for(heading, forms[kind]) or ""
        is_own = kind == match.kind or field in SHARED_FIELDS
        record = Record(kind) if len(match.columns) > 1 and (heading.kinds or not is_own) else None
        target = target_with_unit(
            table, clues, index, heading, field, forms[kind][field].kind if field != "name" else ""
        )
        is_dated = "{month}" in guess.key
        if isinstance(target, Target) and not is_dated and _is_a_running_count(table, index, target, match):
            target = target._replace(field="months_to_date")
        yield index, target._replace(record=record) if isinstance(target, Target) else target


def _is_a_running_count(table: Table, index: int, target: Target, match: ColumnMatch) -> bool:
    """A count beside other figures may or may not include the awards on record, unless something dates it."""
    columns = match.columns.get(BALANCES[0], {})
    if target.field != "months" or index not in columns or _BEFORE_ITS_MONTH.search(table.headings[index]):
        return False
    has_a_month = any(
        heading.stem == "month" and (heading.kinds or len(match.columns) == 1) for heading in columns.values()
    )
    return not has_a_month


def target_with_unit(table: Table, clues: Clues, index: int, heading: Heading, field: str, kind: str) -> Target | str:
    if kind in ("kw", "mw"):
        if not heading.unit and clues.spread and titles.gives_icap(clues.title):
            return "its title gives ICAP, and UCAP is wanted"
        unit = heading.unit or titles.quantity_unit(clues.title) or titles.quantity_unit(clues.sheet_name)
        if not unit and (index < 0 or any(map(_is_a_bare_number, table.cells(index)))):
            return "its figures could be kW or MW"
        return Target(field, "" if unit == kind else unit)
    is_bare_price = kind == "price" and heading.unit in ("", "$") and field in ("price", "summer", "winter", "floor")
    if is_bare_price and (price_unit := titles.other_price_unit(clues.title, is_yearly_price(field))):
        return f"its title gives prices in {price_unit}, and {field} must be in $/kW-month"
    return Target(field, "%" if (kind, heading.unit) == ("share", "%") else "")


def _is_a_bare_number(cell: Cell) -> bool:
    return (
        is_figure(cell)
        and isinstance(cell, Number | str)
        and not (getattr(cell, "unit", "") or re.search("(?i)[km]w", str(cell)))
    )


def mixed_targets(table: Table, clues: Clues, forms: Forms) -> Iterator[tuple[int, Target | str]]:
    """For a table whose rows each state their type. A column is the field of that name in whichever type has one."""
    for index, guess in clues.columns.items():
        assert guess.heading
        fields = {field: form[field].kind for form in forms.values() if (field := column_for(guess.heading, form))}
        in_its_unit = (field for field, kind in fields.items() if kind == guess.heading.unit)
        by_its_name = (field for field in fields if normalize_name(field) == normalize_name(guess.key))
        field = next(chain(by_its_name, in_its_unit, fields), guess.heading.stem)
        yield index, target_with_unit(table, clues, index, guess.heading, field, fields.get(field, ""))
