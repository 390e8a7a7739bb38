"""The rows of a workbook or of delimited text, sheet by sheet."""

import re
from collections.abc import Iterator
from pathlib import PurePath

from pydantic import BaseModel

from events.errors import Place, Problem, Refused, shown
from events.intake.exact_json import Row
from service.files.advice import Advice
from service.files.cells import dates, numbers
from service.files.cells.values import NUMBER_KINDS, Habits
from service.files.formats.delimited import decoded, delimited_sheet
from service.files.formats.grid import Cell, Sheet
from service.files.formats.workbooks import workbook_sheets
from service.files.forms import event_forms, form_of
from service.files.options import SKIP, ReadOptions
from service.files.remarks import Remarks
from service.files.sheets import titles
from service.files.sheets.headings import column_for, squeezed, type_named
from service.files.sheets.kinds import FIGURE_STEMS, fit_of, inferred, require_no_contradiction
from service.files.sheets.layout import TYPE, Headings, Table
from service.files.sheets.parts import Part, blanks_note, hidden_note, parts_of, whole
from service.files.sheets.seasons_floors import SeasonsFloors
from service.files.sheets.tabular import PartReader
from service.files.sheets.totals import without_totals
from service.files.sizes import WORKBOOK_STARTS
from tariff.prose import listed

GUIDE_SHEET, EXAMPLE_ID = "Read me", "example-"

_OF_THE_SPOT_AUCTION = ("offer_submitted", "auction_cleared", "auction_published")
_NO_HEADINGS = f"no row near the top has headings such as month, scr or ptid; {Advice.HEADINGS}"


class Spreadsheet:
    def __init__(self, source: str, model: type[BaseModel] | None, options: ReadOptions, remarks: Remarks) -> None:
        """`model` is what every row is, if the file is not read for events of any type."""
        self._source, self._options, self._remarks = source, options, remarks
        self._forms = event_forms()
        self._wanted = next((kind for kind, form in self._forms.items() if model and form is form_of(model)), None)
        if model and not self._wanted:
            self._forms, self._wanted = {"": form_of(model)}, ""
        self._headings = Headings(self._forms, options, remarks)
        self._seasons_floors = SeasonsFloors()
        self._chosen = {squeezed(name): kind for name, kind in options.sheets.items()}

    def rows(self, content: bytes) -> Iterator[Row | Problem]:
        sheets = self._sheets(content)
        passed_over, examples, found_headings = [], 0, False
        for sheet in sheets:
            try:
                tables = self._tables(sheet, is_alone=len(sheets) == 1)
                found_headings |= bool(tables)
                passed_over += [sheet.name] if sheet.rows and not tables and sheet.name != GUIDE_SHEET else []
                tables = self._without_hopes(tables)
                for row in (row for table in tables for row in self._rows_of(table, is_alone=len(sheets) == 1)):
                    examples += _is_an_example(row)
                    yield row
            except Refused as refusal:
                found_headings = True
                yield from refusal.found
        if not found_headings:
            raise self._refusal(f"holds no events: {_NO_HEADINGS}")
        if lone := self._seasons_floors.pair():
            self._note(f"took one season's floor to hold all year for {listed(lone)}.")
        yield from self._seasons_floors.rows()
        self._remarks.unread_sheets += passed_over
        if passed_over:
            self._note(f"found nothing to read in the sheets {', '.join(map(shown, passed_over[:20]))}.")
        if examples:
            self._note(f"still holds {examples} of the template's invented examples, whose ids start with {EXAMPLE_ID}")

    def _tables(self, sheet: Sheet, is_alone: bool) -> list[Table]:
        named = self._kind_named(sheet)
        # A workbook of all kinds of event can be checked for its offers alone.
        if not is_alone and named and self._wanted not in (None, named) and not self._may_hold_offers(sheet):
            return []
        tables = [] if sheet.name == GUIDE_SHEET else self._headings.tables_of(sheet)
        if is_alone or named:
            if not tables and not is_alone and sheet.rows and not self._options.type:
                raise Refused([Problem(sheet.place(), "", _NO_HEADINGS)])
            return tables
        names_a_kind = bool(titles.kinds_named(sheet.name) - {"scr_enrolled"})
        return [
            table
            for table in tables
            if (names_a_kind or not self._headings.only_describes(table))
            and not (table.across and titles.is_derived(sheet.name))
        ]

    def _may_hold_offers(self, sheet: Sheet) -> bool:
        return self._wanted == "offer_submitted" and self._kind_named(sheet) == "auction_cleared"

    def _rows_of(self, table: Table, is_alone: bool) -> Iterator[Row | Problem]:
        self._headings.require_known(table)
        habits, notes = self._habits(table), list[str]()
        table = without_totals(table, habits.decimal, notes)
        notes += filter(None, [hidden_note(table), blanks_note(table)])
        parts = [part for part in self._parts(table, is_alone, notes) if self._wanted in (None, part.kind)]
        self._remarks.notes += notes if parts else []
        forms = self._forms if self._wanted is None else {self._wanted: self._forms[self._wanted]}
        for part in parts:
            yield from PartReader(table.sheet, part, forms, habits, self._remarks.notes, self._seasons_floors).rows()

    def _parts(self, table: Table, is_alone: bool, notes: list[str]) -> list[Part]:
        named = None if table.is_apart else self._kind_named(table.sheet)
        if self._wanted == "" or TYPE in table.given:
            return [whole(table, named if self._wanted is None else self._wanted)]
        if self._wanted and not table.is_apart and (is_alone or not (named or titles.kinds_named(table.sheet.name))):
            named = self._wanted
        file_name = PurePath(self._source).stem if is_alone else ""
        fit = fit_of(table, named) if named else inferred(table, self._forms, self._remarks, file_name)
        require_no_contradiction(table, fit)
        # A strip or monthly auction's figures look just like the spot auction's, and count for no month.
        is_taken_as_given = self._wanted or self._is_chosen(table.sheet) or fit.kind not in _OF_THE_SPOT_AUCTION
        if is_taken_as_given or not titles.is_of_another_auction(table.caption, table.sheet.name):
            return list(parts_of(table, fit, notes))
        if fit.kind == "auction_published":
            self._note(f"left out prices on the sheet {shown(table.sheet.name)}, which are not of the spot auction.")
            return []
        self._remarks.unclear_sheets[table.sheet.name] = ["capacity_certified", fit.kind]
        cause = f"this is not of the spot auction, and other auctions' sales are certifications; {Advice.KIND}"
        raise Refused([Problem(table.sheet.place(table.heading_row), "", cause)])

    def _without_hopes(self, tables: list[Table]) -> list[Table]:
        """A budget has the very shape of the awards. Offers that are being checked are all hopes."""
        hopes = [table for table in tables if table.across and titles.is_a_hope(table.caption)]
        if not hopes or self._wanted or (len(hopes) == len(tables) and self._is_chosen(tables[0].sheet)):
            return tables
        if self._kind_named(tables[0].sheet) not in (None, *FIGURE_STEMS):
            return tables
        for table in hopes:
            name = shown(" ".join(table.caption.split()))
            self._note(f"left out the table {name} on the sheet {shown(table.sheet.name)}, as no record.")
        return [table for table in tables if all(table is not each for each in hopes)]

    def _is_chosen(self, sheet: Sheet) -> bool:
        return bool(self._chosen.get(squeezed(sheet.name)) or self._options.type)

    def _kind_named(self, sheet: Sheet) -> str | None:
        if chosen := self._chosen.get(squeezed(sheet.name)) or self._options.type:
            if not type_named(chosen):
                raise Refused([Problem(sheet.place(), "type", f"{shown(chosen)} is not an event type")])
            return type_named(chosen)
        return type_named(sheet.name)

    def _habits(self, table: Table) -> Habits:
        european = table.sheet.may_be_european
        figures = self._cells_of(table, *NUMBER_KINDS) | _cells_in(table, list(table.across))
        return Habits(
            self._options.decimal or numbers.decimal_mark(figures, european),
            self._options.dates
            or dates.date_order(self._cells_of(table, "month"), self._cells_of(table, "day", "time"), european),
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
            text = decoded(content, source, options.encoding, self._remarks.notes)
            return [delimited_sheet(text, source, self._headings.recognized)]
        sheets = workbook_sheets(content, source)
        chosen = [sheet for sheet in sheets if squeezed(sheet.name) == squeezed(options.sheet or sheet.name)]
        if options.sheet and not chosen:
            names = ", ".join(shown(each.name) for each in sheets[:20])
            raise self._refusal(f"has no sheet {shown(options.sheet)}; it has {names}")
        if hidden := [sheet.name for sheet in chosen if sheet.is_hidden and not options.sheet]:
            self._note(f"left out the hidden sheets {', '.join(map(shown, hidden[:20]))}; {Advice.HIDDEN_SHEET}.")
        read = [sheet for sheet in chosen if options.sheet or not sheet.is_hidden]
        self._remarks.unread_sheets += {sheet.name for sheet in sheets} - {sheet.name for sheet in read}
        return [sheet for sheet in read if self._chosen.get(squeezed(sheet.name)) != SKIP]

    def _note(self, text: str) -> None:
        self._remarks.notes.append(f"{self._source}: {text}")

    def _refusal(self, cause: str) -> Refused:
        return Refused([Problem(Place(self._source), "", cause)])


def _cells_in(table: Table, indexes: list[int]) -> set[Cell]:
    return {cells[index] for _, cells in table.rows for index in indexes if index < len(cells)}


def _is_an_example(row: Row | Problem) -> bool:
    return not isinstance(row, Problem) and isinstance(row[1], dict) and str(row[1].get("id")).startswith(EXAMPLE_ID)
