"""A desk can find a site's records, the past, a generator's cap, and only the buttons that it may press."""

import re
from datetime import UTC, datetime

from playwright.sync_api import expect

from events.values.months import add_months
from tests.console.test_in_a_browser import press
from tests.support.events import award, enrolled, mitigated, notice, offer
from tests.support.generators import about, generator, projected

TWO_SITES = [
    *mitigated("N1", name="Café Müller"),
    *mitigated("N10", ptid="2"),
    award("0.5", "20.00"),
    award("0.5", "21.00", at=1),
    award("0.5", "22.00", ptid="2"),
]


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def test_the_history_finds_a_site_by_name_or_exactly_and_links_to_the_record_as_it_was(page, server):
    server.http.record(*TWO_SITES)
    server.http.record(notice("N1", "11.00", at=1))
    page.goto("/console/history")
    page.get_by_label("Search the history").fill("CAFE muller")
    page.get_by_label("Month", exact=True).fill("2015-07")
    press(page, "Find")
    expect(page.get_by_role("rowheader")).to_contain_text(["Award: PTID 1", "Notice: N1", "Enrollment: N1"])
    assert not re.search(r"[a-z]_[a-z]|[0-9a-f]{16}", page.locator("main").inner_text())
    page.get_by_text("Details").last.click()
    expect(page.get_by_text("ucap_kw: 500")).to_be_visible()

    page.get_by_role("link", name="As it was then").last.click()
    expect(page.locator("main > :first-child")).to_contain_text("(entry 7)")
    expect(page.get_by_role("heading", level=1)).to_have_text("N1, Café Müller")
    for link in ("Its records", "When it will be free"):
        follow(page, link)
        expect(page.get_by_role("rowheader", name="N1").first).to_be_visible()
        assert not re.search("N10|PTID 2", page.locator("main").inner_text())
        page.go_back()


def test_the_past_is_reached_by_a_printed_time_or_a_picked_day_and_offers_no_form(page, server):
    server.http.record(*mitigated())
    page.goto("/console/history")
    printed = page.locator("td.help .whole").first.inner_text()
    page.get_by_label("As known at").fill("last Tuesday")
    press(page, "Apply")
    expect(page.get_by_role("alert")).to_contain_text("is not a time")
    expect(page.get_by_label("As known at")).to_have_value("last Tuesday")
    page.get_by_label("As known at").fill(printed)
    press(page, "Apply")
    expect(page.locator("#past")).to_contain_text(f"{printed} (entry 2)")
    assert page.get_by_role("link", name=re.compile("^(Correct|Void|Record|Upload|Alerts)")).count() == 0

    page.get_by_label("Or pick a day").fill("2020-03-04")
    press(page, "Apply")
    expect(page.locator("#past")).to_contain_text("4 Mar 2020, 23:59 EST (entry 0)")
    page.goto("/console/record/de-rate?known_at=2")
    expect(page.get_by_text("The past cannot be changed")).to_be_visible()
    assert page.locator("main form").count() == 0


def test_a_cap_that_is_not_known_leads_to_its_form_and_then_says_that_the_floor_overrides_it(page, server):
    floor = about("generator_floor_determined", summer="15.00", winter="15.00")
    server.http.record(generator(), floor, generator(ptid="2", zone="A"))
    page.goto("/console/generators?month=2015-07")
    caps = page.locator("section", has_text="Floors and caps").locator("tbody td:nth-child(7)")
    expect(caps).to_have_text(["Not known", "None"])
    assert not re.search(r"[a-z]_[a-z]|[0-9a-f]{16}", page.locator("main").inner_text())
    follow(page, "Record the auction projection")
    expect(page.get_by_label("Locality")).not_to_have_value("")
    server.http.record(projected())
    page.go_back()
    page.reload()
    expect(caps.first).to_have_text("$13.00Overridden by the floor")
    expect(page.get_by_text("capped at $13.00: the reference level for NYC")).to_be_visible()


def test_sign_in_returns_to_the_page_asked_for_and_says_who_is_signed_in(page, server):
    server.http.record(*mitigated(), offer(("0.5", "0")))
    monitor, stranger = server.token("mo", "--role", "monitor"), server.token("typo", "--rip", "Nobody")
    page.goto("/console?month=2015-07")
    page.get_by_label("Token").fill(monitor)
    press(page, "Sign in")
    expect(page.locator(".who")).to_contain_text("Signed in as mo (Monitor)")
    expect(page.locator(".attention")).to_contain_text("floor of $10.00")
    assert page.get_by_role("link", name=re.compile("^(Fix|Make|Record|Upload|Accept|Not set)")).count() == 0
    press(page, "Sign out")
    page.get_by_label("Token").fill(stranger)
    press(page, "Sign in")
    expect(page.get_by_text("“Nobody”, which holds no site or generator")).to_be_visible()


def test_with_no_award_the_desk_opens_on_a_coming_auction_and_lists_a_site_between_seasons(page, server):
    server.http.record(enrolled(through="2015-10"), notice(floor="6.00"), offer(("0.5", "6")))
    page.goto("/console")
    this_month = f"{datetime.now(UTC):%Y-%m}"
    assert this_month <= page.get_by_label("Month", exact=True).input_value() <= add_months(this_month, 2)
    follow(page, "SCRs")
    expect(page.get_by_role("row").last).to_contain_text("Not enrolled this seasonIts $6.00 floor still applies")
