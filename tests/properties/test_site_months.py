"""The statement, the site's page and `status` agree, on seeded, invented histories."""

import html
import re
from random import Random

import pytest

from tests.support import events as make
from tests.support.histories import MONTHS, random_history


def text_of(response):
    assert response.status_code == 200
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", response.text)).split())


def layers_in(pattern, text):
    return sorted(tuple(map(int, found)) for found in re.findall(pattern, text))


@pytest.mark.parametrize("seed", range(2))
def test_the_statement_the_sites_page_and_status_agree_on_months_and_kw(in_process, seed):
    rng, http = Random(seed), in_process.http
    seasons = [make.enrolled("S7", 300, 0, through="2015-10"), make.enrolled("S7", 250, "2016-05", through="2016-10")]
    http.record(*random_history(rng), *seasons, make.notice("S7", "5.00"))
    for month in MONTHS[2:22]:
        for status in http.read("/v1/status", month=month)["items"]:
            scr, when = status["scr"], {"month": month}
            statement = text_of(http.get(f"/v1/scrs/{scr}/statement", params=when))
            page = text_of(http.get(f"/console/scrs/{scr}", params=when))
            ucap_kw, released_kw, mitigated_kw = status["ucap_kw"], status["released_kw"], status["mitigated_kw"]
            assert f" {ucap_kw} kW of UCAP, {released_kw} released and {mitigated_kw} mitigated" in statement
            assert f"Mitigated {mitigated_kw} kW of {ucap_kw} kW UCAP Released {released_kw} kW" in page

            on_page = layers_in(r"(\d+) to (\d+) kW (\d+) of 12", page)
            if status["floor"]:
                assert on_page == [(row["from_kw"], row["to_kw"], min(12, row["months"])) for row in status["layers"]]
                assert f"Offer Floor ${status['floor']}/kW-month" in statement
            if len(on_page) > 1:
                assert layers_in(r"(\d+) to (\d+) kW (\d+) of 12", statement) == on_page
            if headline := re.search(r"in (\d+) of the twelve months needed", statement):
                assert [months for _, _, months in on_page] in ([int(headline[1])], [])
            if on_page and "has not been released" in statement:
                # The table of months is numbered on from those that a balance states.
                numbers = re.findall(r"(\d+) 201\d-\d\d \$", statement.partition("The rounding")[0])
                stated = re.findall(r"(\d+) months? stated", statement)
                assert min(12, int([0, *stated, *numbers][-1])) == on_page[0][2]
            if on_page and len({months for _, _, months in on_page}) > 1 and mitigated_kw:
                assert f"kW have cleared in {on_page[-1][2]}." in statement.partition("Offer Floor $")[0]
