"""Habits that could let a bad offer pass if a workbook were read without a question. The workbooks are invented."""

import json
from datetime import date

import pytest
from openpyxl.comments import Comment

from service.files.layouts.model import Layout
from service.files.proposing.headings import heading_of
from tests.files.test_workbook_formats import ods, ods_row, text_cell
from tests.support.sheets import build_workbook, read_batch, read_with_layout, to_bytes, workbook

HEADINGS = ["SCR ID", "PTID", "Zone", "Month", "UCAP kW"]
MILL, DOCK = ["MILL", 1, "J", "2026-11", 500], ["DOCK", 1, "J", "2026-11", 300]
SITES = [HEADINGS, MILL, DOCK]


def with_note(note):
    return workbook(Sites=[[*HEADINGS, "Notes"], MILL, [*DOCK, note]])


def with_comment(text):
    book = build_workbook(Sites=SITES)
    book["Sites"]["E3"].comment = Comment(text, "Desk")
    return to_bytes(book)


def remarks_note(content, **layout):
    return "".join(note for note in read_batch(content, rip="A", **layout).notes if "REMARKS" in note)


def questions(content, layout=None):
    return read_with_layout(content, layout or Layout(rip="A"))[1].questions


def answered(content, *answers):
    """The batch and the layout, once each question in turn has had its answer."""
    batch, remarks = read_with_layout(content, Layout(rip="A"))
    for answer in answers:
        layout = remarks.layout.with_answers({remarks.questions[0].path: answer})
        batch, remarks = read_with_layout(content, layout)
    assert not remarks.questions
    return batch, remarks.layout


def values(batch, kind, *fields):
    assert not batch.problems
    events = (json.loads(entry.body) for entry in batch.entries if entry.type == kind)
    return [tuple(event[field] for field in fields) for event in events]


@pytest.mark.parametrize(
    ("content", "shown"),
    [
        (with_note("left the program 12/1"), "F3 ('DOCK: left the program 12/1')"),
        (with_note("100 kW to Acme"), "DOCK: 100 kW to Acme"),
        (with_comment("derated from Dec"), "the comment on E3 ('DOCK: derated from Dec')"),
        (workbook(Sites=[*SITES, [], ["* DOCK is de-rated from January"]]), "row 5"),
        (workbook(Sites=SITES, Notes=[["Remember that 0.3 MW went in the strip"]]), "0.3 MW"),
        (workbook(Sites=[[*HEADINGS, "Name"], [*MILL, "Sold Out Arena"], [*DOCK, "Pier (DROPPED)"]]), ": F3 ('DOCK"),
    ],
    ids=["change", "amount", "comment", "footnote", "sheet", "name"],
)
def test_a_remark_that_may_change_a_figure_is_quoted(content, shown):
    assert shown in remarks_note(content)
    assert values(answered(content)[0], "scr_enrolled", "scr") == [("MILL",), ("DOCK",)]


def test_a_comment_in_an_ods_is_quoted():
    cell = text_cell("S<office:annotation><text:p>Dropped in May</text:p></office:annotation>")
    assert "Dropped in May" in remarks_note(ods(ods_row(cell)))


def test_other_remarks_are_not_quoted():
    de_rates = [["SCR ID", "Month", "UCAP kW", "Notes"], ["MILL", "2026-12", 200, "derated to 200 kW"]]
    assert not remarks_note(workbook(Sites=SITES, Derates=de_rates))
    assert not remarks_note(with_note("call before 9"))
    assert not remarks_note(with_note("dropped"), ignore=["Notes"])


@pytest.mark.parametrize(
    ("name", "rows", "asked"),
    [
        ("Roster", [[*MILL[:4], 900]], {"Sites", "Roster"}),
        ("Roster", [MILL, DOCK], {"Roster"}),
        ("Sites (old)", [["DOCK", 1, "J", "2026-05", 300]], {"Sites (old)"}),
        ("Lost customers", [DOCK], {"Lost customers"}),
        ("Sites (2)", [MILL], set()),
        ("Zone J", [DOCK], set()),
    ],
)
def test_a_sheet_that_may_be_another_version_is_asked_about(name, rows, asked):
    content = workbook(**{"Sites": [HEADINGS, MILL], name: [HEADINGS, *rows]})
    assert {question.path[1] for question in questions(content)} == asked
    batch, _ = read_with_layout(content, Layout(rip="A", sheets={name: "skip"}))
    assert values(batch, "scr_enrolled", "scr", "ucap_kw") == [("MILL", 500)]


@pytest.mark.parametrize(("span", "count", "last"), [("season", 6, "2027-04"), ("month", 1, "2026-11")])
def test_a_strip_sale_under_its_first_month_is_asked_about(span, count, last):
    sales = [["PTID", "Month", "Auction", "MW"], [1, "2026-12", "Monthly", 0.1], [1, "2026-11", "Strip", 0.3]]
    monthly, *strip = values(answered(workbook(Sites=SITES, Sales=sales), span)[0], "capacity_certified", "month")
    assert (monthly, len(strip), strip[-1]) == (("2026-12",), count, (last,))


def test_a_site_marked_as_dropped_is_enrolled_until_its_date_and_needs_one():
    def roster(month):
        return workbook(Sites=[[*HEADINGS, "Status", "Since"], [*MILL, "Active"], [*DOCK, "Dropped", month]])

    batch, layout = answered(roster("2027-01"), "withdrawal: month")
    assert values(batch, "scr_enrolled", "scr") == [("MILL",), ("DOCK",)]
    assert values(batch, "scr_withdrawn", "scr", "month") == [("DOCK", "2027-01")]
    [problem] = read_with_layout(roster(None), layout)[0].problems
    assert "month: is required" in str(problem)


def test_a_grid_may_have_a_date_of_enrollment_and_the_word_dropped():
    rows = [["kW"], [*HEADINGS[:3], "Enrolled", "Nov 2026", "Dec 2026"], [*MILL[:3], date(2021, 4, 9), 500, "Dropped"]]
    batch, _ = answered(workbook(Sites=rows))
    assert values(batch, "scr_enrolled", "through", "enrolled_on") == [("2026-11", "2021-04-09")]


def test_the_desks_estimate_is_not_taken_for_a_notice():
    rows = [[None, None, "Our estimate"], ["SCR ID", "Month", "Summer", "Winter"], ["MILL", "2026-11", 9, 5]]
    batch, _ = answered(workbook(Sites=SITES, Floors=rows))
    assert values(batch, "floor_determined", "stated_by") == [("the desk's estimate",)]
    rows[0] += [None, "NYISO floor"]
    rows[1:] = [*rows[1], "Summer", "Winter"], [*rows[2], 10, 6]
    assert any("Our estimate / Winter" in question.text for question in questions(workbook(Sites=SITES, Floors=rows)))


def test_a_heading_is_known_with_its_words_in_another_order():
    assert heading_of("Enrolled kW (UCAP)") == heading_of("UCAP kW")
    assert heading_of("NYISO floor, summer ($/kW-mo)") == heading_of("Summer floor ($/kW-month)")
    assert heading_of("Month end").stem != "through"
