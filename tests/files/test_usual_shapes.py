"""Workbooks as desks keep them, which need no question. All are invented."""

import csv
from datetime import date
from pathlib import Path

import pytest

from tests.support.command import jsonl, run, run_json
from tests.support.events import award, certified, enrolled, event, exempt, mitigated, notice, offer
from tests.support.sheets import build_workbook, event_bodies, read_batch, read_events, to_bytes, tracker, workbook

SITE = ["Resource ID", "PTID", "Zone"]
SUMMER = enrolled(at="2024-05", through="2024-10")
WINTER = enrolled(ucap_kw=400, at="2024-11", through="2025-04")


def price(amount, at, locality="NYC"):
    return event("auction_published", at, locality=locality, price=amount)


def test_the_reference_tracker_imports_in_one_command(shared):
    folder = shared / "cases" / "tracker"
    receipt = run_json("import", folder / "tracker.xlsx", "--rip", "Harbor DR")
    assert receipt["findings"] == 0
    for expected in csv.DictReader((folder / "expected-status.csv").read_text().splitlines()):
        [row] = run_json("status", "--month", expected["month"], "--scr", expected["scr"])
        assert {name: "" if row[name] is None else str(row[name]) for name in expected} == expected


def test_a_tracker_gives_seasons_balances_and_awards_priced_from_another_sheet():
    Path("tracker.xlsx").write_bytes(tracker())
    assert run_json("import", "tracker.xlsx", "--rip", "A")["findings"] == 0
    statuses = {
        (month, row["scr"]): (row["status"], row["ucap_kw"], row["name"])
        for month in ("2024-06", "2024-07", "2024-11")
        for row in run_json("status", "--month", month)
    }
    assert statuses["2024-06", "BAKERY"] == ("mitigated", 500, "Corner Bakery")
    assert statuses["2024-07", "BAKERY"][0] == "released"
    assert (statuses["2024-07", "DAIRY"][0], statuses["2024-11", "DAIRY"][0]) == ("exempt", "withdrawn")


@pytest.mark.parametrize(
    "seasons",
    [
        ["Summer 2024", "Winter 2024-25"],
        ["S24", "W24/25"],
        ["2024 Summer", "2024-2025 Winter"],
        ["Summer '24", "Winter '24\u2013'25"],
        ["Summer 2024 UCAP (kW)", "Winter 2024/2025 Capability Period (kW)"],
        ["May-Oct 2024", "Nov 2024 - Apr 2025"],
        ["UCAP Sum 24", "UCAP Win 24-25"],
    ],
    ids=str,
)
def test_season_columns_are_read_in_any_usual_spelling(seasons):
    rows = [["kW by site"], [*SITE, *seasons], ["S", 1, "J", 500, 400]]
    assert read_events(workbook(Sheet=rows), rip="A") == event_bodies(SUMMER, WINTER)


def test_a_winter_with_one_year_is_read_from_its_neighbours_or_refused():
    rows = [[*SITE, "Summer 2024", "Winter 2025", "Summer 2025"], ["S", 1, "J", "500 kW", "400 kW", "-"]]
    assert read_events(workbook(Sheet=rows), rip="A") == event_bodies(SUMMER, WINTER)
    rows = [[*SITE, "Summer 2024", "Winter 2024"], ["S", 1, "J", "500 kW", "400 kW"]]
    assert "could be Winter 2023-2024 or Winter 2024-2025" in read_events(workbook(Sheet=rows), rip="A")[0]


def test_seasons_may_run_down_a_column_with_the_floor_and_balance_copied_beside_each():
    rows = [
        [*SITE, "Capability Period", "UCAP (kW)", "Offer Floor", "Months cleared before"],
        ["S", 1, "J", "Winter 2024-25", 400, 10, 3],
        ["S", 1, "J", "Summer 2024", 500, 10, 3],
    ]
    balance = event("balance_opened", "2024-05", scr="S", layers=[{"months": 3}])
    assert read_events(workbook(Sheet=rows), rip="A") == event_bodies(WINTER, SUMMER, balance, notice(at="2024-05"))


def test_a_floor_beside_the_seasons_holds_from_the_first_in_which_the_site_is_enrolled():
    rows = [
        ["Sites (kW)"],
        [*SITE, "Summer floor", "Winter floor", "Winter 2023-24", "Summer 2024"],
        ["S", 1, "J", 10, 6, 0, 500],
    ]
    assert read_events(workbook(Sheet=rows), rip="A") == event_bodies(SUMMER, notice(at="2024-05", winter="6"))


def test_a_balance_beside_an_old_notice_opens_when_the_site_does():
    notices = [["Site name", "Effective", "Floor", "Months cleared before"], ["Corner Bakery", "2021-05", 10, 7]]
    events = read_events(tracker(Floor_notices=notices), rip="A")
    assert set(event_bodies(event("balance_opened", "2024-05", scr="BAKERY", layers=[{"months": 7}]))) < set(events)
    assert set(event_bodies(notice("BAKERY", at="2021-05"))) < set(events)


@pytest.mark.parametrize(
    "rows",
    [
        [["Locality", date(2024, 12, 1), date(2025, 1, 31)], ["N.Y.C.", 15, 6]],
        [["Zone", "Dec-24", "Jan-25"], ["J", "$15.00", "$6.00"]],
        [["Locality", 45627, 202501], ["New York City", 15, 6]],
        [[None, 2024, 2025], ["Locality", "Dec", "Jan"], ["NYC", 15, 6]],
        [["Capability year 2024-25"], ["Locality", "December", "January"], ["NYC", 15, 6]],
        [["Month", "NYC", "LI"], ["2024-12", 15], ["2025-01", 6]],
        [["NYC spot prices"], ["Month", "MCP"], ["2024-12", 15], ["2025-01", 6]],
        [["Locality", "12/1/2024"], ["NYC", 15], [], ["2025"], ["Locality", "1/1/2025"], ["NYC", 6]],
    ],
    ids=lambda rows: str(rows[0]),
)
def test_prices_are_read_whichever_way_the_months_run(rows):
    assert read_events(workbook(Prices=rows)) == event_bodies(price("15", "2024-12"), price("6", "2025-01"))


def test_offers_and_awards_may_share_a_row():
    rows = [
        ["Month", "PTID", "Offer MW", "Offer price", "Awarded MW", "Clearing price"],
        ["2015-07", 1, 0.9, 0, 0.9, 10],
        ["2015-07", 1, 0.3, 13.1, None, 10],
        ["2015-08", 1, 0.3, 13.1],
    ]
    expected = [offer(("0.9", "0"), ("0.3", "13.10")), offer(("0.3", "13.10"), at=1), award("0.9", "10")]
    assert read_events(workbook(Sheet=rows), rip="A") == event_bodies(*expected)


def test_mw_and_price_may_run_across_in_pairs_and_ptids_across_above_months():
    rows = [["PTID", "Jul-15 MW", "Jul-15 Price", "Aug-15 MW", "Aug-15 Price"], [1, 0.5, 20, None, 20]]
    assert read_events(workbook(Awards=rows)) == event_bodies(award("0.5"))
    rows = [["Strip sales (kW)"], ["Month", "PTID 101", "PTID 102"], ["Summer 2015", 200]]
    assert read_events(workbook(Sheet=rows), rip="A") == event_bodies(
        *(certified("0.2", at, ptid="101", sale="strip") for at in range(-2, 4))
    )


def test_the_rip_and_the_price_are_known_from_the_ledger():
    run_json("import", jsonl("first.jsonl", *exempt(), price("7", "2015-07")))
    Path("july.csv").write_text("Month,PTID,Offer MW,Offer price,Awarded MW\nJul-15,1,1.0,0,1.0\n")
    assert [(verdict["rip"], verdict["compliant"]) for verdict in run_json("validate", "july.csv")] == [("A", True)]
    run_json("import", "july.csv")
    assert [(row.get("rip"), row.get("price")) for row in run_json("export")[2:]] == [("A", None), (None, "7.00")]
    Path("awards.csv").write_text("Month,PTID,MW\nAug-15,1,1.0\n")
    assert "row 2: price: is not given, and NYC has no price for 2015-08" in run("import", "awards.csv").stderr


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"Sheet": [["Month", "PTID", "MW", "Price"], ["Jan-27", 1, 1, 5]]}, "offer_submitted or auction_cleared"),
        ({"Sheet": [["MW"], ["PTID", "Jul-15", "Aug-15"], [1, 1, 1]]}, "could be auction_cleared or"),
        ({"Sheet": [["Locality", "Jul-15", "Aug-15"], ["NYC", 1, 1]]}, "do not tell what kind"),
        ({"Forecast": [["Month", "Locality", "Price"], ["Jul-15", "NYC", 1]]}, "no forecast has such a field"),
        ({"Price_forecast_2015": [["Month", "Locality", "Price"], ["Jul-15", "NYC", 1]]}, "do not tell what kind"),
        ({"Awards": [["Month", "PTID", "MW", "Offer price"], ["Jul-15", 1, 1, 5]]}, "cell D1: no award has"),
        ({"Awards": [["Award prices ($/kW-mo)"], ["PTID", "Jul-15", "Aug-15"], [1, 9]]}, "could be kW or MW"),
        ({"Awards": [["MW"], ["PTID", "Jul-15", "Aug-15"], [1, 1], [1, 2]]}, "B4: is for the same month as row 3"),
        ({"Awards": [["MW"], ["PTID", "Summer 2015"], [1, 1]]}, "has six spot auctions"),
        ({"Awards": [["PTID", date(2026, 7, 24), "Aug-24"], [1, 1]]}, "Excel takes a typed Jul-24"),
        ({"Awards": [["2024 (MW)"], ["PTID", "Nov", "Dec", "Jan"], [1, 1, 1, 1]]}, "the year of 'Jan' is not clear"),
        ({"Prices": [["Prices in $/MW-day"], ["Locality", "Jul-15", "Aug-15"], ["NYC", 1]]}, "must be in $/kW-month"),
        ({"Transfers": [["SCR", "Summer 2015", "Summer 2016"], ["S", 1]]}, "give each record a row"),
        ({"Notices": [["SCR", "Month", "Summer", "Winter"], ["S", "2015-07", "Exempt", 5]]}, "either exempt: true, or"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_could_be_read_two_ways_is_never_guessed_at(sheets, message):
    assert message in "\n".join(read_events(workbook(**sheets), rip="A"))


def test_totals_are_left_out_and_checked():
    def batch_with_total(total):
        rows = [
            ["kW"],
            [*SITE, "Summer 2024", "Winter 2024-25", "Total"],
            ["Total Wine", 1, "J", 500, 400, 900],
            ["PTID 1 total", None, None, 500, 400, 900],
            ["Total", 2, "J", 100, None, 100],
            ["Grand total", None, None, total, "=SUM(E3:E5)"],
        ]
        return read_batch(workbook(Sheet=rows), rip="A")

    batch = batch_with_total(600)
    assert (batch.problems, len(batch.entries)) == ([], 3)
    assert "left out the totals in row 4, row 6 and column F. Checked against their sums: 5 agree." in batch.notes[0]
    assert "D6 says 700, and its cells add up to 600. Are the cells right?" in str(batch_with_total(700).problems[0])


def test_contacts_are_skipped_a_summary_is_asked_about_and_hidden_cells_are_noted():
    book = build_workbook(
        Awards=[["MW"], ["PTID", "Price", "Jul-15", "Aug-15"], [1, 20, 0.5, 0.5]],
        Summary=[["PTID", "Jul-15", "Aug-15"], [1, 9, 9]],
        Contacts=[["Resource ID", "Site name", "Phone"], ["S", "Mill", 5550100]],
    )
    book["Awards"].row_dimensions[3].hidden = book["Awards"].column_dimensions["D"].hidden = True
    [question] = read_events(to_bytes(book))
    assert "sheet Summary" in question
    batch = read_batch(to_bytes(book), "in.xlsx", sheets={"Summary": "skip"})
    assert [entry.body for entry in batch.entries] == event_bodies(award("0.5"), award("0.5", at=1))
    assert batch.notes == [
        "in.xlsx: found nothing to read in the sheet 'Contacts'.",
        "in.xlsx, sheet Awards: read the hidden row 3 and column D like any other.",
    ]


def test_fifty_errors_with_one_cause_are_one_message_and_hide_no_other():
    rows = "".join(f"2015-07,S{number},A,1,Q{number},5\n" for number in range(80))
    Path("in.csv").write_text(f"month,scr,rip,ptid,zone,ucap_kw\n{rows}2015-07,T,A,1,J,many\n")
    first, second, _ = run("import", "in.csv").stderr.splitlines()
    assert ("cell E2: zone" in first, "The same in 79 more: cell E3" in first, "cell F82" in second) == (True,) * 3


@pytest.mark.parametrize(
    ("typed", "utc", "words"),
    [
        ("7/26/2016 5:00 PM EST", "2016-07-26T21:00Z", "EST was not in force"),
        ("8/25/2016", "2016-08-25T04:00Z", "no time of day"),
        ("11/06/2016 01:30", "2016-11-06T05:30Z", "happened twice"),
        ("3/13/2016 02:30", "2016-03-13T07:30Z", "was skipped"),
    ],
)
def test_a_doubtful_time_is_noted(typed, utc, words):
    batch = read_batch(f"month,closes_at\n2016-12,{typed}")
    assert [entry.body for entry in batch.entries] == event_bodies(event("auction_scheduled", "2016-12", closes_at=utc))
    assert words in batch.notes[0]


def test_a_total_row_that_also_sums_the_ptids_is_not_read_as_a_site():
    sites = [["A", 7001, "J", 500], ["B", 7002, "J", 300]]
    batch = read_batch(workbook(Sheet=[["kW"], [*SITE, "Summer 2024"], *sites, ["Total", 14003, None, 800]]), rip="A")
    assert (batch.problems, len(batch.entries), "left out the totals in row 5" in batch.notes[0]) == ([], 2, True)


def test_nan_under_a_season_is_read_as_empty_with_a_note_and_a_dash_without_one():
    rows = [["kW"], [*SITE, "Summer 2024", "Winter 2024-25"], ["A", 1, "J", 500, "NaN"], ["B", 1, "J", "-", 300]]
    batch = read_batch(workbook(Sheet=rows), rip="A")
    assert (len(batch.entries), batch.notes[0].endswith("was read as an empty cell in E3.")) == (2, True)


def grid(title, key, *rows):
    return [[title], [key, "May-24"], *rows]


def test_each_table_on_a_sheet_is_read_by_its_own_title():
    tables = [
        grid("Spot awards (MW)", "PTID", [1, 0]),
        grid("Budget (MW)", "PTID", [1, 0.5]),
        grid("Strip sales (MW)", "PTID", [1, 0.2]),
        grid("Spot prices", "Locality", ["NYC", 12]),
    ]
    sites = [["kW"], [*SITE, "Summer 2024"], ["S", 1, "J", 500]]
    book = workbook(Sites=sites, Awards=[row for table in tables for row in table])
    expected = SUMMER, award("0", "12", "2024-05"), certified("0.2", "2024-05", sale="strip"), price("12", "2024-05")
    assert sorted(read_events(book, rip="A")) == sorted(event_bodies(*expected))
    assert "left out the table 'Budget (MW)'" in read_batch(book, rip="A").notes[0]
    assert read_events(workbook(Sites=sites, Awards=[*tables[1], *tables[0], *tables[3]]), rip="A") == read_events(
        workbook(Sites=sites, Awards=[*tables[0], *tables[3]]), rip="A"
    )
    unpriced = workbook(Sites=sites, Awards=[*tables[0], *grid("Spot offers (MW)", "PTID", [1, 0.5])])
    assert "do not give what the title 'Spot offers (MW)' says" in read_events(unpriced, rip="A")[0]


@pytest.mark.parametrize(
    "above",
    [
        [["Winter 2024-25 (MW), all sites"]],
        [["Awards (MW), net of strip sales"]],
        [["Awards in MW after the de-rate, against budget"]],
        [["Prices are on the Prices sheet"], ["Awards (MW)"]],
        [["Revenue forecast: finance sheet"], [], ["Awards (MW)"]],
        [["Harbor DR - NYISO ICAP"], ["MW awarded"]],
        [["Battery projects (MW)"]],
        [["Sites with an offer floor (MW)"]],
    ],
    ids=str,
)
def test_a_footnote_or_an_incidental_word_does_not_change_how_a_table_is_read(above):
    rows = [["Awards (MW)"], ["PTID", "May-24 MW", "May-24 Price"], [1, 1, 5], *above]
    rows += [["PTID", "Jun-24", "Jun-24 Price"], [1, 2, 6]]
    assert read_events(workbook(Awards=rows)) == event_bodies(award("1", "5", "2024-05"), award("2", "6", "2024-06"))


def test_offers_that_are_being_checked_are_never_left_out_for_their_title(market):
    market.record(*mitigated())
    rows = [["Month", "PTID", "RIP", "MW", "Price"], ["2015-07", 1, "A", 0.5, 0]]
    Path("offers.xlsx").write_bytes(workbook(Offers=[["Planned monthly auction offers"], *rows]))
    assert [verdict["compliant"] for verdict in run_json("validate", "offers.xlsx", exit_code=1)] == [False]


def test_strip_and_monthly_auction_figures_are_not_read_as_spot_prices_or_awards():
    prices = {
        name: grid(name, "Locality", ["NYC", cents]) for name, cents in (("Prices", 8), ("Monthly auction prices", 12))
    }
    assert read_events(workbook(**prices)) == event_bodies(price("8", "2024-05"))
    assert "left out the table 'Monthly auction prices'" in read_batch(workbook(**prices)).notes[0]
    assert "are certifications" in read_events(workbook(Awards=grid("Strip auction awards (MW)", "PTID", [1, 0.5])))[0]


def test_two_grids_that_disagree_are_refused_and_two_that_agree_are_not():
    def sheets(old_kw):
        rows = [["kW"], [*SITE, "Summer 2024"]]
        return workbook(Enrollments=[*rows, ["S", 1, "J", 500]], Enrollments_old=[*rows, ["S", 1, "J", old_kw]])

    both = dict.fromkeys(["Enrollments", "Enrollments old"], "read")
    assert "differs from another table's cell" in read_events(sheets(900), rip="A", sheets=both)[0]
    assert not read_batch(sheets(500), rip="A").problems


@pytest.mark.parametrize(
    ("last", "sites"),
    [
        (["PTID 1 Total", 1, "J", 1000], 2),
        (["Subtotal", 1, "J", 1000], 2),
        (["Total", 1, None, 1000], 2),
        (["Harbor total", 1, "J", 1000], 2),
        (["Total Wine", 1, "J", 1000], 3),
    ],
    ids=str,
)
def test_a_total_row_with_a_ptid_and_zone_is_not_read_as_a_site(last, sites):
    rows = [["kW"], [*SITE, "Summer 2024"], ["S", 1, "J", 500], ["T", 1, "J", 500], last]
    batch = read_batch(workbook(Enrollments=rows), rip="A")
    assert (len(batch.entries), batch.problems) == (sites, [])


@pytest.mark.parametrize(
    "rows",
    [
        [["SCR", "Season", "Floor"], ["S", "Summer 2024", 12], ["S", "Winter 2024-25", 5]],
        [["SCR", "Summer 2024", "Winter 2024-25"], ["S", 12, 5]],
        [["SCR", "Summer 2024"], ["S", 12], ["Winter floors"], ["SCR", "Winter 2024-25"], ["S", 5]],
    ],
    ids=["down", "across", "stacked"],
)
def test_a_floor_given_for_a_season_is_that_seasons_alone(rows):
    assert read_events(workbook(Floors=rows)) == event_bodies(
        *(notice("S", "12", at, "5") for at in ("2024-05", "2024-11"))
    )


def test_a_capability_year_runs_from_may_and_a_lone_winter_or_icap_is_refused():
    def prices(title):
        return read_events(workbook(Prices=[[title], ["Locality", "Jan", "Feb"], ["NYC", 13, 14]]))

    assert prices("Spot prices, Capability Year 2024") == event_bodies(price("13", "2025-01"), price("14", "2025-02"))
    assert "the year of 'Jan' is not clear" in "".join(prices("Spot prices, Winter 2024"))
    rows = [["Enrolled ICAP (kW)"], [*SITE, "Summer 2024"], ["S", 1, "J", 500]]
    assert "its title gives ICAP" in read_events(workbook(Enrollments=rows), rip="A")[0]
