"""Finds what a layout leaves unaccounted for in a file. Nothing is read until each such thing has an answer."""

import re
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import NamedTuple

from events.errors import Place, Problem, quoted
from events.values.months import add_months
from service.files.formats.grid import Cell, Sheet, column_letters, displayed_text
from service.files.gaps import may_be_left_out
from service.files.layouts import choices
from service.files.layouts.binding import BoundColumn, BoundTable
from service.files.layouts.lines import Line, LineReader
from service.files.layouts.model import READ, SKIP, UNANSWERED, EntryPath
from service.files.layouts.patterns import first_match, one_line
from service.files.layouts.tables import cell_at, filled, is_figure, is_figure_or_month, line_of, unheaded
from service.files.layouts.targets import MEANINGS, SHARED_FIELDS, TYPE, Record, missing_fields
from service.files.layouts.totals import totals_of, wrong_totals
from service.files.remarks import Situation
from tariff.prose import listed

WAITS_FOR_KIND = "it depends on what the table records"
_MAX_WORDS = 1000


class Question(NamedTuple):
    path: EntryPath  # Where the answer goes.
    place: Place
    text: str
    # The answers that a layout takes, and their labels.
    choices: Mapping[str, str] = {}
    takes_other_text: bool = False
    # If so, it needs no answer if the table is skipped, and is shown only beside the question about the table.
    is_follow_up: bool = False

    @property
    def problem(self) -> Problem:
        return Problem(self.place, "", self.text, is_question=True)


def sheet_question(sheet: Sheet) -> Question:
    """For a sheet that is hidden, or in which no table was found."""
    if sheet.is_hidden:
        text = "this sheet is hidden, and holds figures. Is it to be read?"
        return Question(("sheets", sheet.name), sheet.place(), text, choices.SHEETS)
    text = "no row near the top looks like headings. Give the sheet a row of headings, or leave it out"
    return Question(("sheets", sheet.name), sheet.place(), text, {SKIP: "Leave it out"})


def holds_figures(sheet: Sheet) -> bool:
    return any(is_figure_or_month(cell) for _, cells in sheet.rows for cell in cells)


def records_nothing(bound: BoundTable) -> bool:
    """Whether the table only names things, as a list of contacts does."""
    if bound.entry.records is not None or bound.records or bound.type_column:
        return False
    figures = (column for column in bound.columns if column.read_as not in (SKIP, "id", *SHARED_FIELDS[1:]))
    return not any(bound.table.holds_figures(column.column_index) for column in figures)


def table_questions(bound: BoundTable, situation: Situation, reasons: Mapping[EntryPath, str]) -> list[Question]:
    """`reasons` say why an entry was left open, where the proposal knows."""
    questions = [*_title_rows(bound)]
    if not (bound.is_skipped or records_nothing(bound)):
        questions += _kind_and_columns(bound, reasons)
        if not _needs_a_kind(bound):  # Once the kind is known, most words need no question.
            questions += _words(bound)
        if not questions:  # These depend on what the columns are.
            questions += [*_missing_fields(bound, situation), *_strip_span(bound), *_totals(bound)]
        questions += _rip(bound, situation)
        if bound.records or bound.type_column:
            questions += [*_rows(bound), *_struck_cells(bound), *_empty_cells(bound)]
    return questions


def samples(bound: BoundTable, column: BoundColumn, count: int = 3) -> list[str]:
    cells = (cell_at(row.cells, column.column_index) for row in bound.record_rows)
    texts = (one_line(displayed_text(cell))[:40] or "a formula" for cell in cells if cell is not None)
    return list(dict.fromkeys(islice(texts, 200)))[:count]


def _kind_and_columns(bound: BoundTable, reasons: Mapping[EntryPath, str]) -> Iterator[Question]:
    table, path = bound.table, (*bound.path, "records")
    if needs_kind := _needs_a_kind(bound):
        headings = listed(list(map(quoted, table.headings.values())))
        text = (
            f"{reasons.get(path, 'its layout does not say')}. What does this table record? Its headings are {headings}."
        )
        yield Question(path, table.sheet.place(table.heading_row), text, choices.records())
    for column in (column for column in bound.columns if column.read_as == UNANSWERED):
        path, name = (*bound.path, "columns", column.key), quoted(column.heading)
        if not (examples := ", ".join(samples(bound, column))) or (needs_kind and reasons.get(path) == WAITS_FOR_KIND):
            continue
        if column.heading == unheaded(column.column_index):
            text = f"{column.heading} has no heading above it ({examples}). What is it?"
        elif path in reasons:
            text = f"{reasons[path]}. What is the column {name} ({examples})?"
        else:
            text = f"unknown column {name} ({examples}). What is it?"
        place = table.sheet.place(table.heading_row, column.column_index)
        yield Question(
            path, place, text, choices.COLUMNS, takes_other_text=True, is_follow_up=needs_kind and path not in reasons
        )


def _needs_a_kind(bound: BoundTable) -> bool:
    if bound.main or "" in bound.forms:
        return False
    if bound.type_column:
        return READ in bound.entry.values.get(bound.type_column.key, {}).values()
    targets = (target for column in bound.columns for target in column.targets)
    return not bound.records or any(not target.record and target.field not in SHARED_FIELDS for target in targets)


def first_rows_by_word(bound: BoundTable, column: BoundColumn) -> dict[Cell, int]:
    first_rows: dict[Cell, int] = {}
    for number, cells, _ in bound.record_rows:
        first_rows.setdefault(cell_at(cells, column.column_index), number)
    return first_rows


def _words(bound: BoundTable) -> Iterator[Question]:
    for column in bound.columns:
        if (field := column.field) not in (TYPE, *MEANINGS):
            continue
        for cell, number in islice(first_rows_by_word(bound, column).items(), _MAX_WORDS):
            if _is_understood(bound, column, cell):
                continue
            word, place = one_line(displayed_text(cell)), bound.table.sheet.place(number, column.column_index)
            text = f"what does {quoted(word) if word else 'an empty cell'} under {quoted(column.heading)} mean?"
            text = f"{quoted(word)} is not an event type. {text.capitalize()}" if column.heading == TYPE else text
            yield Question(
                (*bound.path, "values", column.key, word), place, text, MEANINGS.get(field) or choices.row_types()
            )


def _is_understood(bound: BoundTable, column: BoundColumn, cell: Cell) -> bool:
    if column.field == TYPE:
        return bound.row_type(cell) is not None
    return cell is None or bound.meaning(column, cell) in MEANINGS[column.field]


def _records_of_rows(bound: BoundTable) -> list[Record]:
    """The table's own records, unless each row names another, and those that the layout's words name."""
    words = bound.entry.values.get(bound.type_column.key, {}) if bound.type_column else {}
    named = [record for word in words if isinstance(record := bound.row_type(word), Record)]
    own = bound.records[1:] if words and READ not in words.values() else bound.records
    return [record for record in dict.fromkeys([*own, *named]) if record.type in bound.forms and bound.record_rows]


def _rip(bound: BoundTable, situation: Situation) -> Iterator[Question]:
    """It is asked beside the first questions about a table that may hold enrollments, to save a round."""
    if bound.layout.rip or situation.knows_rips:
        return
    enrollment = Record("scr_enrolled")
    is_certain = enrollment in _records_of_rows(bound)
    may_list_sites = bound.column_for("scr") or bound.column_for("name") or not bound.column_for("ptid")
    is_likely = may_list_sites and len(bound.columns) > 2 and _needs_a_kind(bound)
    if (is_certain or is_likely) and "rip" not in LineReader(bound).fields_given(enrollment):
        place, text = bound.table.sheet.place(bound.table.heading_row), "the RIP is not given. Whose sites are these?"
        yield Question(("rip",), place, text, takes_other_text=True)


def _missing_fields(bound: BoundTable, situation: Situation) -> Iterator[Question]:
    place, reader = bound.table.sheet.place(bound.table.heading_row), LineReader(bound)
    for record in _records_of_rows(bound):
        given = reader.fields_given(record)
        is_undated_count = "months_to_date" in given and not given & {"counted_through", "month_cleared"}
        if is_undated_count and (situation.has_awards or "month" not in given):
            text = "up to when does the count of cleared months run? Any award on record would otherwise count twice"
            yield Question((*bound.path, "constants", "counted_through"), place, text, choices.COUNTED_THROUGH, True)
            given.add("counted_through")
        for field in missing_fields(bound.forms[record.type], given):
            if not may_be_left_out(record.type, field) and not bound.forms[record.type][field].is_list:
                text = f"no column gives the {choices.field_label(field)}, which each {record} needs. What is it?"
                yield Question((*bound.path, "constants", field), place, text, choices.constants(record, field), True)


def _strip_span(bound: BoundTable) -> Iterator[Question]:
    """A strip is sold for six months, and a desk may list it under the first alone."""
    strip = Record("capacity_certified", "strip")
    if strip not in _records_of_rows(bound) or bound.entry.constants.get("strip_span") in choices.STRIP_SPAN:
        return
    reader, first_rows = LineReader(bound), dict[tuple[str, str], int]()
    for position, record in enumerate(bound.records or [strip]):
        for line in reader.lines(record, position == 0, None):
            if isinstance(line, Line) and line.values.get("sale") == strip.sale and not line.values.get("through"):
                first_rows.setdefault((str(line.values.get("ptid")), str(line.values.get("month"))), line.number)
    for (ptid, month), number in first_rows.items():
        if re.fullmatch("[0-9]{4}-(05|11)", month) and (ptid, add_months(month, 1)) not in first_rows:
            text = f"PTID {ptid} has a strip sale for {month} and none for the next month. How long is a strip row for?"
            path = (*bound.path, "constants", "strip_span")
            yield Question(path, bound.table.sheet.place(number), text, choices.STRIP_SPAN)
            return


def is_label_row(bound: BoundTable, cells: list[Cell]) -> bool:
    """Whether a row is one piece of text, where a record would have more."""
    if len(cells) - cells.count(None) != 1 or is_figure(filled(cells)[0]):
        return False
    keys = [column.column_index for column in bound.columns if column.read_as != SKIP and not column.captured]
    return len(keys) != 1 or cell_at(cells, keys[0]) is None or (" " in line_of(cells) and not bound.column_for("name"))


def _title_rows(bound: BoundTable) -> Iterator[Question]:
    """One line of figures above the headings is a date or a total. More are a table of their own."""
    rows = [(number, cells) for number, cells in bound.table.title_rows if any(map(is_figure, filled(cells)[1:]))]
    if len(rows) < 2 or bound.is_skipped:
        return
    for number, cells in rows:
        if bound.role(number) != SKIP and not line_of(filled(cells)[:1]).endswith(":"):
            path = (*bound.path, "rows", bound.label(cells))
            text = f"{quoted(line_of(cells))} is in no table. Is it to be left out?"
            yield Question(path, bound.table.sheet.place(number), text, {SKIP: "Leave it out"})


def _rows(bound: BoundTable) -> Iterator[Question]:
    for number, cells in bound.table.rows:
        role = bound.role(number)
        if role == UNANSWERED or (role is None and is_label_row(bound, cells)):
            label = bound.label(cells)
            key, _ = first_match(bound.entry.rows, label) or (label, None)
            place = bound.table.sheet.place(number)
            yield Question((*bound.path, "rows", key), place, f"what is the row {quoted(label)}?", choices.ROWS)


def _struck_cells(bound: BoundTable) -> Iterator[Question]:
    sheet = bound.table.sheet
    if not sheet.struck or bound.entry.struck in (SKIP, READ):
        return
    read = [column.column_index for column in bound.columns if column.targets]
    struck = [(row, index) for row in bound.record_rows for index in read if (row.number, index) in sheet.struck]
    named = [
        f"{column_letters(index)}{row.number} ({quoted(displayed_text(row.cells[index]))})"
        for row, index in struck[:50]
    ]
    if named:
        text = f"{listed(named)} {'are' if named[1:] else 'is'} struck out. Is what is struck out to be read?"
        yield Question((*bound.path, "struck"), sheet.place(struck[0][0].number), text, choices.STRUCK)


def _empty_cells(bound: BoundTable) -> Iterator[Question]:
    """A month or a PTID may be written only in the first row of its group, and then so may the PTID's zone."""
    if not bound.main or bound.main.type not in bound.forms or (bound.type_column and not bound.entry.values):
        return
    form, rows = bound.forms[bound.main.type], bound.record_rows
    given_elsewhere = {*bound.captured, *(target.field for target in bound.constants)}
    given_elsewhere.update(rows[0].section if rows else ())
    fields = [field for field in ("month", "ptid", "locality") if field in form and field not in given_elsewhere]
    if (ptids := bound.column_for("ptid")) and (bound.meaning(ptids, None) or _empty_rows(bound, ptids)):
        fields.append("zone")
    for column in filter(None, map(bound.column_for, fields)):
        is_open = not column.targets[0].record and bound.meaning(column, None) is None
        if is_open and (numbers := _empty_rows(bound, column)):
            place = bound.table.sheet.place(numbers[0], column.column_index)
            text = f"{len(numbers):,} cells under {quoted(column.heading)} are empty. Are they the same as above?"
            yield Question((*bound.path, "values", column.key, ""), place, text, choices.EMPTY_CELLS)


def _empty_rows(bound: BoundTable, column: BoundColumn) -> list[int]:
    """Empty unless the first cell is filled, and too many of the rest are empty for it to be a slip."""
    rows = bound.record_rows
    numbers = [row.number for row in rows if cell_at(row.cells, column.column_index) is None]
    return numbers if len(numbers) >= max(2, len(rows) / 4) and numbers[0] != rows[0].number else []


def _totals(bound: BoundTable) -> Iterator[Question]:
    for key, wrong in wrong_totals(totals_of(bound)).items():
        if bound.entry.wrong_totals.get(key) != "accept":
            text = (
                f"a total does not match its sum: {listed(list(map(str, wrong)))}. Are the cells right? "
                "If it is no total, have the layout read it"
            )
            place = bound.table.sheet.place(wrong[0].row, wrong[0].column_index)
            yield Question((*bound.path, "wrong_totals", key), place, text, choices.WRONG_TOTAL)
