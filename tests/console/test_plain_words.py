"""No page shows a trader a field's name, a generated id, "seq" or an HTTP status phrase."""

import io
import json
import re
from datetime import UTC, datetime
from http import HTTPStatus
from urllib.parse import urlsplit

import pytest
from openpyxl import load_workbook

from service.console.wording import with_labels
from service.examples.demo import AUDIT_MONTH, HARBOR, demo_events, open_auction
from service.files.writing.offer_rows import OFFERS
from tests.support.command import ROOT, jsonl, run
from tests.support.events import month, offer
from tests.support.generators import generator
from tests.support.walking import Page, Walk

_STATUS_PHRASES = [status.phrase for status in HTTPStatus if status >= 400]
JARGON = re.compile(
    "|".join(
        [
            r"\b[A-Za-z]+(?:_[A-Za-z0-9]+)+\b",
            r"\w\[[0-9]+\]",
            r"\b(?:row|console|accept|demo|d)-[0-9a-f]*[0-9][0-9a-f]*\b|\b[0-9a-f]{16}\b",
            r"\b(?:[Ss]eq|[Ee]vents?|local|Unprocessable Entity)\b",
            # A flag is for the command. This one alone has no control, because a page must not grant it.
            r"(?<![\w-])--(?!webhook-host)[a-z]",
            rf"\b(?:{'|'.join(_STATUS_PHRASES)})\b",
        ]
    )
)
GENERATOR_MONTH = "2019-07"
ROLES = {
    "operator": None,
    "rip": ["--rip", HARBOR],
    "monitor": ["--role", "monitor"],
    "bidder": ["--role", "bidder", "--rip", HARBOR],
}
FILES = {
    "sound.csv": b"Site,Month,RIP,PTID,Zone,UCAP kW\nMUSEUM,2031-05,Harbor DR,9200,J,300\n",
    "bad cells.csv": b"Site,Month,RIP,PTID,Zone,UCAP kW\nMUSEUM,May,Harbor DR,9200,Q,many\nPIER,2031-05,,,,\n",
    "questions.csv": b"Acct #,Month,RIP,PTID,Zone,Size,Other\nMUSEUM,2031-05,Harbor DR,9200,J,300,12\n",
    "offers.csv": b"Month,PTID,MW,Price\n2016-07,9100,1.5,0\n2016-07,9999,0.25,1\n",
}


@pytest.mark.parametrize("role", ROLES)
def test_every_page_and_download_is_in_a_traders_words(in_process, role):
    supplier = map(json.loads, (ROOT / "examples" / "generator.jsonl").read_text().splitlines())
    seq = in_process.http.record(*demo_events(), *open_auction(datetime.now(UTC)), *supplier)["seq"]
    walk = Walk(in_process.client(ROLES[role] and in_process.token(role, *ROLES[role])), FILES)
    for start in ("", f"?month={AUDIT_MONTH}", f"?month={GENERATOR_MONTH}&known_at={seq}", "/nothing"):
        walk.follow_links(f"/console{start}")
    walk.submit_forms()
    walk.pages.append(Page(in_process.http.get("/console", follow_redirects=True)))  # Sign-in, once there is a token.

    found = {
        page.text[max(0, match.start() - 50) : match.end() + 30]: page.url
        for page in walk.pages
        for match in JARGON.finditer(page.text)
    }
    assert not found, "\n".join(f"{url}: {words}" for words, url in found.items())
    assert [page.url for page in walk.pages if page.status >= 500] == []
    assert [heading for heading in _headings(walk.workbooks) if JARGON.search(heading)] == []

    paths = {urlsplit(page.url).path.removeprefix("/console") for page in walk.pages}
    assert paths >= {"/offers", "/check", "/scrs/TOWER", "/statement", "/audit/response", "/history"}
    if role == "operator":
        assert paths >= {"/audit/notice", "/record/de-rate", "/record/void", "/alerts", "/generators"}
        for words in ("Nothing was recorded", "Preview with these answers", "Nothing is recorded yet"):
            assert any(words in page.text for page in walk.pages), words


def _headings(responses):
    """Those of the workbooks that are only for people. The template and the offers are read back."""
    for response in responses:
        workbook = load_workbook(io.BytesIO(response.content), read_only=True)
        if OFFERS not in workbook.sheetnames:
            yield from (heading for sheet in workbook for heading in next(sheet.values))


def test_a_refusal_names_other_fields_by_their_labels_and_leaves_what_was_typed():
    assert with_labels("'ucap_kw' is not a number; give icap_mw") == "'ucap_kw' is not a number; give “ICAP, MW”"


def test_an_offer_that_lacks_a_figure_cannot_be_checked_and_is_not_called_non_compliant(in_process):
    in_process.http.record(generator(600), offer(("600", "5")))
    for path in ("", "/check", "/audit"):
        text = Page(in_process.http.get(f"/console{path}", params={"month": month(0), "ptid": "1"})).text
        assert ("Cannot be checked" in text, "Not compliant" in text) == (True, False), path
    result = run("validate", jsonl("offer.jsonl", offer(("600", "5"))), "--db", in_process.db)
    assert (result.exit_code, "CANNOT BE CHECKED" in result.stdout) == (1, True)
    assert "0 not compliant, 1 cannot be checked" in result.stdout
