"""Layouts: their questions, what they can say, and how they fit a file's next version. The workbooks are invented."""

import csv
import json
import re
import tomllib
from copy import copy
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
from openpyxl import load_workbook

from tests.support.command import ROOT, jsonl, run, run_json
from tests.support.events import award, certified, enrolled, event, mitigated, notice, offer
from tests.support.sheets import build_workbook, event_bodies, read_batch, read_events, to_bytes, workbook

SITES = [
    ["Resource ID", "PTID", "Zone", "Summer 2024 UCAP kW", "Summer floor", "Winter floor"],
    ["FREE", 1, "J", 1000, "Exempt"],
    ["S", 1, "J", 300, 10, 6],
]


def answer(path, answers):
    """Replaces each "?" in a layout file, as a person would."""
    text = Path(path).read_text()
    for key, value in answers.items():
        text, count = re.subn(rf'(?m)^("?{re.escape(key)}"? = )"\?"$', lambda line: line[1] + json.dumps(value), text)  # noqa: B023
        assert count, (key, text)
    Path(path).write_text(text)
    return path


def import_with_answers(content, answers, *options, name="book.xlsx"):
    """Gives the text of the questions, once the file has been recorded with these answers."""
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    refused = run("import", name, "--rip", "A", *options)
    assert (refused.exit_code, Path("offerfloor.db").exists()) == (2, False)
    path = answer(f"{Path(name).stem}.layout.toml", answers)
    run_json("import", name, "--layout", path, *options)
    return refused.stderr


def recorded(kind):
    return [
        {name: value for name, value in row.items() if name != "id"}
        for row in run_json("export")
        if row["type"] == kind
    ]


def table(**entry):
    return {"rip": "A", "table": [entry]}


@pytest.mark.parametrize(
    ("name", "answers"),
    [
        ("master-list", {"Revenue": "skip"}),
        (
            "tab-per-season",
            {"unlisted_sites": "exempt"} | dict.fromkeys(["PF", "Sales region", "Office", "Transfer in"], "skip"),
        ),
    ],
)
def test_a_reference_workbook_gives_the_desks_figures_and_its_next_version_asks_nothing(shared, name, answers):
    folder = shared / "cases" / "workbooks"
    import_with_answers((folder / f"{name}.xlsx").read_bytes(), answers, "--source", "book")
    totals = {
        row["ptid"]: sum(Decimal(point["mw"]) for point in row["points"])
        for row in run_json("offers", "--month", "2027-01")
    }
    with (folder / "expected-totals.csv").open() as expected:
        assert totals == {row["ptid"]: Decimal(row["offered_mw"]) for row in csv.DictReader(expected)}
    sheet = run("offers", "--month", "2027-01")
    held_back = set(re.findall(r"(\d+) may be due a fuller release", sheet.stdout + sheet.stderr))
    rows = (
        row for row in run_json("status", "--month", "2027-01") if row["mitigated_kw"] and row["scr"] not in held_back
    )
    with (folder / "expected-mitigated.csv").open() as expected:
        assert {(row["scr"], str(row["mitigated_kw"]), row["floor"]) for row in rows} == {
            (row["scr"], row["mitigated_kw"], row["floor"]) for row in csv.DictReader(expected)
        }

    book = load_workbook(folder / f"{name}.xlsx", data_only=True)
    if name == "master-list":
        master = book["Master"]
        master.insert_rows(20)
        for column, value in enumerate([1, "New", 24101, "J", date(2026, 11, 1), None, 100, "n/a", "n/a", "Exempt"], 1):
            master.cell(20, column, value)
        master["G21"], master["G93"] = master["G21"].value + 100, master["G93"].value + 100
        master["A2"], master["K5"] = "Last updated 1/20/27", "Months cleared thru Jan-27"
        for row in (
            ["January 2027 Spot Auction"],
            [cell.value for cell in book["Spot Results"][2]],
            [24101, 5, 4.3, 6.5, 1],
        ):
            book["Spot Results"].append(row)
    else:
        book["Winter 2026-27"].append(["1", "New", 24101, "Zone J", "11/01/2026", 111, 0.9, 100, "West"])
        book["Awards"].append(["Jan-27", "Spot", 24101, 4.3, 6.5])
    book.save("next.xlsx")
    run_json("import", "next.xlsx", "--source", "Book")
    assert run_json("status", "--month", "2027-01", "--scr", "1")[0]["status"] == "exempt"
    assert recorded("auction_cleared")[-1] == event("auction_cleared", "2027-01", ptid="24101", price="6.50", mw="4.3")


def test_a_file_with_no_known_heading_is_asked_about_and_a_layout_left_unanswered_reads_nothing():
    content = "Acct #;Premise;Agg Pt;LZ;Cap Per;Declared value\n77;Mill;1;J;Summer 2024;500\n"
    Path("sites.csv").write_text(content)
    run("import", "sites.csv")
    assert run("import", "sites.csv", "--layout", "sites.layout.toml").exit_code == 2
    Path("sites.layout.toml").unlink()
    answers = {
        "Acct #": "scr",
        "Premise": "name",
        "Agg Pt": "ptid",
        "LZ": "zone",
        "Cap Per": "month",
        "Declared value": "ucap_kw",
    }
    assert "did you mean" not in import_with_answers(content, answers, "--source", "ours", name="sites.csv")
    assert recorded("scr_enrolled") == [enrolled("77", at="2024-05", through="2024-10", name="Mill")]
    Path("sites-june.csv").write_text(content + "78;Dock;1;J;Summer 2024;200\n")
    preview = run("import", "sites-june.csv", "--source", "ours", "--dry-run").stdout
    assert ("Declared value = ucap_kw" in preview, "zone J, 500 kW" in preview) == (True, True)
    run("import", "sites-june.csv", "--source", "ours", "--dry-run", "--save-layout", "now.toml")
    Path("now.toml").write_text(Path("now.toml").read_text().replace('= "ucap_kw"', '= "ucap_kw in MW"'))
    receipt = run_json("import", "sites-june.csv", "--source", "ours", "--layout", "now.toml")
    assert [receipt[count] for count in ("added", "changed", "removed")] == [1, 1, 0]
    assert run_json("import", "sites-june.csv", "--source", "ours")["recorded"] == 0
    assert recorded("scr_enrolled")[-1]["ucap_kw"] == 200_000


def test_a_layout_file_that_holds_answers_is_never_written_over():
    Path("a.csv").write_text("Month,PTID,MW,Price\nJul-15,1,1,5\n")
    Path("a.layout.toml").write_text("# mine")
    assert "--layout a.layout-2.toml" in run("import", "a.csv").stderr
    assert Path("a.layout.toml").read_text() == "# mine"


@pytest.mark.parametrize(
    ("sheets", "asked"),
    [
        ({"Deals": [["Agg", "Qty sold"], [1, 0.5]]}, "sheet Deals, row 1"),
        ({"Scratch": [[0.5], [0.7]]}, "sheet Scratch: no row near the top"),
        ({"Sites": [[*SITES[0], "Sold"], [*SITES[2], 0.5]]}, "unknown column 'Sold'"),
        ({"Sites": [[*SITES[0], "State"], [*SITES[2], "Closed"]]}, "unknown column 'State'"),
        ({"Sites": [[*SITES[0], "Total sold"], [*SITES[2], 0.5]]}, "G2 says 0.5, and its cells add up to 300"),
        ({"Sites": [SITES[0], [*SITES[2], None, 0.5]]}, "column H has no heading"),
        ({"Sites": [*SITES[:2], ["Closed"], SITES[2]]}, "what is the row 'Closed'?"),
        ({"Sites": [*SITES, [], ["Terminated sites"], *SITES[:2]]}, "Terminated sites"),
        ({"Sites": [["Sold", "Jul", 0.5], ["Sold", "Aug", 0.2], [], *SITES]}, "is in no table"),
        (
            {"Awards": [["Month", "Auction", "PTID", "Awarded MW"], ["Jul-24", "Spot", 1, 1], ["Aug-24", None, 1, 1]]},
            "an empty cell",
        ),
        (
            {"Awards": [[None, "Actual", "Forecast"], ["PTID", "Jul-24 MW", "Aug-24 MW"], [1, 1, 1]]},
            "Forecast / Aug-24",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_whatever_is_neither_read_nor_dismissed_is_a_question(sheets, asked):
    batch = read_batch(workbook(**{"Sites": SITES} | sheets), rip="A")
    assert batch.entries == []
    assert any(asked in str(problem) for problem in batch.problems if problem.is_question), batch.problems


def test_a_column_of_sales_on_a_summary_is_read_once_it_is_named():
    summary = [["PTID", "Zone", "Season MW", "Sold fwd Jul-24 (MW)"], [1, "J", 1.3, 0.5]]
    answers = {"Sold fwd {month} (MW)": "bilateral sale: mw", "Season MW": "skip"}
    import_with_answers(workbook(Sites=SITES, Summary=summary), answers)
    assert recorded("capacity_certified") == [certified("0.5", "2024-07", sale="bilateral")]


def test_a_wrong_total_is_accepted_for_that_difference_alone():
    def book(total):
        return workbook(Sites=[*SITES, ["Total", None, None, total]])

    import_with_answers(book(1400), {"Total: off by 100": "accept"}, "--source", "s")
    Path("book.xlsx").write_bytes(book(1500))
    assert "D4 says 1,500" in run("import", "book.xlsx", "--source", "s").stderr


@pytest.mark.parametrize(("meaning", "sites"), [("skip", ["FREE"]), ("read", ["FREE", "S"])])
def test_a_struck_out_row_is_asked_about(meaning, sites):
    book = build_workbook(Sites=SITES)
    for cell in book["Sites"][3]:
        font = copy(cell.font)
        font.strike = True
        cell.font = font
    assert "struck out" in import_with_answers(to_bytes(book), {"struck": meaning})
    assert [row["scr"] for row in recorded("scr_enrolled")] == sites


@pytest.mark.parametrize(
    ("counted_through", "month"), [("last award", "2024-07"), ("2024-05", "2024-06"), ("opening", "2024-05")]
)
def test_a_count_of_months_beside_awards_is_dated_by_an_answer(counted_through, month):
    sites = [[*SITES[0], "Months cleared"], [*SITES[2], 6]]
    awards = [["Month", "PTID", "Awarded MW", "Clearing price"], ["May-24", 1, 0.3, 12], ["Jun-24", 1, 0.3, 12]]
    import_with_answers(workbook(Sites=sites, Awards=awards), {"counted_through": counted_through}, "--source", "s")
    assert [balance["month"] for balance in recorded("balance_opened")] == [month]
    # A month that was typed as an answer suits only that version of the file.
    assert run("import", "book.xlsx", "--source", "s").exit_code == (2 if counted_through == "2024-05" else 0)


def test_unlisted_sites_are_exempt_on_the_desks_word_but_a_listed_one_with_no_figures_is_not():
    sites = [["Resource ID", "PTID", "Zone", "Summer 2024 UCAP kW"], *([scr, 1, "J", 100] for scr in "ABC")]
    floors = [
        ["Sites not listed here are exempt"],
        ["Resource ID", "Letter date", "Summer floor", "Winter floor", "Months cleared", "As of"],
        ["A", date(2024, 3, 11), 10, 6, 4, date(2024, 5, 31)],
        ["B", date(2024, 3, 11)],
    ]
    import_with_answers(workbook(Sites=sites, BSM=floors), {"unlisted_sites": "exempt"})
    assert [row["status"] for row in run_json("status", "--month", "2024-06")] == ["mitigated", "pending", "exempt"]
    assert sorted((row["month"], row.get("stated_by")) for row in recorded("floor_determined")) == [
        ("2024-04", None),
        ("2024-05", "the desk's workbook"),
    ]
    assert recorded("balance_opened")[0]["month"] == "2024-06"


def test_fields_come_from_a_tabs_name_a_title_and_a_section():
    rows = [["Summer 2024 roster"], ["SCR", "UCAP (kW)"], ["S", 500]]
    book = build_workbook(A=rows, B=[*rows[:2], ["T", 200]])
    book["A"].title, book["B"].title = "24101 (J)", "24201 (G)"
    assert read_events(to_bytes(book), rip="A") == event_bodies(
        enrolled(at="2024-05", through="2024-10", ptid="24101"),
        enrolled("T", 200, "2024-05", through="2024-10", ptid="24201", zone="G"),
    )
    rows = [["SCR", "Zone", "Jul-15 UCAP kW"], ["PTID 101"], ["S", "J", 500], ["PTID 102"], ["T", "J", 200]]
    assert read_events(workbook(Sites=rows), rip="A") == event_bodies(
        enrolled(ptid="101", through="2015-07"), enrolled("T", 200, ptid="102", through="2015-07")
    )


def test_rows_spread_from_start_to_end_over_numbered_pairs_and_by_their_auction():
    sales = [["PTID", "Start", "End", "MW", "Price"], [1, date(2015, 7, 1), date(2015, 8, 31), 0.5, 6]]
    assert read_events(workbook(Bilaterals=sales), rip="A") == event_bodies(
        *(certified("0.5", at, sale="bilateral") for at in (0, 1))
    )
    offers = [["Month", "PTID", "MW 1", "Price 1", "MW 2", "Price 2"], ["Jul-15", 1, 0.9, 0, 0.3, 13.1]]
    assert read_events(workbook(Offers=offers), rip="A") == event_bodies(offer(("0.9", "0"), ("0.3", "13.10")))
    offers[1][5] = "high"
    assert "cell F2: price" in read_events(workbook(Offers=offers), rip="A")[0]
    awards = [
        ["Month", "Auction", "PTID", "Awarded MW", "Price"],
        ["Jul-15", "Spot", 1, 1, 20],
        ["Aug-15", "Monthly", 1, 0.5, 6],
    ]
    assert read_events(workbook(Sheet=awards), rip="A") == event_bodies(award("1"), certified("0.5", 1))


def test_a_layout_takes_a_cell_apart_counts_marks_and_dismisses_a_row_by_name():
    rows = [["Site", "May-15", "Jun-15", "Jul-15", "Aug-15"], ["S - Mill - east", "x", None, "x"], ["T - Dock", "x"]]
    layout = table(
        columns={"Site": "{scr} - {name}", "{month}": "opening balance: month_cleared"},
        rows={"T - {any}": "skip"},
    )
    assert read_events(workbook(Sheet=rows), **layout) == event_bodies(
        event("balance_opened", 1, scr="S", layers=[{"months": 2}])
    )


def test_headings_may_take_two_rows_or_have_a_row_of_units():
    assert read_events("Month,SCR,RIP,PTID,Zone,UCAP\n,,,,,MW\n2015-07,S,A,1,J,0.5\n") == event_bodies(enrolled())
    book = build_workbook(
        MCP_Table=[
            [None, "GHIJ", None, None, "NYC"],
            [None, *["Strip", "Monthly", "Spot"] * 2],
            [date(2015, 7, 1), 1, 2, 3, 4, 5, 6],
        ]
    )
    book.active.merge_cells("B1:D1")
    book.active.merge_cells("E1:G1")
    assert read_events(to_bytes(book)) == event_bodies(
        event("auction_published", locality="G-J", price="3"), event("auction_published", locality="NYC", price="6")
    )


def test_a_figure_merged_across_months_is_in_each_but_not_across_different_fields():
    book = build_workbook(Awards=[["PTID", "Price", "Jul-15 MW", "Aug-15 MW"], [1, 20, 0.5]])
    book.active.merge_cells("C2:D2")
    assert read_events(to_bytes(book)) == event_bodies(award("0.5"), award("0.5", at=1))
    book = build_workbook(Awards=[["Month", "PTID", "MW", "Price"], ["Jul-15", 1, 0.5]])
    book.active.merge_cells("C2:D2")
    assert "cell D2: price: is merged" in read_events(to_bytes(book))[0]


def test_a_footer_is_noted_and_icap_beside_ucap_is_left_out():
    rows = [
        ["Month", "SCR", "Name", "PTID", "Zone", "ICAP kW", "UCAP kW"],
        ["2015-07", "S", "Old\nMill", 1, "J", 550, 500],
        [],
        ["Filter: zone J"],
    ]
    batch = read_batch(workbook(Export=rows), rip="A")
    assert [entry.body for entry in batch.entries] == event_bodies(enrolled(name="Old Mill"))
    assert ("row 4 ('Filter: zone J')" in batch.notes[0], "'ICAP kW'" in batch.notes[1]) == (True, True)


def test_a_saved_layout_does_not_take_a_new_title_or_unit_for_the_old():
    def book(*title):
        return workbook(Awards=[*([line] for line in title), ["PTID", "Price", "Jul-15", "Aug-15"], [1, 20, 500, 500]])

    for title, last_mw in (
        (["Spot awards (kW)"], "0.5"),
        (["Spot awards (kW)", "Checked by Ops"], "0.5"),
        (["Spot awards (MW)"], "500.0"),
    ):
        Path("a.xlsx").write_bytes(book(*title))
        run_json("import", "a.xlsx", "--source", "s")
        assert recorded("auction_cleared")[-1]["mw"] == last_mw
    Path("a.xlsx").write_bytes(book("Strip auction awards (MW)"))
    assert "are certifications" in run("import", "a.xlsx", "--source", "s").stderr


@pytest.mark.parametrize("together", [True, False])
@pytest.mark.parametrize("sources", [False, True])
def test_two_sales_that_differ_only_in_an_unread_column_are_two(together, sources):
    for buyer in "ab":
        Path(f"{buyer}.csv").write_text(
            f"Month,PTID,RIP,Certified MW,Sale,Notes\n2015-07,1,A,0.4,bilateral,to {buyer}\n"
        )
    for _ in range(2):
        for files in [["a.csv", "b.csv"]] if together else [["a.csv"], ["b.csv"]]:
            run_json("import", *files, *["--source", files[0]] * sources)
        assert [row["type"] for row in run_json("export")] == ["capacity_certified"] * 2


def test_a_check_is_blocked_by_neither_a_column_of_text_nor_a_mistyped_ptid():
    run_json("import", jsonl("first.jsonl", *mitigated()))
    Path("offers.csv").write_text("Month,PTID,MW,Price,Desk\n2015-07,1,0.5,10,East\n2015-07,11,0.5,10,East\n")
    verdicts = run_json("validate", "offers.csv", exit_code=1)
    assert [[violation["code"] for violation in verdict["violations"]] for verdict in verdicts] == [
        [],
        ["unknown_ptid"],
    ]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"columns": {"SCR": "site"}}, "'site' is not a field"),
        ({"columns": {"SCR": "scr", "Month": "award: summer"}}, "award has no field summer"),
        ({"records": "sales", "columns": {"SCR": "scr", "Month": "month"}}, "'sales' is not an event type"),
    ],
)
def test_a_slip_in_a_layout_is_named(entry, message):
    entry["columns"].setdefault("Month", "month")
    assert message in read_events("Month,SCR\n2015-07,S\n", **table(**entry))[0]


def test_the_documented_layout_reads_the_workbook_that_it_describes():
    text = re.search(r"```toml\n(.*?)```", (ROOT / "docs" / "layouts.md").read_text(), re.DOTALL)[1]
    book = build_workbook(
        Tab=[
            ["Acct #", "Summer 2024", "Floor", "State", "Rep"],
            ["S", 0.5, 10, "Active", "Ops"],
            ["T", 0.2, 10, "Pipeline", "Ops"],
            ["Subtotal 1", 0.7],
        ]
    )
    book.active.title = "24101 (J)"
    assert read_events(to_bytes(book), **tomllib.loads(text)) == event_bodies(
        enrolled(at="2024-05", through="2024-10", ptid="24101", rip="Harbor DR"),
        notice(at="2024-05") | {"stated_by": "our desk"},
    )


ENROLLMENT_HEADINGS = ["Resource ID", "PTID", "Zone", "Start", "UCAP kW"]
AWARD_HEADINGS = ["Month", "PTID", "Awarded MW", "Price"]


def fields_read(names, **sheets):
    batch = read_batch(workbook(**sheets), rip="A")
    assert batch.problems == []
    return [tuple(json.loads(entry.body).get(name) for name in names.split()) for entry in batch.entries]


def test_tables_side_by_side_are_each_what_their_own_title_says_but_a_spacer_parts_nothing():
    blocks = [
        ["Awards", None, None, None, None, "Offers"],
        ["Month", "PTID", "MW", "Price", None, "Month", "PTID", "MW", "Price"],
        ["May-26", 101, 1, 5, None, "Jun-26", 102, 2, 0],
    ]
    assert fields_read("type month ptid", Awards=blocks) == [
        ("auction_cleared", "2026-05", "101"),
        ("offer_submitted", "2026-06", "102"),
    ]
    spaced = [[*ENROLLMENT_HEADINGS, None, "Floor"], ["S", 1, "J", "May-26", 500, None, 9]]
    assert fields_read("scr summer", Sites=spaced) == [("S", None), ("S", "9.00")]


def test_a_month_written_once_for_its_group_is_filled_down_only_when_told():
    rows = [AWARD_HEADINGS, ["May-26", 1, 1, 5], [None, 2, 2, 5], ["Jun-26", 1, 1, 5], [None, 2, 2, 6]]
    assert "Are they the same as above?" in import_with_answers(workbook(Awards=rows), {"": "as above"})
    assert [row["month"] for row in recorded("auction_cleared")] == ["2026-05", "2026-05", "2026-06", "2026-06"]


def test_marked_months_are_added_to_earlier_ones_and_checked_against_their_total():
    rows = [
        ["Resource ID", "Prior months", "May-26", "Jun-26", "Total"],
        ["BOTH", 3, "x", None, 4],
        ["EARLIER", 2, None, None, 2],
        ["MARKED", None, "x", "x", 2],
    ]
    assert fields_read("scr month layers", Cleared=rows) == [
        ("BOTH", "2026-07", [{"months": 4}]),
        ("EARLIER", "2026-07", [{"months": 2}]),
        ("MARKED", "2026-07", [{"months": 2}]),
    ]
    assert read_batch(workbook(Not_cleared=rows)).problems[0].is_question


@pytest.mark.parametrize(
    "heading", ["Months cleared at 4/30/26", "Months cleared as of 5/1/26", "Months cleared before May-26"]
)
def test_a_date_in_a_heading_says_which_months_a_count_includes(heading):
    rows = [[*ENROLLMENT_HEADINGS, heading], ["S", 1, "J", "2025-05", 500, "3 of 12"]]
    assert fields_read("month layers", Sites=rows) == [("2025-05", None), ("2026-05", [{"months": 3}])]


def test_a_site_list_can_give_both_floors_in_one_cell_and_a_withdrawal_in_a_column():
    rows = [
        [*ENROLLMENT_HEADINGS, "S/W", "Left"],
        ["KEPT", 1, "J", "2026-05", 500, "11.50 / 5.75"],
        ["GONE", 1, "J", "2026-05", 500, "-", "Oct-26"],
    ]
    import_with_answers(workbook(Sites=rows), {"S/W": "{summer}/{winter}", "Left": "withdrawal: month"})
    assert [(row["scr"], row["summer"], row["winter"]) for row in recorded("floor_determined")] == [
        ("KEPT", "11.50", "5.75")
    ]
    assert [(row["scr"], row["month"]) for row in recorded("scr_withdrawn")] == [("GONE", "2026-10")]


def test_a_list_of_forward_sales_needs_no_question_and_a_term_may_be_a_range():
    rows = [
        ["PTID", "Product", "Term", "MW", "$/kW-mo"],
        [1, "BILAT", "Dec-26 to Jan-27", 0.8, 6],
        [1, "Monthly", "Feb-27", 1, 6],
    ]
    assert fields_read("month sale", Book=rows) == [
        ("2026-12", "bilateral"),
        ("2027-01", "bilateral"),
        ("2027-02", "monthly"),
    ]


def test_a_tab_whose_title_names_another_ptid_is_asked_about():
    def tab(ptid, site):
        return [[f"PTID {ptid}"], ["Resource ID", "RIP", "Zone", "Start", "UCAP kW"], [site, "A", "J", "May-26", 1]]

    assert fields_read("scr ptid", **{"101": tab(101, "X"), "102": tab(102, "Y")}) == [("X", "101"), ("Y", "102")]
    assert read_batch(workbook(**{"101": tab(101, "X"), "102": tab(101, "Y")})).problems[0].is_question


@pytest.mark.parametrize("name", ["Pipeline", "Budget", "Sites_copy"])
def test_rows_under_a_tentative_name_are_asked_about(name):
    sheets = {
        name: [ENROLLMENT_HEADINGS, ["S", 1, "J", "May-26", 500]],
        "Awards": [AWARD_HEADINGS, ["May-26", 1, 1, 5]],
    }
    [question] = read_events(workbook(**sheets), rip="A")
    assert "may not be in force" in question


def test_a_legend_explains_codes_and_does_not_name_the_table():
    rows = [
        ["T = terminated, E = exempt"],
        ["Resource ID", "Start", "UCAP kW", "BSM"],
        ["PTID 101 - Zone J"],
        ["S", "May-26", 5, "E"],
    ]
    assert fields_read("type ptid exempt", Master=rows) == [
        ("scr_enrolled", "101", None),
        ("floor_determined", None, True),
    ]


def test_sites_with_marks_beside_them_are_enrollments_even_if_their_start_is_under_an_unknown_heading():
    rows = [["Resource ID", "PTID", "Zone", "Joined", "UCAP kW", "Cleared May-26"], ["S", 1, "J", "2025-05", 500, "x"]]
    import_with_answers(workbook(Book=rows), {"Joined": "month"})
    assert [(row["month"], row["ucap_kw"]) for row in recorded("scr_enrolled")] == [("2025-05", 500)]


def test_a_row_of_dashes_under_the_headings_is_no_record():
    rows = [AWARD_HEADINGS, [None, "-", "---", "-"], ["May-26", 1, 2, 5]]
    assert fields_read("month mw", Awards=rows) == [("2026-05", "2.0")]
