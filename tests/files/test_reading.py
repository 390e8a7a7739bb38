import io
import re
from datetime import date
from pathlib import Path

import pytest
from openpyxl import load_workbook

from service.files.reading import Reader
from tests.support.command import ROOT, run, run_json
from tests.support.events import NYISO_TERMS, affiliates, award, derated, enrolled, event, offer
from tests.support.sheets import edit_zip_part, event_bodies, read_batch, read_events, workbook

HEADINGS = "month,scr,rip,ptid,zone,ucap_kw"


def case_id(content):
    """A zip starts with the time of day, and every worker must give a test the same name."""
    return "workbook" if content[:2] == b"PK" else ascii(content[:30])


@pytest.mark.parametrize(
    "content",
    [
        f"{HEADINGS}\n2015-07,Café,A,1,J,1200".encode("utf-8-sig"),
        f"{HEADINGS}\r\n2015-07,Café,A,1,J,1200\r\n".replace(",", "\t").encode("utf-16"),
        f"{HEADINGS}\r2015-07,Café,A,1,J,1200".encode("cp1252"),
        f"Enrollments, summer\n\n,,,\n{HEADINGS},,\n\n2015-07,Café,A,1,J,1200,,\n{HEADINGS},,\n",
        'Month , SCR , RIP , PTID , Load Zone , UCAP (kW)\nJuly 2015, Café , A , 1.0 , Zone j , "1,200"',
        "sep=;\nMONTH;Scr;rip;ptid;zone;UCAP MW\nJul-15;Café;A;1;J;1,2",
        "month;scr;rip;ptid;zone;ucap kw\n01.07.2015;Café;A;1;J;1.200",
        'month,scr,rip,ptid,zone,UCAP\n7/1/2015,Café,A,="1",J,1.2 MW',
        "Event Type|month|scr|rip|ptid|zone|ucapKw|price\nSCR Enrolled|2015-07-01 00:00:00|Café|A|1|J|1.2E+3|",
        workbook(
            Sheet1=[["Summer"], [], HEADINGS.split(","), [date(2015, 7, 1), "Café", "A", 1, "J", 1199.9999999999998]]
        ),
        workbook(Notes=[["Call Pat"]], Sheet1=[HEADINGS.split(","), [42186, "Café", "A", 1.0, "J", "1,200"]]),
    ],
    ids=case_id,
)
def test_an_enrollment_reads_the_same_however_it_was_saved(content):
    assert read_events(content) == event_bodies(enrolled("Café", 1200))


@pytest.mark.parametrize(
    "content",
    [
        "month,ptid,rip,mw,price\n2015-07,1,A,0.9,0\n"
        "2015-07,2,A,1,5\n2015-07,1,A,0.30000000000000004,13.099999999999998",
        "Month,PTID,RIP,Quantity (kW),Price ($/kW-month)\n"
        "2015/7,1,A,900,$0.00\n2015/7,2,A,1000,$5\n07-2015,1,A,300,$13.10",
        "month;ptid;rip;MW;price\n2015-07;1;A;0,900;0\n2015-07;2;A;1,000;5\n2015-07;1;A;0,3;13,10 $",
    ],
)
def test_an_offers_rows_are_joined_by_ptid_and_month(content):
    assert read_events(content) == event_bodies(offer(("0.9", "0"), ("0.3", "13.10")), offer(("1", "5"), ptid="2"))


def test_terms_and_benefits_have_a_flat_form():
    head = [*HEADINGS.split(","), "Share (%)", "program", "rate", "months", "performance_factor", "benefit_share"]
    first = ["2015-07", "S", "A", 1, "J", 500, 75, "CSRP", 10, 5, 0.85, "80%"]
    second = ["2015-07", "S", None, None, None, None, None, "DLRP", 6, 5, 0.95, 0.9]
    assert read_events(workbook({"K2": "0%"}, Sheet=[head, first, second])) == event_bodies(enrolled(terms=NYISO_TERMS))


def test_two_spellings_of_one_name_are_joined_if_they_look_the_same_and_noted_if_they_nearly_do():
    head = "month,scr,share,program,rate,months,Notes\n"
    assert len(read_events(f"{head}2015-07,Caf\u00e9 1,1,X,1,1,new\n2015-07,Cafe\u0301\u00a01,1,Y,1,1,")) == 1
    reader = Reader()
    assert len(list(reader.rows_of(f"{head}2015-07,Mill,1,X,1,1,\n2015-07,MILL.,1,Y,1,1,".encode(), "in.csv"))) == 2
    assert reader.notes == ["in.csv: 'Mill' and 'MILL.' are read as two SCRs."]


def test_rows_that_continue_an_event_are_joined_and_one_that_replaces_another_is_noted():
    assert read_events("month,party,affiliates\n2015-07,A,B\n2015-07,A,C") == event_bodies(affiliates("A", "B", "C"))
    assert read_events("id,month,ptid,rip,mw,price\no,2015-07,1,A,0.9, $-   \n,2015-07,1,A,0.3,5") == event_bodies(
        offer(("0.9", "0"), ("0.3", "5"), id="o")
    )
    assert len(read_events("month,scr,share,program,rate,months\n2015-07,S,1,X,1,1\n2015-07,S,1,,,")) == 1
    assert read_batch("month,scr,ucap_kw\n2015-07,S,1\n2015-07,S,2").notes == [
        "ROWS FOR ONE MONTH DISAGREE, and only the last counts: in.csv, row 3 replaces in.csv, row 2."
    ]


def test_merged_cells_are_filled_and_a_hidden_sheet_of_figures_is_asked_about():
    head = ["month", "ptid", "rip", "mw", "price"]
    book = load_workbook(
        io.BytesIO(
            workbook(
                New=[head, ["2015-07", 1, "A", 0.9, 0], [None, None, None, 0.3, 5]],
                Old=[head, ["2015-07", 1, "A", 1, 0]],
            )
        )
    )
    for column in "ABC":
        book["New"].merge_cells(f"{column}2:{column}3")
    book["Old"].sheet_state = "hidden"
    book.save("in.xlsx")
    assert "sheet Old: this sheet is hidden, and holds figures" in read_events(Path("in.xlsx").read_bytes())[0]
    events = read_events(Path("in.xlsx").read_bytes(), sheets={"Old": "skip"})
    assert events == event_bodies(offer(("0.9", "0"), ("0.3", "5")))


def test_a_stated_order_of_dates_holds_for_dots_too():
    Path("in.csv").write_text(f"{HEADINGS},enrolled_on\n2015-07,S,A,1,J,1,03.04.2015")
    run_json("import", "in.csv", "--dates", "month-first")
    assert run_json("export")[0]["enrolled_on"] == "2015-03-04"


def test_a_number_cells_format_gives_leading_zeros_and_percentages():
    rows = [["month", "locality", "price", "excess_mw", "excess_pct"], ["2026-10", "NYC", 12.6, 854.6, 0.1008]]
    expected = event(
        "auction_published", "2026-10", locality="NYC", price="12.60", excess_mw="854.6", excess_pct="10.08"
    )
    assert read_events(workbook({"E2": "0.00%"}, Sheet=rows)) == event_bodies(expected)
    rows = [["month", "ptid", "mw", "price"], ["2015-07", 42, 0.5, 20]]
    assert read_events(workbook({"B2": "00000"}, Awards=rows)) == event_bodies(award("0.5", ptid="00042"))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("month,closes_at\nJul 2015,6/24/2015 5:00 PM", ["2015-06-24T17:00"]),
        ("month,closes_at\n1/7/2015,24/6/2015 21:00 UTC", ["2015-06-24T17:00"]),
        (
            'month,closes_at\n2015-07,3/6/2015 12:30 am\n2015-07,"June 4, 2015 09:00 EDT"',
            ["2015-03-06T00:30", "2015-06-04T09:00"],
        ),
    ],
)
def test_times_are_read_with_the_files_own_order_of_day_and_month(content, expected):
    assert read_events(content) == event_bodies(*(event("auction_scheduled", closes_at=time) for time in expected))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("month;ptid;awarded mw;price\n2015-07;1;1,200;13", "in.csv, cell C2: mw: '1,200' could be 1200 or 1.2"),
        (
            "month,ptid,awarded mw,price\n1/7/2015,1,1,13",
            "cell A2: month: '1/7/2015' could have the day or the month first",
        ),
        (
            "month,ptid,awarded mw,price\n2026-07-15,1,1,13",
            "cell A2: month: is the date 2026-07-15, in the middle of a month",
        ),
        ("month,scr,ucap\n2015-07,S,500", "cell C1: its figures could be kW or MW"),
        ("month,scr,Share (%)\n2015-07,S,0.75", "cell C2: share: 0.75 could be 0.75% or 75%"),
        (
            "month,ptid,rip,mw,price\n2015-07,1,A,1,5\n\n2015-07,1,A,1,13.105",
            "cell E4: price: 13.105 is finer than a cent",
        ),
        ("month,ptid,rip,mw,price\n2015-07,1,A,1,5\n2015-07,1,A,,", "cell D3: mw: is required"),
        ("month,ptid,rip,mw,price\n2015-07,1,A,1,5\n2015-07,1,B,1,6", "cell C3: rip: differs from row 2"),
        ("month,ptid,awarded mw,price\n2015-07,1,1,(5.00)", "cell D2: price: '-5.00' is negative"),
        ("month,ptid,awarded mw,price\n2015-07,1,1,5%", "cell D2: price: is given in %"),
        ("month,ptid,awarded mw,price\n2015-07,1,1,200,13.10", "cell E1: column E has no heading above it"),
        ("month,ptid,awarded mw,price\n2015-07,1.23457E+11,1,5", "cell B2: ptid: '1.23457E+11' has lost digits"),
        ("month,ptid,awarded mw,Price ($/MW-day)\n2015-07,1,1,5", "cell D1: unknown column"),
        ("month,ptid,awarded mw,price,Price\n2015-07,1,1,5,6", "cell E2: price: is given in two columns"),
        ("month,ptid,awarded mw,price,ptid\n2015-07,1,1,5,6", "cell E1: the column 'ptid' is there twice"),
        ("month,scr,floor,notes\n2015-07,S,14,90,", "line 2: has 5 fields, and its headings have 4"),
        (
            f"{HEADINGS},share\n2015-07,S,A,1,J,500,0.8\n2015-07,T,A,1,J,5",
            "line 3: has 6 fields, and its headings have 7",
        ),
        ("month,scr\n2015-07,S", "or data_deadline_missed or scr_withdrawn"),
        ("month,ptid,rip,mw\n2015-07,1,A,1", "could be auction_cleared or shortfall_covered"),
        ('month,party,affiliates\n2015-07,A,"B, C"', "cell C2: affiliates: 'B, C' could be one item or several"),
        ("type,month,scr,price\nwithdrawal,2015-07,S,5", "cell D2: scr_withdrawn has no such field"),
        (f"{HEADINGS}\n2015-07,Цифп,A,1,J,1".encode("cp1251"), "line 2: is not UTF-8 text"),
        (
            f'{HEADINGS},notes\n2015-07,S,A,1,J,1,"Big site\n2015-07,T,A,1,J,1,',
            "line 2: is not valid CSV: a quote is never closed",
        ),
        ("month,ptid,mw,price\n2015-07,1,0.9,0\n2015-07,1,0.3,13.10", "could be offer_submitted or auction_cleared"),
        (
            workbook(Awards=[["month", "ptid", "mw", "price"], [2015.1, 1, 1, 1]]),
            "cell A2: month: 2015.1 is not a month",
        ),
        (HEADINGS, "holds no rows"),
        ("Dear Pat,\nplease see the attached.", "holds no records"),
        ("<!DOCTYPE html><html>Sign in</html>", "is a web page"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "has a password"),
        (workbook(Sheet=[["a"]])[:900], "is damaged or cut short"),
        (
            workbook(Sheet=[HEADINGS.split(","), ["2015-07", "#N/A", "A", 1, "J", 1]]),
            "sheet Sheet, cell B2: scr: holds the error #N/A",
        ),
        (
            workbook(Sheet=[[*HEADINGS.split(","), "share"], ["2015-07", "S", "A", 1, "J", 1, "=3/4"]]),
            "cell G2: share: is a formula",
        ),
        (
            workbook(Offers=[["Bid", "Size"], [1, 2]], Awards=[["month", "ptid", "mw", "price"]]),
            "sheet Offers, cell A1: its figures could be kW or MW",
        ),
    ],
    ids=case_id,
)
def test_what_is_ambiguous_or_wrong_is_refused_by_cell(content, message):
    assert message in read_events(content)[0]


def test_the_type_comes_from_a_column_a_flag_or_the_sheets_name():
    withdrawal = [["month", "scr"], ["2015-07", "S"]]
    assert read_events(workbook(Withdrawals=withdrawal, data_deadline_missed=withdrawal)) == event_bodies(
        event("scr_withdrawn", scr="S"), event("data_deadline_missed", scr="S")
    )
    Path("in.csv").write_text(f"type,{HEADINGS}\nscr_enrolled,2015-07,S,A,1,J,500\n,2015-07,S,,,,")
    assert "cell A3: type: is required" in run("import", "in.csv").stderr
    run_json("import", "in.csv", "--type", "data_deadline_missed")
    assert run_json("status", "--month", "2015-07")[0]["status"] == "ineligible"


def test_a_workbook_that_misstates_its_range_loses_no_rows():
    correct = workbook(Sheet=[["month", "scr", "ucap_kw"], *(["2015-07", f"S{number}", 1] for number in range(5))])
    misstated = edit_zip_part(correct, lambda xml: re.sub(rb'<dimension ref="[^"]*"', b'<dimension ref="A1:B2"', xml))
    assert read_events(misstated) == event_bodies(*(derated(1, 0, f"S{number}") for number in range(5)))


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda xml: xml + b" " * (251 << 20), "unpacks to more than the limit"),
        (lambda xml: b'<!DOCTYPE x [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]>' + xml, "cannot be read"),
        (lambda xml: xml.replace(b'<row r="2"', b'<row r="2000000000"'), "past the limit"),
    ],
)
def test_a_workbook_built_to_exhaust_the_reader_is_refused(edit, words):
    assert words in read_events(edit_zip_part(workbook(Sheet=[["month", "scr"], ["2015-07", "S"]]), edit))[0]


def test_a_real_nyiso_workbook_with_no_events_is_refused(shared):
    assert run("import", shared / "data" / "gold-book-2024.xlsx").exit_code == 2


def test_the_documented_mapping_reads_a_users_own_export():
    mapping = re.findall(r"```toml\n(.*?)```", (ROOT / "docs" / "layouts.md").read_text(), re.DOTALL)[-1]
    Path("ours.toml").write_text(mapping)
    Path("sites.csv").write_bytes(
        "Site no.;Address;Aggregation;Start;Declared value\nЦифп;Main St;7;2015-07;1,250".encode("cp1251")
    )
    run_json("import", "sites.csv", "--mapping", "ours.toml", "--encoding", "cp1251", "--decimal", "comma")
    [row] = run_json("status", "--month", "2015-07")
    assert (row["scr"], row["rip"], row["ptid"], row["ucap_kw"]) == ("Цифп", "Harbor DR", "7", 1250)


def test_nan_in_an_optional_column_is_read_as_empty_and_noted():
    reader = Reader()
    [(_, fields)] = reader.rows_of(b"month,scr,share,minimum_payment\n2015-07,S,NaN,4", "in.csv")
    assert set(fields["terms"]) == {"minimum_payment"}
    assert reader.notes == ["in.csv: n/a, NaN or the like was read as an empty cell in C2."]


def test_a_csv_whose_first_heading_starts_like_a_zip_is_still_a_csv():
    Path("sites.csv").write_text("PK,month,scr,rip,ptid,zone,ucap_kw\n1,2015-07,S,A,1,J,500\n")
    assert run_json("import", "sites.csv", "--ignore", "PK")["recorded"] == 1
