"""Points out text that no layout can read and that may change a figure, such as "dropped 12/1" in a column of notes."""

import re
from collections.abc import Iterator, Sequence

from events.errors import quoted
from service.files.formats.grid import Sheet, column_letters, displayed_text
from service.files.layouts.binding import BoundTable
from service.files.layouts.left_out import AMOUNT_IN_TEXT
from service.files.layouts.model import SKIP, Layout
from service.files.layouts.patterns import normalize_name, one_line
from service.files.layouts.questions import records_nothing
from service.files.layouts.tables import cell_at, line_of
from service.files.proposing.words import changes_mentioned
from tariff.prose import listed

_AFTER_A_NAME = re.compile(r"(?:[(\[*]| - )(.*)")

# Where it stands, the site or PTID that it is beside, and its text.
_Remark = tuple[str, str, str]


def remark_notes(sheet: Sheet, tables: Sequence[BoundTable], layout: Layout) -> Iterator[str]:
    """`tables` are the sheet's. A word in a remark proves nothing, so it does not stop the import."""
    if remarks := [
        f"{place} ({quoted(one_line(f'{subject}: {text}' if subject else text))})"
        for place, subject, text in _remarks(sheet, tables, layout)
    ]:
        yield (
            f"{sheet.source}: REMARKS ARE NOT READ, and these may change a figure: {listed(remarks)}. If the tables "
            "lack a sale, de-rate, floor or withdrawal that is named here, add a row for it."
        )


def _remarks(sheet: Sheet, tables: Sequence[BoundTable], layout: Layout) -> Iterator[_Remark]:
    if tables and all(bound.is_skipped for bound in tables):
        return
    rows = dict(sheet.rows) if sheet.comments else {}
    for (number, index), text in sheet.comments.items():
        if _may_change_a_figure(text):
            first_cell = displayed_text(cell_at(rows.get(number, []), 0))
            yield f"the comment on {column_letters(index)}{number}", first_cell, text
    if all(map(records_nothing, tables)):
        lines = ((number, line_of(cells)) for number, cells in sheet.rows)
        yield from ((f"row {number}", "", line) for number, line in lines if _may_change_a_figure(line))
        return
    for bound in (bound for bound in tables if not bound.is_skipped):
        yield from _footnotes(bound)
        yield from _cells(bound, ignored=set(map(normalize_name, layout.ignore)))


def _footnotes(bound: BoundTable) -> Iterator[_Remark]:
    """The lines under the last record, which are proposed as `skip` without a question."""
    for number, cells in reversed(bound.table.rows):
        if bound.role(number) != SKIP:
            return
        if _may_change_a_figure(line := line_of(cells)):
            yield f"row {number}", "", line


def _cells(bound: BoundTable, ignored: set[str]) -> Iterator[_Remark]:
    subject = bound.column_for("scr") or bound.column_for("name") or bound.column_for("ptid")
    recorded = frozenset(record.type for record in bound.records)
    for column in bound.columns:
        is_a_name = column.field == "name"
        if not (is_a_name or column.read_as == SKIP) or normalize_name(column.heading) in ignored:
            continue
        texts = {cell for cell in bound.table.cells(column.column_index) if isinstance(cell, str)}
        if is_a_name:
            doubtful = {text for text in texts if changes_mentioned("".join(_AFTER_A_NAME.findall(text))) - recorded}
        else:
            doubtful = {text for text in texts if _may_change_a_figure(text, recorded)}
        for number, cells, _ in bound.record_rows if doubtful else ():
            if (cell := cell_at(cells, column.column_index)) in doubtful:
                beside = displayed_text(cell_at(cells, subject.column_index)) if subject else ""
                yield f"{column_letters(column.column_index)}{number}", beside, str(cell)


def _may_change_a_figure(text: str, recorded: frozenset[str] = frozenset()) -> bool:
    """A remark about a de-rate, beside a de-rate, only explains its row."""
    changes = changes_mentioned(text)
    return bool(changes - recorded if changes else AMOUNT_IN_TEXT.search(text))
