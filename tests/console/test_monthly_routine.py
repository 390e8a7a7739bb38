"""The monthly routine, in Chromium."""

from pathlib import Path

import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect

from events.values.months import months_between
from service.examples.demo import demo_events
from tests.console.test_in_a_browser import press
from tests.support.command import run_json
from tests.support.events import DESK, awards, enrolled, mitigated, month, notice, offer
from tests.support.generators import generator, projected
from tests.support.sheets import tracker


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def downloaded(page, name, role="link"):
    with page.expect_download() as download:
        page.get_by_role(role, name=name, exact=True).first.click()
    download.value.save_as(path := Path(download.value.suggested_filename))
    return path


def cells(path):
    return list(load_workbook(path).active.values)


def record(page):
    press(page, "Preview")
    press(page, "Record it")
    expect(page.get_by_role("status")).to_contain_text("Recorded")


def test_a_newcomer_gets_an_offer_sheet_in_seven_clicks_and_a_corrected_award_changes_its_verdict(page, server):
    months = months_between("2024-05", "2025-06")
    Path("tracker.xlsx").write_bytes(
        tracker(
            Enrollments=[
                ["Enrolled UCAP (kW)"],
                ["Resource ID", "PTID", "Zone", "Summer 2024", "Winter 2024-25", "Summer 2025"],
                ["BAKERY", 7, "J", 500, 400, 500],
                ["DAIRY", 7, "J", 300, None, 300],
            ],
            Awards=[["Spot awards (MW)"], ["PTID", *months], [7, 0.8, 0.8, *[0] * 12]],
            Spot_prices=[["Locality", *months], ["NYC", 15, 15, *[5] * 12]],
        )
    )
    page.add_init_script("addEventListener('mousedown', () => localStorage.clicks = +(localStorage.clicks ?? 0) + 1)")
    page.goto("/")
    page.get_by_label("Your RIP's name").click()
    page.keyboard.type("Harbor DR")
    page.get_by_label("Follow FERC's later orders").click()
    with page.expect_file_chooser() as chooser:
        page.get_by_label("Your workbook").click()
    chooser.value.set_files("tracker.xlsx")
    press(page, "Preview the workbook")
    press(page, "Record")
    follow(page, "Make the offer sheet")
    sheet = downloaded(page, "Download the offer sheet", "button")
    assert page.evaluate("+localStorage.clicks") == 7
    assert cells(sheet)[1:] == [("2025-07", "7", "Harbor DR", 0.8, 0)]
    [verdict] = run_json("validate", sheet, "--db", server.db)
    assert (verdict["compliant"], verdict["warnings"], verdict["rulebook"]) == (True, [], "ferc-orders")

    press(page, "Record 1 offer")
    follow(page, "Auction desk")
    expect(page.get_by_role("row", name="Harbor DR")).to_contain_text("✓ Compliant")
    follow(page, "History")
    page.get_by_label("Search the history").fill("award june 2024")
    press(page, "Find")
    expect(page.get_by_role("row", name="Award")).to_contain_text("tracker.xlsx, sheet Awards, cell C3")
    follow(page, "Correct")
    page.get_by_label("MW").fill("0.3")
    page.get_by_label("Reason").fill("Only the dairy cleared")
    press(page, "Preview")
    expect(page.get_by_role("row", name="Award of PTID 7")).to_contain_text("0.8 MW0.3 MW")
    expect(page.get_by_role("row", name="Not compliant: below a floor")).to_be_visible()
    press(page, "Record it")
    follow(page, "Go to the desk")
    expect(page.get_by_role("row", name="Harbor DR")).to_contain_text("Not compliant")
    page.goto("/console/statement?scr=BAKERY")
    expect(page.locator(".answer")).to_contain_text("in 11 of the twelve months")
    expect(page.locator("body")).to_contain_text("Reason: Only the dairy cleared")


def test_a_months_offers_are_judged_on_one_page_and_the_corrected_sheet_complies(page, server):
    server.http.record(*DESK, *mitigated(ptid="2"), *mitigated("T", ptid="3"))
    rows = ["1,2.421,0", "2,0.5,10", "3,0.45,1", "9,1,1"]
    Path("ours.csv").write_text("Month,RIP,PTID,MW,Price\n" + "".join(f"2015-07,A,{row}\n" for row in rows))
    page.goto("/console/offers")
    page.set_input_files("#file", "ours.csv")
    press(page, "Check the file")
    expect(page.locator("#outcome")).to_contain_text("3 of 4 offers not compliant")
    expect(page.get_by_role("row", name="9, 2015-07")).to_contain_text("Left off the sheet")
    sheet = downloaded(page, "Download the corrected sheet", "button")
    assert [(row[1], *row[3:]) for row in cells(sheet)[1:]] == [
        *(("1", 0.9, 0), ("1", 0.3, 10), ("1", 0.3, 13.1)),
        *(("2", 0.5, 10), ("3", 0.4, 10)),
    ]
    press(page, "Record 3 offers as corrected")
    expect(page.get_by_role("status")).to_contain_text("Recorded 3 offers")
    assert server.http.read("/v1/readiness", month="2015-07")["ready"]


def test_the_check_opens_with_a_compliant_curve_and_rounds_one_that_is_not_in_tenths(page, server):
    server.http.record(*DESK)
    page.goto("/console/check?month=2015-07")
    expect(page.get_by_label("Curve")).to_have_value("0.9  0.00\n0.3  10.00\n0.3  13.10")
    expect(page.locator("#outcome")).to_have_text("✓ Compliant")
    page.get_by_label("Curve").fill("1.421 20")
    press(page, "Check the offer")
    press(page, "Use the suggested curve")
    expect(page.get_by_label("Curve")).to_have_value("1.4  20.00")


SITE = {"Site (SCR)": "Corner Bakery"}


@pytest.mark.parametrize(
    ("form", "typed", "recorded"),
    [
        ("Notice", {**SITE, "Summer": "$12", "Winter": "6.5"}, {"scr": "S", "summer": "12.00", "winter": "6.50"}),
        ("Award", {"PTID": "1", "Price": "11", "MW": "500 kW"}, {"type": "auction_cleared", "mw": "0.5"}),
        ("De-rate", {**SITE, "UCAP, kW": "1,200"}, {"type": "scr_derated", "ucap_kw": 1200}),
        ("Transfer", {**SITE, "RIP": "None", "PTID": "002"}, {"rip": "None", "ptid": "002"}),
        ("Close time", {"Closes at, New York time": "2015-06-26T17:00"}, {"closes_at": "2015-06-26T21:00:00Z"}),
        ("Opening balance", {**SITE, "Months": "7"}, {"layers": [{"months": 7}]}),
    ],
)
def test_a_short_form_records_its_event(page, server, form, typed, recorded):
    server.http.record(*mitigated(name="Corner Bakery"))
    page.goto("/console/record?month=2015-07")
    page.get_by_role("heading", name=form, exact=True).click()
    for label, text in typed.items():
        page.get_by_label(label, exact=True).first.fill(text)
    record(page)
    page.reload()
    [row] = server.http.read("/v1/events", after=2)["items"]
    assert row["event"].items() >= {"month": "2015-07", **recorded}.items()


def test_sites_that_were_not_enrolled_again_are_withdrawn_or_the_doubt_accepted(page, server):
    server.http.record(*mitigated(), *mitigated("GONE"))
    page.goto("/console?month=2015-12")
    follow(page, "Withdraw")
    page.get_by_label("GONE").check()
    record(page)
    assert [row["status"] for row in server.http.statuses(4).values()] == ["withdrawn", "mitigated"]
    follow(page, "Go to the desk")
    follow(page, "Accept")
    page.get_by_label("Reason").fill("NYISO confirmed it")
    record(page)
    assert server.http.read("/v1/readiness", month="2015-12")["doubts"] == []


def test_the_outlook_follows_the_price_path(page, server):
    server.http.record(*mitigated(), *awards("0.5", range(10)))
    page.goto("/console/outlook")
    expect(page.get_by_label("Winter price")).to_have_value("20.00")
    expect(page.get_by_role("row", name="10 of 12")).to_contain_text("July 2016")
    page.get_by_label("Months with a price").fill("June 2016  $9")
    press(page, "Show the outlook")
    expect(page.get_by_role("row", name="10 of 12")).to_contain_text("August 2016")
    expect(page.get_by_role("row", name="10 of 12")).to_contain_text("$4,500.00")


def test_a_seasons_smaller_enrollment_is_not_charted_as_a_de_rate(page, server):
    seasons = [enrolled(ucap_kw=300, at=4, through=month(9)), enrolled(at=16)]
    server.http.record(*mitigated(), *seasons, {"type": "scr_derated", "scr": "S", "month": month(18), "ucap_kw": 400})
    for at, marks in ((17, 0), (18, 1)):
        page.goto(f"/console/scrs/S?month={month(at)}")
        expect(page.locator("svg text", has_text="De-rate")).to_have_count(marks)
        expect(page.locator("svg text", has_text="Withdrawal")).to_have_count(0)


def test_every_table_downloads_and_no_page_is_wider_than_a_phone(page, server):
    server.http.record(*demo_events(), generator(ptid="G"), projected())
    page.set_viewport_size({"width": 390, "height": 700})
    for path in (
        "",
        "/offers",
        "/check?ptid=9100",
        "/scrs",
        "/scrs/TOWER",
        "/outlook",
        "/generators",
        "/history",
        "/audit",
    ):
        page.goto(f"/console{path}{'&' if '?' in path else '?'}month=2015-10")
        assert page.evaluate("document.documentElement.scrollWidth") == 390, path
        cards = page.locator(".card:has(table)").all()
        assert cards, path
        for card in cards:
            with page.expect_download() as download:
                card.locator("a, button").filter(has_text="Download").click()
            download.value.save_as("table.xlsx")
            assert len(cells("table.xlsx")) > 1 or path == "/audit", path


def test_at_phone_width_the_verdict_is_in_view_and_a_charts_words_keep_their_size(page, server):
    server.http.record(*DESK, offer(("1.5", "0")), notice("LOW", "10.00", 1))
    page.set_viewport_size({"width": 390, "height": 700})
    page.goto("/console/check?ptid=1&month=2015-07")
    expect(page.locator("#outcome")).to_be_in_viewport()
    assert page.locator(".chart text").first.bounding_box()["height"] >= 12
    page.goto("/console/audit?month=2015-07")
    verdict = page.locator("tbody .badge").first.bounding_box()
    assert verdict["x"] + verdict["width"] <= 390
