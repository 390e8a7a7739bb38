"""Splits a table into parts, one for each kind of event that it gives. A part has a line for each event or point."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from itertools import chain
from typing import NamedTuple

from events.errors import Problem, Refused, quoted
from service.files.cells.numbers import number_in
from service.files.formats.grid import BLANK_WORDS, Cell, Number, column_letters, require_within_limits
from service.files.forms import event_forms
from service.files.sheets import titles
from service.files.sheets.headings import Heading, column_for, is_yearly_price
from service.files.sheets.kinds import SITE_NAME, ColumnMatch, name_and_title
from service.files.sheets.layout import DESCRIPTIVE_STEMS, Table
from tariff.prose import listed

BLANK_WORD_NOTE = "n/a, NaN or the like was read as an empty cell"
# These are the indexes of columns that are added to a part, and that the sheet does not have.
_PIVOTED_INDEX, _THROUGH_INDEX, _FIRST_TITLE_INDEX, _FIRST_FIGURE_INDEX = -10_001, -10_002, -10_100, -11_000


class Line(NamedTuple):
    number: int
    cells: dict[int, Cell]
    # For each unpivoted figure, this gives its index in the part and its column in the sheet.
    moved: tuple[tuple[int, int], ...] = ()


class Part(NamedTuple):
    kind: str | None  # This applies to lines that state no type.
    # An ignored column has None. A column with no heading has no entry.
    headings: dict[int, Heading | None]
    lines: Iterator[Line]
    is_secondary: bool = False  # Its rows are mainly for another kind of event.


def mixed_part(table: Table, kind: str | None) -> Part:
    """Makes one part of a table with a `type` column, whose rows may each be of a different kind."""
    has_no_id = not any(heading.stem == "scr" for heading in table.given)
    headings = {
        index: SITE_NAME if heading and heading.stem == "name" and has_no_id else heading
        for index, heading in table.headings.items()
    }
    return Part(kind, headings, _lines(table))


def split_into_parts(table: Table, match: ColumnMatch, notes: list[str]) -> Iterator[Part]:
    unread = [quoted(table.texts[index]) for index in match.left_out if table.headings[index] != Heading("name", "")]
    if unread:
        notes.append(f"{table.sheet.source}: left out {listed(unread)}, which {match.kind} does not hold.")
    for kind, columns in match.columns.items():
        headings: dict[int, Heading | None] = dict.fromkeys([*table.headings, *table.pivoted])
        headings |= {index: _with_unit(table, kind, heading) for index, heading in columns.items()}
        if kind == match.kind:
            headings |= {index: Heading("?", "") for index in match.unexpected}
        from_title = _values_from_title(table, kind, columns)
        headings |= {index: Heading(field, "") for index, (field, _) in from_title.items()}
        lines = _lines(table, {index: value for index, (_, value) in from_title.items()})
        if table.pivoted and (columns.keys() & table.pivoted.keys() or kind == match.kind):
            lines = _unpivot(table, kind, headings, lines)
        elif table.pivoted and not any(heading.stem == "month" for heading in columns.values()):
            lines = _date_from_first_enrollment(table, headings, lines)
        is_optional = len(match.columns) > 1 and kind not in ("scr_enrolled", "scr_transferred")
        if is_optional and not table.pivoted.keys() & columns:
            lines = _lines_with_figures(columns, lines)
        yield Part(kind, headings, lines, kind != match.kind or (kind == "balance_opened" and len(match.columns) > 1))


def _lines(table: Table, from_title: dict[int, str] | None = None) -> Iterator[Line]:
    fixed = {**table.constants, **(from_title or {})}
    for number, cells in table.rows:
        yield Line(number, {index: cell for index, cell in enumerate(cells) if cell is not None} | fixed)


def _with_unit(table: Table, kind: str, heading: Heading) -> Heading:
    form = event_forms()[kind]
    field = column_for(heading, form) or ""
    if form[field].kind in ("kw", "mw") and not heading.unit:
        if table.pivoted and titles.gives_icap(table.title):
            raise Refused(
                [Problem(table.sheet.place(table.heading_row), "", "its title gives ICAP, and UCAP is wanted")]
            )
        return heading._replace(unit=titles.quantity_unit(table.title) or titles.quantity_unit(table.sheet.name))
    is_bare_price = form[field].kind == "price" and heading.unit in ("", "$") and field in ("price", "summer", "winter")
    if is_bare_price and (unit := titles.other_price_unit(table.title, is_yearly_price(field))):
        cause = f"its title gives prices in {unit}, and {field} must be in $/kW-month"
        raise Refused([Problem(table.sheet.place(table.heading_row), "", cause)])
    return heading


def _values_from_title(table: Table, kind: str, columns: dict[int, Heading]) -> dict[int, tuple[str, str]]:
    given = {heading.stem for heading in columns.values()} | table.pivoted_fields
    missing = [name for name, column in event_forms()[kind].items() if column.required and name not in given]
    found = [(name, value) for name in missing if (value := titles.value_in_title(name, name_and_title(table)))]
    return dict(enumerate(found, _FIRST_TITLE_INDEX))


def _lines_with_figures(columns: dict[int, Heading], lines: Iterator[Line]) -> Iterator[Line]:
    figures = [
        index for index, heading in columns.items() if heading.stem not in ("id", "month", "scr", *DESCRIPTIVE_STEMS)
    ]
    deciding = [index for index in figures if columns[index].kinds and columns[index].stem != "price"] or figures
    return (line for line in lines if any(not _is_blank(line.cells.get(index)) for index in deciding))


def _unpivot(table: Table, kind: str, headings: dict[int, Heading | None], lines: Iterator[Line]) -> Iterator[Line]:
    """Gives each pivoted value a line of its own, and updates `headings` in place to match those lines."""
    slots: dict[Heading, int] = {}
    groups: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for index, pivot in table.pivoted.items():
        if heading := headings[index]:
            groups[str(pivot.value)].append((slots.setdefault(heading, _FIRST_FIGURE_INDEX - len(slots)), index))
    field = next(iter(table.pivoted.values())).field
    headings |= {slot: heading for heading, slot in slots.items()} | {_PIVOTED_INDEX: Heading(field, "")}
    by_month = kind == "scr_enrolled" and field == "month"
    if by_month and not any(heading and heading.stem == "through" for heading in headings.values()):
        headings[_THROUGH_INDEX] = Heading("through", "")
    filled = sum(len(cells) - cells.count(None) for _, cells in table.rows)
    require_within_limits(min(filled, len(table.rows) * len(groups)), 0, table.sheet.source)
    # A price with no MW beside it is no sale.
    deciding = [slot for heading, slot in slots.items() if heading.stem != "price"] or list(slots.values())

    def unpivot_line(line: Line) -> Iterator[Line]:
        fixed = {index: cell for index, cell in line.cells.items() if index not in table.pivoted}
        for value, moved in groups.items():
            figures = {slot: line.cells[index] for slot, index in moved if index in line.cells}
            if any(not _is_blank(figures.get(slot), or_zero=by_month) for slot in deciding):
                ends: dict[int, Cell] = {_THROUGH_INDEX: value} if _THROUGH_INDEX in headings else {}
                yield Line(line.number, fixed | figures | {_PIVOTED_INDEX: value} | ends, tuple(moved))

    return chain.from_iterable(map(unpivot_line, lines))


def _date_from_first_enrollment(
    table: Table, headings: dict[int, Heading | None], lines: Iterator[Line]
) -> Iterator[Line]:
    headings[_PIVOTED_INDEX] = Heading("month", "")
    in_order = sorted(table.pivoted.items(), key=lambda pair: getattr(pair[1].value, "first_month", pair[1].value))

    def with_month(line: Line) -> Iterator[Line]:
        filled = (pivot for index, pivot in in_order if not _is_blank(line.cells.get(index), or_zero=True))
        if first := next(filled, None):
            yield Line(line.number, line.cells | {_PIVOTED_INDEX: str(first.value)})

    return chain.from_iterable(map(with_month, lines))


def _is_blank(cell: Cell, or_zero: bool = False) -> bool:
    if cell is None or (isinstance(cell, str) and cell.lower() in (*BLANK_WORDS, "--", "not enrolled")):
        return True
    with suppress(ValueError):
        return or_zero and isinstance(cell, Number | str) and not Decimal(number_in(cell, "kw", "kw", "point"))
    return False


def hidden_note(table: Table) -> str | None:
    """A hidden row is often one that its owner thinks of as deleted."""
    rows = [f"row {number}" for number, _ in table.rows if number in table.sheet.hidden_rows]
    read = sorted(index for index in table.sheet.hidden_columns if index in table.pivoted or table.headings.get(index))
    hidden = [*rows, *(f"column {column_letters(index)}" for index in read)]
    return f"{table.sheet.source}: read the hidden {listed(hidden)} like any other." if hidden else None


def blanks_note(table: Table) -> str | None:
    """In a pivoted cell a dash means none, but a word such as n/a may be left by a failed look-up."""
    cells = [
        f"{column_letters(index)}{number}"
        for number, row in table.rows
        for index in table.pivoted
        if index < len(row) and isinstance(cell := row[index], str) and cell.lower() in BLANK_WORDS and cell[1:]
    ]
    return f"{table.sheet.source}: {BLANK_WORD_NOTE}: {listed(cells)}." if cells else None
