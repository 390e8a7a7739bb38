from pathlib import Path

from playwright.sync_api import expect

from tests.support.command import ROOT
from tests.support.events import DESK, awards, below_floor_example, enrolled, mitigated, notice, offer, published

expect.set_options(timeout=15_000)


def press(page, name):
    page.get_by_role("button", name=name, exact=name == "Preview").first.click()


def test_an_upload_shows_errors_by_cell_then_a_preview_and_records_only_when_told(page, server):
    page.goto("/")
    page.get_by_role("link", name="Upload").click()
    good = ROOT / "examples" / "enrollments.csv"
    Path("bad.csv").write_text(good.read_text().replace("1200", "lots"))
    page.set_input_files("#file", "bad.csv")
    press(page, "Preview")
    expect(page.get_by_role("row").nth(1)).to_contain_text("F2UCAP, kW'lots' is not a number")

    page.set_input_files("#file", good)
    press(page, "Preview")
    expect(page.get_by_role("row", name="CINEMA").first).to_contain_text("Pending")
    assert server.http.statuses() == {}
    press(page, "Record it")
    expect(page.get_by_role("status")).to_contain_text("2 records added, 0 changed, 0 removed")
    assert list(server.http.statuses()) == ["CINEMA", "LIBRARY"]


def test_unknown_columns_are_matched_on_screen_and_the_next_upload_is_a_revision(page, server):
    def send(name, *rows):
        Path(name).write_text("\n".join(["Starts,Code,Agg,LZ,Size,Phone", *rows]))
        page.goto("/console/upload")
        page.set_input_files("#file", name)
        press(page, "Preview")

    send("ours.csv", "2015-07,MILL,1,K,500,555", "2015-07,SHOP,1,K,100,556")
    expect(page.get_by_role("row", name="Code")).to_contain_text("MILLSHOP")
    assert "--" not in page.locator("main").inner_text()
    for heading, ours in {
        "Starts": "month",
        "Code": "scr",
        "Agg": "ptid",
        "LZ": "zone",
        "Size": "ucap_kw in MW",
    }.items():
        page.get_by_label(heading, exact=True).select_option(ours)
    page.get_by_label("Whose sites are these?").fill("A")
    press(page, "Preview with these answers")
    expect(page.get_by_role("row", name="ours.csv, row 2")).to_contain_text("500,000 kW")
    page.get_by_label("Size", exact=True).select_option("ucap_kw")
    press(page, "Preview again")
    press(page, "Record it")

    send("OURS (1).csv", "2015-07,MILL,1,K,800,555", "2015-07,DOCK,1,K,50,557")
    expect(page.get_by_label("Is this a new version of ours?").first).to_have_value("source:ours")
    expect(page.get_by_role("row", name="Enrollment of MILL").first).to_contain_text("500 kW800 kW")
    press(page, "Record it")
    expect(page.get_by_role("status")).to_contain_text("1 record added, 1 changed, 1 removed")
    assert {scr: row["ucap_kw"] for scr, row in server.http.statuses().items()} == {"DOCK": 50, "MILL": 800}

    send("August.csv", "2015-07,MILL,1,K,800,555", "2015-07,DOCK,1,K,50,557", "2015-08,DOCK,1,K,60,557")
    expect(page.get_by_label("Is this a new version of ours?").first).to_have_value("source:ours")
    expect(page.get_by_role("heading", name="1 record added, 0 changed, 0 removed")).to_be_visible()

    send("ours.csv", "2015-07,PIER,1,K,10,555")
    page.get_by_label("Is this a new version of ours?").first.select_option(label="No, it is a separate file")
    press(page, "Preview with this answer")
    press(page, "Record it")
    assert list(server.http.statuses()) == ["DOCK", "MILL", "PIER"]


def test_a_file_of_offers_takes_the_same_questions_and_the_pages_month(page, server):
    server.http.record(*DESK)
    Path("offers.csv").write_text("PTID,Size,Price,Trader\n1,1.5,13.10,East\n11,0.5,10,East\n")
    page.goto("/console/offers?month=2015-07")
    page.set_input_files("#file", "offers.csv")
    press(page, "Check the file")
    page.get_by_label("Size", exact=True).select_option("mw")
    press(page, "Check with these answers")
    expect(page.locator("#outcome")).to_contain_text("1 of 2 offers not compliant")
    expect(page.get_by_role("row", name="11, 2015-07")).to_contain_text("No SCR is enrolled at PTID 11")


def test_a_failing_offer_is_marked_fixed_in_one_click_and_recorded_by_keyboard(page, server):
    server.http.record(*DESK)
    page.goto("/console?month=2015-07")
    page.get_by_role("link", name="Make an offer").click()
    page.get_by_label("Curve").fill("MW\tPrice\n1.5\t$0.00")
    press(page, "Check the offer")
    expect(page.locator("#outcome")).to_contain_text("Not compliant")
    expect(page.locator(".failing rect")).to_have_count(2)
    expect(page.locator(".legend")).to_contain_text("0.55 MW below the floor")

    press(page, "Use the suggested curve")
    expect(page.get_by_label("Curve")).to_have_value("0.9  0.00\n0.3  10.00\n0.3  13.10")
    expect(page.locator("#verdict")).to_be_focused()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.get_by_role("status")).to_contain_text("Recorded")
    assert server.http.read("/v1/readiness", month="2015-07")["ready"]


def test_the_desk_updates_live_and_says_when_it_cannot(page, server):
    server.http.record(*mitigated(), offer(("0.5", "10")))
    page.goto("/console?month=2015-07")
    expect(page.locator("#live-state")).to_contain_text("Live")
    page.get_by_role("searchbox").fill("half typed")
    server.http.record(notice(floor="11.00"))
    expect(page.locator(".attention")).to_contain_text("floor of $11.00")
    expect(page.get_by_role("searchbox")).to_have_value("half typed")
    server.kill()
    expect(page.locator("#live-state")).to_contain_text("Not updating")


def test_a_name_that_holds_markup_stays_text_on_every_page(page, server):
    name = "\"><img src=x onerror=alert(1)>/{{7*7}}'"
    where = {"ptid": name, "rip": name}
    server.http.record(
        *mitigated(name, **where), offer(("0.5", "0"), id=name, **where), *awards("0.5", range(2), ptid=name)
    )
    page.goto("/console?month=2015-07")
    sections = ("Offer sheet", "Outlook", "History", "Correct", "SCRs")
    for link in ("Fix the offer", name, *sections, "Audit", "Printable notice"):
        page.get_by_role("link", name=link, exact=True).first.click()
        expect(page.locator("body")).to_contain_text(name)
        expect(page.locator("img[src=x]")).to_have_count(0)


def test_the_month_and_known_at_pickers_apply_across_the_console(page, server):
    seq = server.http.record(*below_floor_example())["seq"]
    server.http.record(published(), enrolled("LATER"))
    page.goto("/console/audit?month=2015-08")
    page.get_by_label("Month", exact=True).fill("2015-07")
    press(page, "Apply")
    expect(page.locator(".finding")).to_contain_text("$225,000.00")
    page.get_by_label("As known at").fill(str(seq))
    press(page, "Apply")
    expect(page.locator(".finding")).to_contain_text("cannot be determined")
    page.get_by_role("link", name="SCRs", exact=True).click()
    expect(page.get_by_text("You are looking at the past")).to_be_visible()
    expect(page.get_by_role("rowheader")).to_have_text(["FREE", "S", "site-B"])


def test_sign_in_uses_the_apis_tokens_and_their_scopes(page, server):
    server.http.record(*mitigated(), enrolled("THEIRS", rip="B", ptid="2"))
    token = server.token("desk", "--rip", "A")
    page.goto("/console/scrs")
    for attempt, expected in (("wrong", "not known here"), (token, "SCRs")):
        page.get_by_label("Token").fill(attempt)
        press(page, "Sign in")
        expect(page.locator("main")).to_contain_text(expected)
    assert page.evaluate("document.cookie") == ""
    page.goto("/console/scrs")
    expect(page.get_by_role("rowheader")).to_have_text(["S"])
    press(page, "Sign out")
    page.goto("/console")
    expect(page.get_by_label("Token")).to_be_visible()


def test_the_apis_docs_page_works_offline(page):
    page.goto("/docs")
    expect(page.get_by_text("/v1/offers/validate-portfolio")).to_be_visible()
