"""The form in which a file's layout is shown beside its cells, and its questions are answered."""

from collections.abc import Mapping
from typing import NamedTuple

from service.console.uploaded_file import answer_name
from service.files.as_read import distinct_tables
from service.files.layouts import choices
from service.files.layouts.layout_file import layout_text
from service.files.layouts.model import UNANSWERED, EntryPath
from service.files.layouts.questions import Question
from service.files.remarks import ReadRemarks, ShownColumn, ShownTable

# A form may have 2,000 fields. The text of the layout has the rest.
_MAX_TABLES, _MAX_COLUMNS, _MAX_QUESTIONS = 20, 60, 100


class Menu(NamedTuple):
    label: str
    name: str
    value: str
    choices: Mapping[str, str]
    question: Question | None
    typed_name: str | None = None  # Set if an answer may be typed instead.


class TableForm(NamedTuple):
    table: ShownTable
    records: Menu
    columns: list[tuple[ShownColumn, Menu]]
    others: list[Menu]

    @property
    def questions(self) -> list[Question]:
        menus = self.records, *(menu for _, menu in self.columns), *self.others
        return [menu.question for menu in menus if menu.question]


class LayoutForm(NamedTuple):
    tables: list[TableForm]
    others: list[Menu]
    question_count: int
    text: str


def layout_form(remarks: ReadRemarks) -> LayoutForm | None:
    if not (remarks.tables or remarks.questions):
        return None
    open_questions = {question.path: question for question in remarks.questions}
    asking = {path[:2] for path in open_questions}
    tables = sorted(distinct_tables(remarks.tables), key=lambda table: table.path not in asking)[:_MAX_TABLES]
    forms = [_table_form(remarks, table, open_questions) for table in tables]
    others = list(map(_question_menu, open_questions.values()))[:_MAX_QUESTIONS]
    has_enrollments = any("enrollment" in table.records for table in remarks.tables)
    if has_enrollments and ("unlisted_sites",) not in open_questions:
        value = remarks.layout.unlisted_sites or "pending"
        name = answer_name(("unlisted_sites",), value)
        others.append(Menu("Sites with no floor, exemption or terms here", name, value, choices.UNLISTED_SITES, None))
    return LayoutForm(forms, others, len(remarks.questions), layout_text(remarks.layout, remarks.questions))


def _table_form(remarks: ReadRemarks, table: ShownTable, open_questions: dict[EntryPath, Question]) -> TableForm:
    """Takes the table's own questions out of `open_questions`."""

    def menu(label: str, path: EntryPath, value: str, usual: Mapping[str, str], own_label: str) -> Menu:
        listed = {UNANSWERED: "Choose"} if value == UNANSWERED else {value: own_label}
        return Menu(label, answer_name(path, value), value, {**listed, **usual}, open_questions.pop(path, None))

    records = remarks.layout.table[int(table.path[1])].records or UNANSWERED
    path = (*table.path, "records")
    usual = choices.records()
    if records == UNANSWERED and path not in open_questions:
        by_columns = "What its columns say" if table.records else "Nothing: it holds no figures"
        usual = {UNANSWERED: "What the row's own type says" if table.has_type_column else by_columns} | usual
    records_menu = menu("Each row records", path, records, usual, records)
    columns = [
        (
            column,
            menu(column.heading, column.path, column.read_as, choices.COLUMNS, choices.column_label(column.read_as)),
        )
        for column in table.columns[:_MAX_COLUMNS]
    ]
    own_paths = [path for path in open_questions if path[:2] == table.path][: _MAX_QUESTIONS // 10]
    return TableForm(table, records_menu, columns, [_question_menu(open_questions.pop(path)) for path in own_paths])


def _question_menu(question: Question) -> Menu:
    listed = {UNANSWERED: "Choose", **question.choices} if question.choices else {}
    typed_name = answer_name(question.path, "", is_typed=True) if question.takes_other_text else None
    return Menu(question.text, answer_name(question.path, UNANSWERED), UNANSWERED, listed, question, typed_name)
