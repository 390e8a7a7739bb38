import io
import re
import subprocess

import httpx
import pytest
from openpyxl import load_workbook

from events.errors import Refused
from service.console.typed_curve import typed_points
from tests.support.command import EXECUTABLE, ROOT
from tests.support.events import DESK, below_floor_example, enrolled, published

PAGES = ["", "/check?ptid=1", "/scrs", "/scrs/S", "/scrs/FREE", "/audit", "/audit/notice", "/upload"]


@pytest.mark.parametrize(
    "line", ["0.3 13.10", "0.3,13.10", "0.3, $13.10", "0.3 MW at $13.10,", "300 kW @ 13.1", "price\tkW\n13.10\t300"]
)
def test_a_curve_can_be_typed_in_many_ways(line):
    [point] = typed_points(line)
    assert (float(point["mw"]), float(point["price"])) == (0.3, 13.1)


@pytest.mark.parametrize("text", ["", "0.3", "0.3 13.10 1", "0,3 13,10", "$13.10 0.3"])
def test_a_curve_that_could_be_misread_is_refused(text):
    with pytest.raises(Refused):
        typed_points(text)


def test_no_page_shows_a_rip_anything_of_anothers(server):
    server.http.record(*below_floor_example(floor="77.77"), published())
    theirs = server.client(server.token("c", "--rip", "C"))
    for path in PAGES:
        assert not re.search("77.77|cheap|site-B", theirs.get(f"/console{path}").text), path
        assert server.http.get(f"/console{path}").headers["location"] == "/console/sign-in"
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
        ("/nothing", 404, "Not Found"),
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
            assert all(words in desk for words in ("August 2016", "data-seconds-left", "Fix the offer"))
        finally:
            demo.terminate()
