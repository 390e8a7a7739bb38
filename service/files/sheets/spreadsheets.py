"""Reads events from a workbook or from delimited text, sheet by sheet."""

import re
from collections.abc import Iterator
from pathlib import PurePath

from pydantic import BaseModel

from events.errors import Place, Problem, Refused, quoted
from events.intake.exact_json import Row
from events.kinds.base import EXAMPLE_ID_PREFIX
from service.files.advice import Advice
from service.files.cells import dates, numbers
from service.files.cells.values import NUMBER_KINDS, Habits
from service.files.formats.delimited import decode_text, delimited_sheet
from service.files.formats.grid import Cell, Sheet
from service.files.formats.workbooks import workbook_sheets
from service.files.forms import event_forms, form_of
from service.files.options import SKIP, ReadOptions
from service.files.remarks import ReadRemarks
from service.files.sheets import titles
from service.files.sheets.headings import column_for, normalize_name, type_named
from service.files.sheets.kinds import FIGURE_STEMS, infer_kind, match_columns, require_pivot_allowed
from service.files.sheets.layout import TYPE_HEADING, Table, TableFinder
from service.files.sheets.part_reader import PartReader
from service.files.sheets.parts import Part, blanks_note, hidden_note, mixed_part, split_into_parts
from service.files.sheets.seasonal_floors import SeasonalFloors
from service.files.sheets.totals import drop_totals
from service.files.sizes import WORKBOOK_STARTS
from tariff.prose import listed

GUIDE_SHEET = "Read me"

_SPOT_AUCTION_KINDS = ("offer_submitted", "auction_cleared", "auction_published")
_NO_HEADINGS = f"no row near the top has headings such as month, scr or ptid; {Advice.HEADINGS}"


class Spreadsheet:
    def __init__(self, source: str, model: type[BaseModel] | None, options: ReadOptions, remarks: ReadRemarks) -> None:
        """Give `model` if every row is of that one type. Without it, rows may be events of any type."""
        self._source, self._options, self._remarks = source, options, remarks
        self._forms = event_forms()
        self._wanted = next((kind for kind, form in self._forms.items() if model and form is form_of(model)), None)
        if model and not self._wanted:
            self._forms, self._wanted = {"": form_of(model)}, ""
        self._finder = TableFinder(self._forms, options, remarks)
        self._seasonal_floors = SeasonalFloors()
        self._kind_by_sheet = {normalize_name(name): kind for name, kind in options.sheets.items()}

    def rows(self, content: bytes) -> Iterator[Row | Problem]:
        sheets = self._sheets(content)
        skipped, examples, found_headings = [], 0, False
        for sheet in sheets:
            try:
                tables = self._tables(sheet, is_only_sheet=len(sheets) == 1)
                found_headings |= bool(tables)
                skipped += [sheet.name] if sheet.rows and not tables and sheet.name != GUIDE_SHEET else []
                tables = self._drop_forecasts(tables)
                for row in (row for table in tables for row in self._rows_of(table, is_only_sheet=len(sheets) == 1)):
                    examples += _is_an_example(row)
                    yield row
            except Refused as refusal:
                found_headings = True
                yield from refusal.found
        if not found_headings:
            raise self._refusal(f"holds no events: {_NO_HEADINGS}")
        if unpaired := self._seasonal_floors.pair():
            self._note(f"took one season's floor to hold all year for {listed(unpaired)}.")
        yield from self._seasonal_floors.rows()
        self._remarks.unread_sheets += skipped
        if skipped:
            self._note(f"found nothing to read in the sheets {', '.join(map(quoted, skipped[:20]))}.")
        if examples:
            self._note(
                f"still holds {examples} of the template's invented examples, whose ids start with {EXAMPLE_ID_PREFIX}"
            )

    def _tables(self, sheet: Sheet, is_only_sheet: bool) -> list[Table]:
        named = self._kind_named(sheet)
        # A workbook of all kinds of event can be checked for its offers alone.
        if not is_only_sheet and named and self._wanted not in (None, named) and not self._may_hold_offers(sheet):
            return []
        tables = [] if sheet.name == GUIDE_SHEET else self._finder.find_tables(sheet)
        if is_only_sheet or named:
            if not tables and not is_only_sheet and sheet.rows and not self._options.type:
                raise Refused([Problem(sheet.place(), "", _NO_HEADINGS)])
            return tables
        names_a_kind = bool(titles.kinds_named(sheet.name) - {"scr_enrolled"})
        return [
            table
            for table in tables
            if (names_a_kind or not self._finder.is_only_descriptive(table))
            and not (table.pivoted and titles.is_derived(sheet.name))
        ]

    def _may_hold_offers(self, sheet: Sheet) -> bool:
        return self._wanted == "offer_submitted" and self._kind_named(sheet) == "auction_cleared"

    def _rows_of(self, table: Table, is_only_sheet: bool) -> Iterator[Row | Problem]:
        self._finder.require_known(table)
        locale, notes = self._infer_locale(table), list[str]()
        table = drop_totals(table, locale.decimal, notes)
        notes += filter(None, [hidden_note(table), blanks_note(table)])
        parts = [part for part in self._parts(table, is_only_sheet, notes) if self._wanted in (None, part.kind)]
        self._remarks.notes += notes if parts else []
        forms = self._forms if self._wanted is None else {self._wanted: self._forms[self._wanted]}
        for part in parts:
            yield from PartReader(table.sheet, part, forms, locale, self._remarks.notes, self._seasonal_floors).rows()

    def _parts(self, table: Table, is_only_sheet: bool, notes: list[str]) -> list[Part]:
        named = None if table.is_other_kind else self._kind_named(table.sheet)
        if self._wanted == "" or TYPE_HEADING in table.given:
            return [mixed_part(table, named if self._wanted is None else self._wanted)]
        names_no_kind = not (named or titles.kinds_named(table.sheet.name))
        if self._wanted and not table.is_other_kind and (is_only_sheet or names_no_kind):
            named = self._wanted
        file_name = PurePath(self._source).stem if is_only_sheet else ""
        match = match_columns(table, named) if named else infer_kind(table, self._forms, self._remarks, file_name)
        require_pivot_allowed(table, match)
        # A strip or monthly auction's figures look just like the spot auction's, and count for no month.
        is_taken_as_given = self._wanted or self._user_chose_kind(table.sheet) or match.kind not in _SPOT_AUCTION_KINDS
        if is_taken_as_given or not titles.is_of_another_auction(table.caption, table.sheet.name):
            return list(split_into_parts(table, match, notes))
        if match.kind == "auction_published":
            self._note(f"left out prices on the sheet {quoted(table.sheet.name)}, which are not of the spot auction.")
            return []
        self._remarks.unclear_sheets[table.sheet.name] = ["capacity_certified", match.kind]
        cause = f"this is not of the spot auction, and other auctions' sales are certifications; {Advice.KIND}"
        raise Refused([Problem(table.sheet.place(table.heading_row), "", cause)])

    def _drop_forecasts(self, tables: list[Table]) -> list[Table]:
        """Drops budgets and forecasts, which look just like awards. When offers are being checked, all are kept."""
        forecasts = [table for table in tables if table.pivoted and titles.is_forecast(table.caption)]
        if not forecasts or self._wanted or (len(forecasts) == len(tables) and self._user_chose_kind(tables[0].sheet)):
            return tables
        if self._kind_named(tables[0].sheet) not in (None, *FIGURE_STEMS):
            return tables
        for table in forecasts:
            name = quoted(" ".join(table.caption.split()))
            self._note(f"left out the table {name} on the sheet {quoted(table.sheet.name)}, as no record.")
        return [table for table in tables if all(table is not forecast for forecast in forecasts)]

    def _user_chose_kind(self, sheet: Sheet) -> bool:
        return bool(self._kind_by_sheet.get(normalize_name(sheet.name)) or self._options.type)

    def _kind_named(self, sheet: Sheet) -> str | None:
        if chosen := self._kind_by_sheet.get(normalize_name(sheet.name)) or self._options.type:
            if not type_named(chosen):
                raise Refused([Problem(sheet.place(), "type", f"{quoted(chosen)} is not an event type")])
            return type_named(chosen)
        return type_named(sheet.name)

    def _infer_locale(self, table: Table) -> Habits:
        european = table.sheet.may_be_european
        figures = self._cells_of(table, *NUMBER_KINDS) | _cells_in(table, list(table.pivoted))
        return Habits(
            self._options.decimal or numbers.infer_decimal_mark(figures, european),
            self._options.dates
            or dates.infer_date_order(self._cells_of(table, "month"), self._cells_of(table, "day", "time"), european),
            table.sheet.counts_from_1904,
        )

    def _cells_of(self, table: Table, *kinds: str) -> set[Cell]:
        indexes = [
            index
            for index, heading in table.headings.items()
            if heading and index >= 0
            if any((name := column_for(heading, form)) and form[name].kind in kinds for form in self._forms.values())
        ]
        return _cells_in(table, indexes)

    def _sheets(self, content: bytes) -> list[Sheet]:
        options, source = self._options, self._source
        if not content.startswith(WORKBOOK_STARTS):
            if re.match(rb"(\xef\xbb\xbf)?\s*(<[!?a-zA-Z]|%PDF)", content):
                raise self._refusal(
                    "is a web page, XML or PDF, not a spreadsheet; if it was downloaded, it may be an error page"
                )
            text = decode_text(content, source, options.encoding, self._remarks.notes)
            return [delimited_sheet(text, source, self._finder.count_headings)]
        sheets = workbook_sheets(content, source)
        chosen = [
            sheet for sheet in sheets if normalize_name(sheet.name) == normalize_name(options.sheet or sheet.name)
        ]
        if options.sheet and not chosen:
            names = ", ".join(quoted(sheet.name) for sheet in sheets[:20])
            raise self._refusal(f"has no sheet {quoted(options.sheet)}; it has {names}")
        if hidden := [sheet.name for sheet in chosen if sheet.is_hidden and not options.sheet]:
            self._note(f"left out the hidden sheets {', '.join(map(quoted, hidden[:20]))}; {Advice.HIDDEN_SHEET}.")
        read = [sheet for sheet in chosen if options.sheet or not sheet.is_hidden]
        self._remarks.unread_sheets += {sheet.name for sheet in sheets} - {sheet.name for sheet in read}
        return [sheet for sheet in read if self._kind_by_sheet.get(normalize_name(sheet.name)) != SKIP]

    def _note(self, text: str) -> None:
        self._remarks.notes.append(f"{self._source}: {text}")

    def _refusal(self, cause: str) -> Refused:
        return Refused([Problem(Place(self._source), "", cause)])


def _cells_in(table: Table, indexes: list[int]) -> set[Cell]:
    return {cells[index] for _, cells in table.rows for index in indexes if index < len(cells)}


def _is_an_example(row: Row | Problem) -> bool:
    return (
        not isinstance(row, Problem)
        and isinstance(row[1], dict)
        and str(row[1].get("id")).startswith(EXAMPLE_ID_PREFIX)
    )
