"""Reads a workbook or delimited text: cells, then a layout, then its open questions or else its events."""

import re
from collections.abc import Iterator
from itertools import chain, groupby

from pydantic import BaseModel

from events.errors import Place, Problem, Refused, quoted
from events.intake.exact_json import Row
from events.kinds.base import EXAMPLE_ID_PREFIX
from events.kinds.catalog import MODELS
from service.files.formats.delimited import decode_text, delimited_sheet
from service.files.formats.grid import Sheet, column_letters
from service.files.formats.workbooks import workbook_sheets
from service.files.forms import form_of
from service.files.layouts import choices
from service.files.layouts.binding import BoundTable
from service.files.layouts.interpreter import table_rows
from service.files.layouts.left_out import left_out_notes
from service.files.layouts.model import READ, SKIP, UNANSWERED, EntryPath
from service.files.layouts.patterns import normalize_name
from service.files.layouts.questions import (
    Question,
    holds_figures,
    records_nothing,
    samples,
    sheet_question,
    table_questions,
)
from service.files.layouts.tables import filled
from service.files.layouts.targets import Forms, Record, layout_forms
from service.files.layouts.whole_file import WholeFile
from service.files.proposing.proposer import Proposer
from service.files.proposing.table_proposal import Request
from service.files.remarks import MAX_CELLS_SHOWN, ReadRemarks, ShownColumn, ShownTable, Situation
from service.files.second_versions import version_questions
from service.files.sizes import WORKBOOK_STARTS
from service.files.unread_text import remark_notes
from tariff.prose import listed

GUIDE_SHEET = "Read me"


class Spreadsheet:
    def __init__(self, source: str, model: type[BaseModel] | None, remarks: ReadRemarks, situation: Situation) -> None:
        """Give `model` if every row is of that one type. Without it, rows may be events of any type."""
        self._source, self._remarks, self._situation = source, remarks, situation
        self._wanted = next((kind for kind, own in MODELS.items() if own is model), "" if model else None)
        self._forms: Forms = {"": form_of(model)} if model and not self._wanted else layout_forms()
        self._proposer = Proposer(remarks.layout, Request(self._forms, self._wanted, situation.default_month))
        self._layout = remarks.layout = self._proposer.layout
        self._questions: list[Question] = []

    def rows(self, content: bytes) -> Iterator[Row | Problem]:
        sheets = self._sheets(content)
        by_sheet = [(sheet, self._tables(sheet, is_only_sheet=len(sheets) == 1)) for sheet in sheets]
        tables = [table for _, of_sheet in by_sheet for table in of_sheet]
        self._remarks.tables += map(_shown, tables)
        self._ask(tables)
        to_read = list(filter(self._is_to_be_read, tables))
        # An offer is checked against the ledger, so nothing that stands beside it can make it pass.
        has_history = any(table.records != [Record("offer_submitted")] for table in to_read) and self._wanted is None
        if has_history and not self._questions:  # These depend on what the tables are.
            self._questions += version_questions(to_read)
            for sheet, own_tables in by_sheet:
                self._remarks.notes += remark_notes(sheet, own_tables, self._layout)
        if self._questions:
            yield from self._open_questions(has_other_sheets=len(sheets) > 1)
            return
        if not tables:
            raise self._refusal("holds no records: no row near the top looks like headings; see `offerfloor template`")
        file, examples, notes = WholeFile(self._layout.unlisted_sites == "exempt"), 0, list[str]()
        for source, of_sheet in groupby(to_read, lambda table: table.table.sheet.source):
            read = list(of_sheet)
            self._remarks.notes += (f"{source}: {note}" for note in left_out_notes(read))
            for row in chain.from_iterable(
                table_rows(table, self._wanted, file, self._remarks.notes) for table in read
            ):
                examples += _is_an_example(row)
                yield row
        yield from file.rows(notes)
        if examples:
            notes.append(
                f"still holds {examples} of the template's invented examples, whose ids start with {EXAMPLE_ID_PREFIX}"
            )
        self._remarks.notes += (f"{self._source}: {note}" for note in notes)

    def _open_questions(self, has_other_sheets: bool) -> Iterator[Problem]:
        """Tables that share an entry raise the same question, which is asked once."""
        by_path: dict[EntryPath, Question] = {}
        for question in self._questions:
            by_path.setdefault(question.path, question)
        self._remarks.questions += by_path.values()
        # A workbook's unknown sheet is often to be skipped, and then its columns need no answers.
        return (question.problem for question in by_path.values() if not (question.is_follow_up and has_other_sheets))

    def _tables(self, sheet: Sheet, is_only_sheet: bool) -> list[BoundTable]:
        tables = self._proposer.add_sheet(sheet, self._source, is_only_sheet)
        if not tables and not is_only_sheet and holds_figures(sheet):
            self._questions.append(sheet_question(sheet))
        elif sheet.rows and all(map(records_nothing, tables)) and not is_only_sheet:
            self._remarks.unread_sheets.append(sheet.name)
            self._note(f"found nothing to read in the sheet {quoted(sheet.name)}.")
        for table in (table for table in tables if table.is_skipped):
            name = " ".join(table.table.title[-1:]) or listed(list(table.table.headings.values()))
            self._remarks.notes.append(f"{sheet.source}: left out the table {quoted(name)}, as its layout says.")
        return tables

    def _is_to_be_read(self, table: BoundTable) -> bool:
        # A workbook of all kinds of event can be checked for its offers alone.
        is_unwanted = (
            table.records
            and not table.type_column
            and all(self._wanted not in (None, record.type) for record in table.records)
        )
        return not (table.is_skipped or is_unwanted or records_nothing(table))

    def _ask(self, tables: list[BoundTable]) -> None:
        kinds = {record.type for table in tables if not table.is_skipped for record in table.records}
        has_rips = any(table.column_for("rip") for table in tables)
        situation = Situation(
            self._situation.has_awards or "auction_cleared" in kinds, self._situation.knows_rips or has_rips
        )
        for table in tables:
            if self._wanted is None or self._is_to_be_read(table):
                self._questions += table_questions(table, situation, self._proposer.reasons)
        if self._layout.unlisted_sites == UNANSWERED and self._wanted is None:
            text = "the file says that unlisted sites are exempt. What of the sites that have no floor here?"
            self._questions.append(Question(("unlisted_sites",), Place(self._source), text, choices.UNLISTED_SITES))

    def _sheets(self, content: bytes) -> list[Sheet]:
        layout, source = self._layout, self._source
        if not content.startswith(WORKBOOK_STARTS):
            if re.match(rb"(\xef\xbb\xbf)?\s*(<[!?a-zA-Z]|%PDF)", content):
                raise self._refusal(
                    "is a web page, XML or PDF, not a spreadsheet; if it was downloaded, it may be an error page"
                )
            text = decode_text(content, source, layout.encoding, self._remarks.notes)
            score = self._proposer.heading_rows.score
            # With no known heading to go by, the separator is the one that gives the most cells.
            return [delimited_sheet(text, source, lambda cells: score(cells) + min(len(filled(cells)), 400) / 1000)]
        sheets = workbook_sheets(content, source)
        if layout.sheet:
            return self._named_sheet(sheets, layout.sheet)
        read = []
        for sheet in (sheet for sheet in sheets if sheet.name != GUIDE_SHEET and layout.of_sheet(sheet.name) != SKIP):
            if not sheet.is_hidden or layout.of_sheet(sheet.name) == READ:
                read.append(sheet)
            elif holds_figures(sheet) and self._wanted is None:
                self._questions.append(sheet_question(sheet))
            else:
                self._remarks.unread_sheets.append(sheet.name)
                self._note(f"left out the hidden sheet {quoted(sheet.name)}.")
        return read

    def _named_sheet(self, sheets: list[Sheet], name: str) -> list[Sheet]:
        if not (chosen := [sheet for sheet in sheets if normalize_name(sheet.name) == normalize_name(name)]):
            raise self._refusal(
                f"has no sheet {quoted(name)}; it has {', '.join(quoted(sheet.name) for sheet in sheets[:20])}"
            )
        self._remarks.unread_sheets += (sheet.name for sheet in sheets if sheet.name != chosen[0].name)
        return chosen

    def _note(self, text: str) -> None:
        self._remarks.notes.append(f"{self._source}: {text}")

    def _refusal(self, cause: str) -> Refused:
        return Refused([Problem(Place(self._source), "", cause)])


def _shown(bound: BoundTable) -> ShownTable:
    table = bound.table
    columns = [
        ShownColumn(
            column_letters(column.column_index),
            column.heading,
            (*bound.path, "columns", column.key),
            column.read_as,
            samples(bound, column, MAX_CELLS_SHOWN),
        )
        for column in bound.columns
    ]
    records = [SKIP] if bound.is_skipped else list(map(str, bound.records))
    has_types = bound.type_column is not None
    return ShownTable(table.sheet.source, table.title, bound.path, records, table.heading_row, columns, has_types)


def _is_an_example(row: Row | Problem) -> bool:
    return (
        not isinstance(row, Problem)
        and isinstance(row[1], dict)
        and str(row[1].get("id")).startswith(EXAMPLE_ID_PREFIX)
    )
