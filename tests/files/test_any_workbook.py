"""Whatever a workbook holds, reading it asks, refuses or accounts for every figure. The workbooks are invented."""

import json
import random
import re
from itertools import count, zip_longest

import pytest

from service.files.layouts.layout_file import layout_text, load_layout
from service.files.layouts.model import SKIP, Layout
from tests.support.sheets import read_with_layout, workbook

TITLES = ["Tidewater DR", "PTID 101", "Summer 2024", "Budget", "Awards", "T = terminated", "{month} {", "Total"]
STRAY_HEADINGS = ["Revenue", "Rep", "Total", "Price", "Jul-24", "MW", "Status", "Notes", None]
STRAY_SHEETS = ["Cover", "Sheet3", "Summary", "101 (J)", "Offers"]
MONTHS = ["May-24", "Jun-24", "Jul-24"]


class RandomWorkbook:
    """Each figure is a different number, so that it can be looked for among the events."""

    def __init__(self, seed):
        self.random, self._numbers, self.figures = random.Random(seed), count(5001), set()
        names = self.random.sample(["Sites", "Market", "Data", *STRAY_SHEETS], self.random.randint(1, 3))
        self.sheets = {name: self.sheet() for name in names}

    def figure(self):
        self.figures.add(number := next(self._numbers))
        return number

    def chance(self, probability):
        return self.random.random() < probability

    def table(self):
        site, ptid, figure = f"S{self.random.randrange(999)}", self.random.randrange(100, 999), self.figure
        headings, row = self.random.choice(
            [
                (["Resource ID", "PTID", "Zone", "Start", "UCAP kW"], lambda month: [site, ptid, "J", month, figure()]),
                (["Month", "PTID", "Awarded MW", "Price"], lambda month: [month, ptid, figure(), 5]),
                (["PTID", "Month", "Kind", "MW"], lambda month: [ptid, month, "Bilateral", figure()]),
                (["Resource ID", "Effective", "Floor"], lambda month: [site, month, figure()]),
                (["Acct", "Declared"], lambda month: [site, figure()]),
            ]
        )
        rows = [headings, *map(row, MONTHS[: self.random.randint(1, 3)])]
        if self.chance(0.3):
            rows = [[*headings, self.random.choice(STRAY_HEADINGS)], *([*cells, figure()] for cells in rows[1:])]
        if self.chance(0.2):
            rows.append(["Total", *[None] * (len(headings) - 2), figure()])
        if self.chance(0.15):
            rows.insert(self.random.randint(0, len(rows)), ["Sold forward", figure()][: self.random.randint(1, 2)])
        return [[title] for title in self.random.sample(TITLES, self.random.choice([0, 0, 1, 2]))] + rows

    def sheet(self):
        rows = self.table()
        if self.chance(0.25):
            rows += [[]] * self.random.randint(0, 2) + self.table()
        if self.chance(0.2):
            pairs = zip_longest(rows, self.table(), fillvalue=[])
            rows = [left + [None] * (8 - len(left)) + right for left, right in pairs]
        return rows


def dismissal(question):
    return next((answer for answer in (SKIP, "accept", "empty") if answer in question.choices), None)


def is_named_as_left_out(figure, sheets, notes):
    [(name, number, index)] = [
        (name, number, cells.index(figure))
        for name, rows in sheets.items()
        for number, cells in enumerate(rows, 1)
        if figure in cells
    ]
    letter = chr(ord("A") + index)
    headings = [cells[index] for cells in sheets[name][: number - 1] if cells[index:] and cells[index]]
    names = [
        rf"row {number}\b",
        rf"column {letter}\b",
        rf"\b{letter}{number}\b",
        str(figure),
        "the table",
        "and [0-9]+ more",
    ]
    names += (f"under .*{re.escape(str(heading))}" for heading in headings)
    return any(re.search("|".join(names), note) for note in notes if f"sheet {name}:" in note and "left out" in note)


@pytest.mark.parametrize("seed", range(60))
def test_each_figure_is_asked_about_refused_read_or_named_and_a_written_layout_reads_the_same(seed):
    book = RandomWorkbook(seed)
    content, layout, answered = workbook(**book.sheets), Layout(rip="A"), set()
    while True:
        batch, remarks = read_with_layout(content, layout)
        assert not answered & {question.path for question in remarks.questions}, "an answer did not hold"
        answers = {question.path: dismissal(question) for question in remarks.questions if dismissal(question)}
        if not answers:
            break
        answered |= answers.keys()
        assert len(answered) < 50, "the questions do not end"
        layout = remarks.layout.with_answers(answers)

    again, _ = read_with_layout(content, load_layout(layout_text(remarks.layout).encode(), "layout.toml"))
    assert [entry.body for entry in again.entries] == [entry.body for entry in batch.entries]
    assert list(map(str, again.problems)) == list(map(str, batch.problems))
    if not batch.problems:
        values = [
            {name: value for name, value in json.loads(entry.body).items() if name != "id"} for entry in batch.entries
        ]
        unread = book.figures - set(map(int, re.findall("[0-9]+", str(values))))
        kept = {name: rows for name, rows in book.sheets.items() if layout.of_sheet(name) != SKIP}
        unread &= {cell for rows in kept.values() for cells in rows for cell in cells}
        assert [figure for figure in unread if not is_named_as_left_out(figure, kept, batch.notes)] == []
