"""Reshapes a table into parts: for each kind of event that it gives, one line for each event or point."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

from events.errors import Problem, Refused, shown
from service.files.cells.numbers import number_in
from service.files.formats.grid import WORDS_FOR_NOTHING, Cell, Number, column_letters, require_within_limits
from service.files.forms import event_forms
from service.files.sheets import titles
from service.files.sheets.headings import Heading, column_for, is_price_a_year
from service.files.sheets.kinds import SITE_NAME, Fit, described
from service.files.sheets.layout import DESCRIPTIVE_STEMS, Table
from tariff.prose import listed

BLANKED = "n/a, NaN or the like was read as an empty cell"
# Indexes for columns that the sheet does not have.
_ACROSS, _THROUGH, _STATED, _FIGURES = -10_001, -10_002, -10_100, -11_000


class Line(NamedTuple):
    number: int
    cells: dict[int, Cell]
    # Where a figure that runs across came from: its index in the part, and its column in the sheet.
    moved: tuple[tuple[int, int], ...] = ()


class Part(NamedTuple):
    kind: str | None  # For lines that state none.
    # An ignored column has None. A cell in a column that is absent has no heading above it.
    headings: dict[int, Heading | None]
    lines: Iterator[Line]
    is_rider: bool = False  # On rows that are there for another kind of event.


def whole(table: Table, kind: str | None) -> Part:
    """For a table with a `type` column, whose rows may each be of another kind."""
    has_no_id = not any(heading.stem == "scr" for heading in table.given)
    headings = {
        index: SITE_NAME if heading and heading.stem == "name" and has_no_id else heading
        for index, heading in table.headings.items()
    }
    return Part(kind, headings, _lines(table))


def parts_of(table: Table, fit: Fit, notes: list[str]) -> Iterator[Part]:
    if unread := [shown(table.texts[index]) for index in fit.left_out if table.headings[index] != Heading("name", "")]:
        notes.append(f"{table.sheet.source}: left out {listed(unread)}, which {fit.kind} does not hold.")
    for kind, own in fit.columns.items():
        headings: dict[int, Heading | None] = dict.fromkeys([*table.headings, *table.across])
        headings |= {index: _with_unit(table, kind, heading) for index, heading in own.items()}
        if kind == fit.kind:
            headings |= {index: Heading("?", "") for index in fit.strays}
        stated = _stated(table, kind, own)
        headings |= {index: Heading(field, "") for index, (field, _) in stated.items()}
        lines = _lines(table, {index: value for index, (_, value) in stated.items()})
        if table.across and (own.keys() & table.across.keys() or kind == fit.kind):
            lines = _unpivoted(table, kind, headings, lines)
        elif table.across and not any(heading.stem == "month" for heading in own.values()):
            lines = _from_the_first_enrollment(table, headings, lines)
        if len(fit.columns) > 1 and kind not in ("scr_enrolled", "scr_transferred") and not table.across.keys() & own:
            lines = _that_give_it(own, lines)
        yield Part(kind, headings, lines, kind != fit.kind or (kind == "balance_opened" and len(fit.columns) > 1))


def _lines(table: Table, stated: dict[int, str] | None = None) -> Iterator[Line]:
    fixed = {**table.constants, **(stated or {})}
    for number, cells in table.rows:
        yield Line(number, {index: cell for index, cell in enumerate(cells) if cell is not None} | fixed)


def _with_unit(table: Table, kind: str, heading: Heading) -> Heading:
    form = event_forms()[kind]
    field = column_for(heading, form) or ""
    if form[field].kind in ("kw", "mw") and not heading.unit:
        if table.across and titles.gives_icap(table.title):
            raise Refused(
                [Problem(table.sheet.place(table.heading_row), "", "its title gives ICAP, and UCAP is wanted")]
            )
        return heading._replace(unit=titles.quantity_unit(table.title) or titles.quantity_unit(table.sheet.name))
    is_bare_price = form[field].kind == "price" and heading.unit in ("", "$") and field in ("price", "summer", "winter")
    if is_bare_price and (unit := titles.other_price_unit(table.title, is_price_a_year(field))):
        cause = f"its title gives prices in {unit}, and {field} must be in $/kW-month"
        raise Refused([Problem(table.sheet.place(table.heading_row), "", cause)])
    return heading


def _stated(table: Table, kind: str, own: dict[int, Heading]) -> dict[int, tuple[str, str]]:
    given = {heading.stem for heading in own.values()} | {each.field for each in table.across.values()}
    lacking = [name for name, column in event_forms()[kind].items() if column.required and name not in given]
    found = [(name, value) for name in lacking if (value := titles.value_stated(name, described(table)))]
    return dict(enumerate(found, _STATED))


def _that_give_it(own: dict[int, Heading], lines: Iterator[Line]) -> Iterator[Line]:
    figures = [
        index for index, heading in own.items() if heading.stem not in ("id", "month", "scr", *DESCRIPTIVE_STEMS)
    ]
    telling = [index for index in figures if own[index].kinds and own[index].stem != "price"] or figures
    return (line for line in lines if any(not _is_nothing(line.cells.get(index)) for index in telling))


def _unpivoted(table: Table, kind: str, headings: dict[int, Heading | None], lines: Iterator[Line]) -> Iterator[Line]:
    """Changes `headings` to those of the lines that it gives."""
    slots: dict[Heading, int] = {}
    groups: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for index, across in table.across.items():
        if heading := headings[index]:
            groups[str(across.value)].append((slots.setdefault(heading, _FIGURES - len(slots)), index))
    field = next(iter(table.across.values())).field
    headings |= {slot: heading for heading, slot in slots.items()} | {_ACROSS: Heading(field, "")}
    by_month = kind == "scr_enrolled" and field == "month"
    if by_month and not any(heading and heading.stem == "through" for heading in headings.values()):
        headings[_THROUGH] = Heading("through", "")
    filled = sum(len(cells) - cells.count(None) for _, cells in table.rows)
    require_within_limits(min(filled, len(table.rows) * len(groups)), 0, table.sheet.source)
    # A price with no MW beside it is no sale.
    deciding = [slot for heading, slot in slots.items() if heading.stem != "price"] or list(slots.values())

    def spread(line: Line) -> Iterator[Line]:
        fixed = {index: cell for index, cell in line.cells.items() if index not in table.across}
        for value, moved in groups.items():
            figures = {slot: line.cells[index] for slot, index in moved if index in line.cells}
            if any(not _is_nothing(figures.get(slot), zero_too=by_month) for slot in deciding):
                ends: dict[int, Cell] = {_THROUGH: value} if _THROUGH in headings else {}
                yield Line(line.number, fixed | figures | {_ACROSS: value} | ends, tuple(moved))

    return (each for line in lines for each in spread(line))


def _from_the_first_enrollment(
    table: Table, headings: dict[int, Heading | None], lines: Iterator[Line]
) -> Iterator[Line]:
    headings[_ACROSS] = Heading("month", "")
    in_order = sorted(table.across.items(), key=lambda pair: getattr(pair[1].value, "first_month", pair[1].value))

    def dated(line: Line) -> Iterator[Line]:
        filled = (each for index, each in in_order if not _is_nothing(line.cells.get(index), zero_too=True))
        if first := next(filled, None):
            yield Line(line.number, line.cells | {_ACROSS: str(first.value)})

    return (each for line in lines for each in dated(line))


def _is_nothing(cell: Cell, zero_too: bool = False) -> bool:
    if cell is None or (isinstance(cell, str) and cell.lower() in (*WORDS_FOR_NOTHING, "--", "not enrolled")):
        return True
    with suppress(ValueError):
        return zero_too and isinstance(cell, Number | str) and not Decimal(number_in(cell, "kw", "kw", "point"))
    return False


def hidden_note(table: Table) -> str | None:
    """A hidden row is often one that its owner thinks of as deleted."""
    rows = [f"row {number}" for number, _ in table.rows if number in table.sheet.hidden_rows]
    read = sorted(index for index in table.sheet.hidden_columns if index in table.across or table.headings.get(index))
    hidden = [*rows, *(f"column {column_letters(index)}" for index in read)]
    return f"{table.sheet.source}: read the hidden {listed(hidden)} like any other." if hidden else None


def blanks_note(table: Table) -> str | None:
    """Where months run across, a dash means none. These words may be what is left of a failed look-up."""
    cells = [
        f"{column_letters(index)}{number}"
        for number, row in table.rows
        for index in table.across
        if index < len(row) and isinstance(cell := row[index], str) and cell.lower() in WORDS_FOR_NOTHING and cell[1:]
    ]
    return f"{table.sheet.source}: {BLANKED}: {listed(cells)}." if cells else None
