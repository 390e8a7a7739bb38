import re
from datetime import UTC, datetime
from html import unescape

import pytest

from events.errors import NotFound
from service.access.callers import LOCAL, Caller
from service.access.viewer import Viewer
from service.catalog.notices import NoticeReport
from tests.support.command import run
from tests.support.events import (
    award,
    below_floor_example,
    certified,
    enrolled,
    event,
    exempt,
    mitigated,
    month,
    offer,
    published,
)
from tests.support.generators import about, generator, projected, sold
from tests.support.printed import words_of

LATER = 24
SHORTFALL = [*exempt(), *mitigated(name="Cold Store"), certified("1.2"), award("0.3", "10.00")]
PENALTIES = {
    "below_floor": (
        [enrolled(ucap_kw=100_000, name="Cold Store"), *below_floor_example()[1:], published()],
        0,
        ["offers below an Offer Floor", "Cold Store (S), $13.10/kW-month"],
        "1.5 x $1.00/kW-month x 150,000 kW = $225,000.00",
    ),
    "shortfall": (
        SHORTFALL,
        0,
        ["a certification shortfall", "Cold Store (S) 1 500 $10.00"],
        "1.5 x $10.00/kW-month x 200 kW = $3,000.00",
    ),
    "must_offer": (
        [
            generator(),
            *sold("500", "14.00"),
            published("14.00", "400"),
            event("load_served", locality="NYC", party="City Light", mw=6000),
        ],
        0,
        ["a failure to offer", "Load served, MW", "City Light 6,000.0 $900,000.00"],
        "1.5 x $1.00/kW-month x 600,000 kW = $900,000.00",
    ),
    "external_sale": (
        [
            projected("20000", at=LATER, locality="G-J"),
            generator(700, LATER),
            about("external_sale_made", LATER, mw=200, months=1, net_revenue="10.00", buyout_mw=200),
            *sold(500, "14.00", LATER),
            published("14.00", "400", LATER),
        ],
        LATER,
        ["an external sale", "Comparison Period"],
        "1.5 x $2.00/kW-month x 700,000 kW = $2,100,000.00",
    ),
    "physical_withholding": (
        [
            generator(300, -1, icap_mw="400"),
            about("generator_reduced", action="retirement", mw=100),
            about("reduction_reviewed", reduction="2015-07", finding="withholding"),
            published("11.00", "700"),
        ],
        0,
        ["The retirement of PTID 1", "Installed Capacity"],
        "1.5 x $1.00/kW-month x 400,000 kW = $600,000.00",
    ),
}


def notices(market, at=0, caller=LOCAL, **parameters):
    with market.application.reading() as view:
        viewer = Viewer(view, caller, now=datetime(2026, 3, 1, 2, tzinfo=UTC))
        return NoticeReport(month=month(at), **parameters).run(viewer)


@pytest.mark.parametrize("kind", PENALTIES)
def test_every_kind_of_penalty_has_a_dated_notice_with_its_arithmetic_and_units(market, kind):
    events, at, phrases, calculation = PENALTIES[kind]
    market.record(*events)
    page = notices(market, at, kind=kind)
    for phrase in (*phrases, calculation, "Prepared on 28 Feb 2026", "This is our calculation, not NYISO's"):
        assert phrase in words_of(page)
    assert page.count("<article>") == 1
    assert not re.search(r"[0-9a-f]{24}-", page)


def test_a_penalty_that_lacks_a_figure_has_a_notice_that_says_so(market):
    market.record(*SHORTFALL[:-1])
    assert "Penalty Cannot be determined" in words_of(notices(market))


def test_a_month_prints_each_of_its_notices_unless_one_is_asked_for(market):
    elsewhere = {"rip": "C", "ptid": "7"}
    market.record(*below_floor_example(), published(), *mitigated("T", **elsewhere), certified("0.1", **elsewhere))
    wanted = ({}, {"party": "B"}, {"ptid": "7"}, {"kind": "shortfall"})
    assert [notices(market, **parameters).count("<article>") for parameters in wanted] == [2, 1, 1, 1]


def test_having_no_notice_does_not_read_as_a_clean_month(market):
    market.record(*mitigated(), award("0.5"), offer(("0.9", "10.00"), at=1))
    assert "no offer" in run("notice", "--month", month(0)).stderr.lower()
    assert "exceeds_ucap" in run("notice", "--month", month(1)).stderr


def test_a_rip_is_told_what_its_token_cannot_see(market):
    market.record(*below_floor_example(), published())
    own = notices(market, caller=Caller("a", "rip", "A"))
    assert "figures may differ" in own
    assert not re.search("[0-9a-f]{64}", own)
    try:
        answer = notices(market, caller=Caller("b", "rip", "B"))
    except NotFound as refusal:
        answer = str(refusal)
    assert "not available to your token" in answer
    assert "13.10" not in answer


def test_the_console_links_each_penalty_to_its_own_notice(in_process):
    in_process.http.post("/v1/events", json=SHORTFALL).raise_for_status()
    page = in_process.http.get("/console/audit", params={"month": month(0)}).text
    [link] = re.findall(r'href="([^"]+)">Printable notice', page)
    assert "200 kW = $3,000.00" in in_process.http.get(unescape(link)).text
