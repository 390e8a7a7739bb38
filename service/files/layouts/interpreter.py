"""Applies a layout to a file's tables, and gives their events."""

from collections.abc import Iterator

from events.errors import Problem, Unreadable, quoted
from events.intake.exact_json import Row
from service.files.cells.periods import Period
from service.files.gaps import NotBeforeEnrollment
from service.files.layouts.binding import BoundTable
from service.files.layouts.derived import event_values
from service.files.layouts.drafts import Draft, drop_repeats
from service.files.layouts.joining import Joiner
from service.files.layouts.lines import Line, LineReader
from service.files.layouts.model import LAST_AWARD
from service.files.layouts.patterns import normalize_name
from service.files.layouts.targets import Record
from service.files.layouts.whole_file import WholeFile
from tariff.prose import listed

_DETERMINATIONS = ("floor_determined", "balance_opened")


def table_rows(bound: BoundTable, wanted: str | None, file: WholeFile, notes: list[str]) -> Iterator[Row | Problem]:
    """With `wanted`, only events of that type. Those that depend on other tables are left with `file`."""
    if not bound.table.sheet.in_a_workbook and (problems := list(_rows_of_another_length(bound))):
        yield from problems
        return
    reader, remarks = LineReader(bound), list[str]()
    records: list[Record | None] = [record for record in bound.records if wanted in (None, record.type)]
    for position, record in enumerate(records or [None]):
        # A floor or a balance beside other figures is copied down beside each of a site's seasons.
        is_beside = record is not None and record.type in _DETERMINATIONS and len(bound.records) > 1
        is_beside &= position > 0 or record == Record("balance_opened")
        joiner = Joiner(bound.table.sheet, bound.forms)
        for line in reader.lines(record, position == 0, wanted):
            if isinstance(line, Problem):
                yield line
            else:
                yield from _join(bound, line, joiner, file, is_beside)
        drafts = drop_repeats(joiner.drafts) if is_beside else joiner.drafts
        remarks += _remarks_on(drafts) if position == 0 else ()
        yield from (draft.row() for draft in drafts if file.is_ready(draft))
    file.add_listed_sites(bound)
    remarks += (f"{note} in {listed(list(cells))}." for note, cells in reader.cells_by_note.items())
    notes += (f"{bound.table.sheet.source}: {remark}" for remark in remarks)


def _join(bound: BoundTable, line: Line, joiner: Joiner, file: WholeFile, is_beside: bool) -> Iterator[Problem]:
    kind, given = line.record.type, line.values
    is_dated_by_count = bool(given.get("counted_through"))
    if "months_to_date" in given and bound.column_for("counted_through") and not is_dated_by_count:
        given = given | {"counted_through": Unreadable("the count of months has no date beside it")}
    for values in event_values(kind, given):
        month = values.get("month")
        may_precede_enrollment = kind == "balance_opened" and (is_beside or is_dated_by_count)
        if may_precede_enrollment and isinstance(month, str) and month != LAST_AWARD:
            values["month"] = NotBeforeEnrollment(month)
        yield from joiner.add(line, values)
    has_floor_column = kind == "floor_determined" and any(source.field == "floor" for source in line.group.sources)
    if has_floor_column and (line.group.column or isinstance(given.get("month"), Period)):
        file.add_seasonal_floor(joiner.drafts.pop(), is_beside)


def _rows_of_another_length(bound: BoundTable) -> Iterator[Problem]:
    """In delimited text, a stray or missing separator moves every later cell of its row to another column."""
    table = bound.table
    headings = max((cells for _, cells in table.heading_rows), key=len)
    last_heading = max(index for _, cells in table.heading_rows for index, cell in enumerate(cells) if cell is not None)
    for number, cells, _ in bound.record_rows:
        if len(cells) not in (len(headings), last_heading + 1):
            is_long = len(cells) > len(headings)
            why = "a separator inside a cell needs quotes" if is_long else "it may have been cut short"
            cause = f"has {len(cells)} fields, and its headings have {len(headings)}; {why}"
            yield Problem(table.sheet.place(number), "", cause)


def _remarks_on(drafts: list[Draft]) -> Iterator[str]:
    offers = [draft.values for draft in drafts if draft.kind == "offer_submitted"]
    if len({(str(offer.get(("ptid",))), str(offer.get(("month",)))) for offer in offers}) < len(offers):
        yield "rows of one PTID and month with different ids or times are separate offers."
    for field in ("scr", "rip"):
        spellings: dict[str, str] = {}
        for name in dict.fromkeys(draft.values.get((field,)) for draft in drafts):
            if isinstance(name, str) and (first := spellings.setdefault(normalize_name(name), name)) != name:
                yield f"{quoted(first)} and {quoted(name)} are read as two {field.upper()}s."
