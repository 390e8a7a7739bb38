import html
import io
import re
import subprocess
from datetime import datetime

import httpx
import pytest
from openpyxl import load_workbook

from events.errors import Refused
from events.values.months import add_months
from service.console.typed_curve import parse_points
from service.examples.demo import demo_events
from tests.support.command import EXECUTABLE, ROOT
from tests.support.events import DESK, awards, below_floor_example, enrolled, mitigated, notice, offer, published
from tests.support.generators import generator

PAGES = ["", "/check?ptid=1", "/scrs", "/scrs/S", "/scrs/FREE", "/audit", "/audit/notice", "/upload"]
PAGES += ["/audit/response?ptid=1"]
PAGES += [f"/receipt?seq={seq}" for seq in (1, 999)]
PAGES += ["/offers", "/outlook", "/history", "/statement?scr=S", "/record/correct?seq=2", "/record/de-rate"]


@pytest.fixture
def server(in_process):
    return in_process


@pytest.mark.parametrize(
    "line", ["0.3 13.10", "0.3,13.10", "0.3, $13.10", "0.3 MW at $13.10,", "300 kW @ 13.1", "price\tkW\n13.10\t300"]
)
def test_a_curve_can_be_typed_in_many_ways(line):
    [point] = parse_points(line)
    assert (float(point["mw"]), float(point["price"])) == (0.3, 13.1)


@pytest.mark.parametrize("text", ["", "0.3", "0.3 13.10 1", "0,3 13,10", "$13.10 0.3", "1,200", "2,50", "1,200.5"])
def test_a_curve_that_could_be_misread_is_refused(text):
    with pytest.raises(Refused):
        parse_points(text)


def test_blank_lines_do_not_push_a_point_off_the_end_of_a_curve():
    assert len(parse_points("0.1 5" + "\n" * 2000 + "0.1 0")) == 2


def test_no_page_shows_a_rip_anything_of_anothers(server):
    server.http.record(*below_floor_example(floor="77.77"), published())
    theirs = server.client(server.token("c", "--rip", "C"))
    for path in PAGES:
        assert not re.search("77.77|cheap|site-B", theirs.get(f"/console{path}").text), path
        assert server.http.get(f"/console{path}").headers["location"].startswith("/console/sign-in")
    assert load_workbook(io.BytesIO(theirs.get("/console/status.xlsx").content)).active.max_row == 1
    form = {"ptid": "1", "rip": "A", "points": "0.5 0", "record": "x"}
    assert "77.77" not in theirs.post("/console/check?month=2015-07", data=form).text


def test_another_site_cannot_post_with_the_cookie_and_an_auditor_cannot_write(server):
    seq = server.http.record(*DESK)["seq"]
    form, url = {"ptid": "1", "rip": "A", "points": "1.5 20", "record": "x"}, "/console/check?month=2015-07"
    cookie = {"cookie": f"offerfloor_token={server.token('ops', '--role', 'operator')}"}
    assert server.http.post(url, data=form, headers=cookie | {"origin": "http://127.0.0.1:1"}).status_code == 403
    assert server.http.get("/v1/changes", headers=cookie).status_code == 401
    auditor = server.client(server.token("audit", "--role", "auditor"))
    assert "needs the role" in auditor.post(url, data=form).text
    assert auditor.post("/console/upload", files={"file": ("a.csv", b"")}).status_code == 403
    assert server.http.read("/readyz")["seq"] == seq


def test_bad_input_gets_a_page_that_says_why(server):
    server.http.record(*DESK, *(enrolled(f"S{number:03}", 0, ptid="2") for number in range(150)))
    for path, status, words in (
        ("?month=July", 422, "is not a month"),
        ("/scrs?known_at=999", 404, "past the end"),
        ("/scrs?page=999", 200, "101 to 153 of 153"),
        ("/scrs/S000", 200, "Pending"),
        ("/scrs/TYPO", 200, "never been enrolled"),
        ("/nothing", 404, "no page at this address"),
    ):
        response = server.http.get(f"/console{path}")
        assert (response.status_code, words in response.text) == (status, True), path
    assert server.http.post("/console/upload", content=b"x", headers={"content-type": "text/plain"}).status_code == 422
    assert "Compliant" in server.http.post("/console/check", data={"ptid": "1", "points": "0 0"}).text


def test_the_api_takes_a_spreadsheet_and_names_a_bad_cell(server):
    sheet, as_csv = (ROOT / "examples" / "enrollments.csv").read_text(), {"content-type": "text/csv"}
    assert (
        server.http.post("/v1/events", content=sheet.replace("1200", "x"), headers=as_csv).json()["errors"][0]["cell"]
        == "F2"
    )
    assert server.http.ok("POST", "/v1/events", content=sheet, headers=as_csv)["recorded"] == 2


def test_one_command_opens_the_demo_in_the_console():
    with subprocess.Popen([EXECUTABLE, "demo", "--serve", "--port", "0"], stdout=subprocess.PIPE, text=True) as demo:
        try:
            url = next(filter(None, (re.search(r"http://[\d.]+:\d+", line) for line in demo.stdout)))[0]
            desk = httpx.get(url, follow_redirects=True, trust_env=False).text
            closes_in = re.search(r'data-seconds-left="\d+">.*?(\w{3} \d{4}),', desk, re.DOTALL)[1]
            closes_in = f"{datetime.strptime(closes_in + ' Z', '%b %Y %z'):%Y-%m}"
            assert f'value="{add_months(closes_in, 1)}"' in desk
            assert ("Fix the offer" in desk, "Doubt" in desk) == (True, False)
        finally:
            demo.terminate()


def test_the_sheet_that_was_on_screen_is_refused_whole_if_a_floor_has_risen_since(server):
    seen = server.http.record(*DESK, *mitigated(ptid="2"))["seq"]
    server.http.record(notice(floor="11.00"))
    answer = server.http.post("/console/offers?month=2015-07", data={"seq": seen}).text
    assert "None of the 2 offers was recorded" in answer
    assert server.http.read("/readyz")["seq"] == seen + 1


def test_a_form_records_only_what_was_previewed_and_names_a_bad_field(server):
    server.http.record(*mitigated())
    url, typed = "/console/record/de-rate", {"month": "2015-08", "scr": "S", "ucap_kw": "400", "token": "t"}
    digest = re.search(r'name="confirm" value="(\w+)"', server.http.post(url, data=typed).text)[1]
    assert "changed since" in server.http.post(url, data=typed | {"ucap_kw": "4", "confirm": digest}).text
    assert "UCAP, kW: &#39;lots&#39; is not a number" in server.http.post(url, data=typed | {"ucap_kw": "lots"}).text
    assert server.http.read("/readyz")["seq"] == 2


def test_correcting_any_kind_of_event_without_a_change_records_the_same_event(server):
    server.http.record(*demo_events(), generator(ptid="G"))
    events = {row["event"]["type"]: row for row in reversed(server.http.read("/v1/events")["items"])}
    for row in events.values():
        url = f"/console/record/correct?seq={row['seq']}"
        page = html.unescape(server.http.get(url).text)
        typed = dict(re.findall(r'<input id="field-[^"]+" name="([^"]+)" type="[^"]+" value="([^"]*)"', page))
        typed |= dict(re.findall(r'<select id="[^"]+" name="([^"]+)"[^\n]*?value="([^"]+)" selected', page))
        typed |= {"why": "a test", "token": row["seq"]}
        digest = re.search(r'name="confirm" value="(\w+)"', server.http.post(url, data=typed).text)[1]
        server.http.post(url, data=typed | {"confirm": digest})
        again = server.http.read("/v1/events", limit=1000)["items"][-1]["event"]
        assert again == {**row["event"], "id": f"console-{row['seq']}-2"}


def test_an_offer_dated_far_ahead_does_not_change_the_month_that_the_desk_opens_on(server):
    theirs = {"rip": "B", "ptid": "2"}
    server.http.record(*mitigated(), *awards("0.5", range(2)), *mitigated("T", **theirs))
    server.http.record(offer(("0.5", "10"), at="2099-01", **theirs), offer(("0.5", "10"), at=3, **theirs))
    assert "October 2015" in server.http.get("/console").text
    assert "September 2015" in server.client(server.token("a", "--rip", "A")).get("/console").text


def test_a_standing_offer_of_the_wrong_rip_is_shown_as_failing_and_does_not_break_the_holders_pages(server):
    server.http.record(*mitigated(), offer(("0.5", "77.77"), rip="B"))
    assert "Not compliant" in server.http.get("/console/check?month=2015-07").text
    assert "Does not pass" in server.http.get("/console/offers?month=2015-07").text
    holder = server.client(server.token("a", "--rip", "A"))
    for path in ("check", "offers"):
        text = holder.get(f"/console/{path}?month=2015-07").text
        assert ("for July 2015</button>" in text, "77.77" in text) == (True, False), path


def test_a_curve_too_long_for_an_address_is_still_checked(server):
    server.http.record(*mitigated(ucap_kw=100_000))
    points = "\n".join(f"0.1 {10 + number}.25" for number in range(1000))
    answer = server.http.post("/console/check?month=2015-07", data={"ptid": "1", "points": points, "shown": "x"})
    assert (answer.status_code, "Record this offer" in answer.text) == (200, True)


def test_an_upload_does_not_replace_a_record_that_came_after_its_preview(server):
    server.http.record(*mitigated())
    file = {"file": ("awards.csv", b"Type,Month,PTID,MW,Price\nauction_cleared,2015-07,1,0.5,20\n")}

    def record(page):
        form = re.search(r'<form class="row".*?</form>', page, re.DOTALL)[0]
        fields = re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', form)
        return server.http.post("/console/upload", files={name: (None, html.unescape(text)) for name, text in fields})

    first = server.http.post("/console/upload", files=file).text
    server.http.record(*awards("0.4", [0]))
    second = record(first).text
    assert "changed since your preview" in second
    assert record(second).headers["location"].startswith("/console/receipt?")


def test_the_outlook_shows_a_site_whose_floor_begins_in_a_later_month(server):
    server.http.record(enrolled("LATE"), notice("LATE", at=2))
    response = server.http.get("/console/outlook?month=2015-07")
    assert (response.status_code, "None yet" in response.text) == (200, True)
