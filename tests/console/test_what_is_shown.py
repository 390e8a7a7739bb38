"""What a page shows belongs to the inputs beside it, and nothing is replaced unseen."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.console.test_in_a_browser import press
from tests.console.test_monthly_routine import cells, downloaded, follow
from tests.support.events import DESK, awards, derated, event, exempt, mitigated, notice, offer
from tests.support.generators import about, generator, projected

CHECK, SHEET = "/console/check?month=2015-07&ptid=1", "/console/offers?month=2015-07"
PRICE = "Minimum offer price"


@pytest.fixture
def scriptless(browser, server):
    context = browser.new_context(base_url=server.url, java_script_enabled=False)
    context.set_default_timeout(15_000)
    yield context.new_page()
    context.close()


def offers_on_record(server):
    events = [row["event"] for row in server.http.read("/v1/events")["items"]]
    return [
        (recorded["ptid"], recorded["month"], [point["price"] for point in recorded["points"]])
        for recorded in events
        if recorded["type"] == "offer_submitted"
    ]


def error_beside(page, label):
    control = page.get_by_label(label).first
    expect(control).to_have_attribute("aria-invalid", "true")
    return control.locator("xpath=following-sibling::*[@role='alert']")


def test_back_and_reload_show_each_verdict_with_its_own_curve_and_record_nothing_again(page, server):
    server.http.record(*DESK)
    page.goto(CHECK)
    page.get_by_label("Curve").fill("1.5 0")
    expect(page.locator("#verdict")).to_be_hidden()
    press(page, "Check the offer")
    press(page, "Use the suggested curve")
    expect(page.locator("#subject")).to_contain_text("A proposal")
    press(page, "Record this offer")
    expect(page.get_by_role("status")).to_contain_text("Recorded 1 offer")
    page.reload()
    expect(page.get_by_role("row", name="PTID 1")).to_contain_text("July 2015")
    page.go_back()
    expect(page.locator("#subject")).to_contain_text("The standing offer")
    page.go_back()
    expect(page.locator("#outcome")).to_contain_text("Not compliant")
    expect(page.get_by_label("Curve")).to_have_value("1.5 0")
    page.go_back()
    expect(page.get_by_label("Curve")).to_have_value("0.9  0.00\n0.3  10.00\n0.3  13.10")
    expect(page.locator("#outcome")).to_be_visible()
    assert len(offers_on_record(server)) == 1


def test_a_result_is_hidden_for_as_long_as_an_input_differs(page, server):
    server.http.record(*DESK)
    for address, label, text, result in (
        (CHECK, "Month", "2015-08", "#verdict"),
        (SHEET, PRICE, "4", "button[name=download]"),
        ("/console/outlook?month=2015-07", "NYC summer price", "4", "#outcome"),
        ("/console/audit?month=2015-07", "Only this PTID", "2", ".tiles"),
        ("/console/scrs?month=2015-07", "Month", "2015-08", "table"),
    ):
        page.goto(address)
        control = page.get_by_label(label, exact=label == "Month")
        before = control.input_value()
        control.fill(text)
        expect(page.locator(result)).to_be_hidden()
        control.fill(before)
        expect(page.locator(result)).to_be_visible()


def test_without_scripts_a_button_acts_on_what_is_typed_or_records_nothing(scriptless, server):
    page = scriptless
    server.http.record(*DESK, *exempt("THEIRS", ptid="2", rip="B"))
    page.goto(CHECK)
    page.get_by_label("Month", exact=True).fill("2015-08")
    press(page, "Record this offer")
    expect(page.get_by_role("alert")).to_contain_text("Nothing was recorded")
    page.get_by_label("PTID", exact=True).fill("2")
    page.get_by_label("Curve").fill("1 0")
    press(page, "Check the offer")
    expect(page.locator("#subject")).to_contain_text("for B at PTID 2 in August 2015")
    expect(page.locator("#outcome")).to_have_text("✓ Compliant")

    page.goto(SHEET)
    page.get_by_label(PRICE).fill("4")
    assert cells(downloaded(page, "Download the offer sheet", "button"))[1][3:] == (0.9, 4)
    press(page, "Record 2 offers")
    expect(page.get_by_role("alert")).to_contain_text("had not been recalculated")
    assert offers_on_record(server) == []
    Path("ours.csv").write_text("PTID,MW,Price\n1,0.9,0\n1,0.6,13.10\n")
    page.set_input_files("#file", "ours.csv")
    page.get_by_label("Strict").check()
    press(page, "Check the file")
    expect(page.locator("#outcome")).to_contain_text("1 of 1 offer not compliant")


def test_a_download_is_of_the_page_on_screen_though_a_notice_has_arrived_since(page, server):
    server.http.record(*mitigated())
    page.goto(SHEET)
    server.http.record(notice(floor="11.00"))
    assert cells(downloaded(page, "Download the offer sheet", "button"))[1][3:] == (0.5, 10)
    page.goto(CHECK)
    server.http.record(notice(floor="12.00"))
    assert cells(downloaded(page, "Download"))[1][0] == 11


def test_the_sheet_remembers_its_price_and_replaces_only_what_fails_unless_told(page, server):
    server.http.record(*mitigated(), *exempt(ptid="2"))
    page.goto(SHEET)
    page.get_by_label(PRICE).fill("3.50")
    press(page, "Recalculate")
    press(page, "Record 2 offers")
    expect(page.get_by_role("status")).to_contain_text("Recorded 2 offers")
    server.http.record(notice(floor="11.00"))
    follow(page, "Offer sheet")
    expect(page.get_by_label(PRICE)).to_have_value("3.50")
    page.get_by_label(PRICE).fill("0")
    press(page, "Recalculate")
    expect(page.get_by_role("row", name="Standing offer kept")).to_contain_text("1.0 MW at $3.50")
    press(page, "Record 1 offer")
    expect(page.get_by_role("status")).to_contain_text("Recorded 1 offer")
    assert offers_on_record(server)[2:] == [("1", "2015-07", ["11.00"])]

    page.goto(f"{SHEET}&price=0&replace=on")
    server.http.record(offer(("1.0", "5"), ptid="2"))
    press(page, "Record 1 offer")
    expect(page.get_by_role("alert")).to_contain_text("another offer was recorded for PTID 2")
    press(page, "Record 1 offer")
    expect(page.get_by_role("status")).to_contain_text("Recorded 1 offer")
    assert offers_on_record(server)[-1] == ("2", "2015-07", ["0.00"])


def test_a_preview_shows_months_counted_and_a_receipt_leads_to_the_record(page, server):
    server.http.record(*mitigated(name="Corner Bakery"), *awards("0.5", range(3)), derated(300, 8))
    page.goto("/console/record/award?month=2015-10&ptid=1")
    page.get_by_label("Price").fill("20")
    page.get_by_label("MW").fill("0.5")
    press(page, "Preview")
    expect(page.locator("#months-counted")).to_contain_text("S3 of 124 of 12")
    server.http.record(*awards("0.4", [3]))
    press(page, "Record it")
    expect(page.get_by_role("alert")).to_contain_text("changed since your preview")
    expect(page.get_by_role("row", name="Award of PTID 1")).to_contain_text("0.4 MW0.5 MW")

    page.goto("/console/record/de-rate?month=2016-01&scr=S")
    page.get_by_label("UCAP, kW").fill("400")
    press(page, "Preview")
    press(page, "Record it")
    expect(page.get_by_role("row", name="De-rate")).to_contain_text("S, Corner Bakery PTID 1 January 2016 400 kW")
    page.go_back()
    expect(page.get_by_role("status")).to_contain_text("Recorded 1 change")
    follow(page, "S, Corner Bakery")
    expect(page.locator("#later li")).to_have_text(["▲ LaterDe-rate from March 2016: 300 kW"])


def test_back_from_an_uploads_receipt_is_the_upload_page(page, server):
    Path("sites.csv").write_text("Month,SCR,RIP,PTID,Zone,UCAP (kW)\n2015-07,MILL,A,1,K,500\n")
    page.goto("/console/upload")
    page.set_input_files("#file", "sites.csv")
    press(page, "Preview")
    press(page, "Record it")
    expect(page.get_by_role("row", name="MILL")).to_contain_text("July 2015")
    page.go_back()
    expect(page.get_by_role("heading", name="Upload", exact=True)).to_be_visible()


def test_bad_input_is_answered_beside_its_field_with_the_typing_kept(page, server):
    server.http.record(*DESK)
    for address, label, text, button, words in (
        (SHEET, PRICE, "2,50", "Recalculate", "is not a price"),
        (CHECK, "Curve", "1,200", "Check the offer", "could be one figure or two"),
        (CHECK, "Curve", "1.5 2.505", "Check the offer", "Point 1, Price"),
        ("/console/outlook?month=2015-07", "NYC summer price", "2,50", "Show the outlook", "is not a price"),
        ("/console/audit?month=2015-07", "Only this PTID", "77", "Filter", "ever been recorded"),
        ("/console/record/de-rate?scr=S", "UCAP, kW", "lots", "Preview", "is not a number"),
    ):
        page.goto(address)
        page.get_by_label(label).fill(text)
        press(page, button)
        expect(error_beside(page, label)).to_contain_text(words)
        expect(page.get_by_label(label)).to_have_value(text)
    Path("large.csv").write_bytes(bytes(13 << 20))
    page.goto(SHEET)
    page.set_input_files("#file", "large.csv")
    expect(error_beside(page, "Or check offers")).to_contain_text("larger than the 8 MiB")


def test_without_scripts_a_file_that_is_too_large_is_refused_beside_its_field(scriptless):
    Path("large.csv").write_bytes(bytes(13 << 20))
    scriptless.goto("/console/upload")
    scriptless.set_input_files("#file", "large.csv")
    press(scriptless, "Preview")
    expect(error_beside(scriptless, "Enrollments, offers")).to_contain_text("larger than the 8 MiB")


def test_a_standing_offer_is_judged_at_its_own_time_and_a_proposal_now(page, server):
    close = event("auction_scheduled", 0, closes_at="2015-06-26 17:00")
    server.http.record(*mitigated(), close, offer(("0.5", "10"), submitted_at="2015-06-26 16:00"))
    page.goto(CHECK)
    expect(page.locator("#outcome")).to_have_text("✓ Compliant")
    expect(page.locator("#verdict")).to_contain_text("as submitted on 26 Jun 2015, 16:00")
    page.goto(f"{CHECK}&points=0.5+11")
    expect(page.locator("#outcome")).to_contain_text("Not compliant")
    expect(page.locator("#verdict")).to_contain_text("It would replace the standing offer: 0.5 MW at $10.00")


def test_the_check_shows_a_generators_cap_and_the_floor_that_overrides_it(page, server):
    server.http.record(generator(), projected(), about("generator_floor_determined", summer="15", winter="15"))
    page.goto(CHECK)
    expect(page.locator("#cap")).to_contain_text("capped at $13.00")
    expect(page.locator("#cap")).to_contain_text("Its floor of $15.00 is higher and overrides the cap")
