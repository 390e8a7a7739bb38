import html
import re

import pytest

from tests.support.command import run
from tests.support.events import award, awards, derated, enrolled, event, exempt, mitigated, month, void


def statement(at, scr="S"):
    page = run("statement", scr, "--month", month(at)).stdout
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page.partition("</h1>")[2])).split())


def balance(months):
    return event("balance_opened", scr="S", layers=[{"months": months}])


PARTLY = [*awards("0.5", range(6)), *awards("0.3", range(6, 12))]


@pytest.mark.parametrize(
    ("events", "opening"),
    [
        (
            awards("0.5", range(8, 20)),
            "S was released in March 2017, and its floor ended, because February 2017 was the",
        ),
        (PARTLY, "300 kW of S were released in July 2016 because June 2016 was the twelfth month in which 300 kW"),
        ([*PARTLY, derated(250, 14)], "S was released up to 300 kW in September 2016 because its UCAP fell to 250 kW"),
        ([*PARTLY, derated(250, 14), derated(500, 15)], "300 kW of S were released in July 2016 because June 2016"),
        (
            [derated(250, 1), *awards("0.2", range(1, 13)), derated(500, 15)],
            "S was released up to 250 kW in August 2016 because July 2016 was the twelfth month",
        ),
        ([balance(12)], "S was released in July 2015, and its floor ended, because an opening balance states"),
        ([balance(10), *awards("0.5", [3, 5])], "S was released in January 2016, and its floor ended, because Decem"),
        (
            awards("0.5", range(7)),
            "S has not been released by July 2017: it has cleared at or above its Offer Floor in 7",
        ),
        ([event("floor_determined", 3, scr="S", exempt=True)], "S was freed of its floor in October 2015 by NYISO's"),
        (
            [*awards("0.5", range(12)), event("scr_withdrawn", 12, scr="S")],
            "S was released in July 2016, and its floor",
        ),
    ],
)
def test_a_statement_opens_with_when_and_why_the_site_was_released(market, events, opening):
    market.record(*mitigated(), *events)
    assert statement(24).startswith(opening)


def test_the_statement_of_a_site_with_no_floor_says_why(market):
    market.record(*exempt(), enrolled())
    assert statement(0, "FREE").startswith("FREE has needed no release by July 2015: it is exempt")
    assert statement(0).startswith("S has not been released by July 2015: it has no determination")


def test_a_statement_gives_the_twelve_months_the_rounding_the_sources_and_the_corrections(market):
    market.record(*mitigated(ucap_kw=550), award("0.1", id="slip"), *awards("0.5", range(1, 12)), derated(350, 6))
    market.record(void("slip", reason="Misread the invoice"), award("0.5"), derated(550, 12))
    text = statement(12)
    assert re.findall(r"(\d+) 201\d-\d\d \$20.00", text) == [str(count) for count in range(1, 13)]
    assert "350 kW have cleared in twelve months. A partial release is rounded down" in text
    assert re.search(
        r"award of PTID 1 for 2015-07 \(.*?0.1 MW.*?voided by test at .*? Reason: Misread the invoice", text
    )
    source = re.search(r"By NYISO's notice. (\[\d+\])", text)[1]
    assert f"{source} Notice, S, 2015-07: summer $10.00, winter $10.00 Recorded by test" in text
