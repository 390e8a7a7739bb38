import html
import re

import pytest

from tests.support.command import run
from tests.support.events import award, awards, derated, enrolled, event, exempt, mitigated, month, notice, void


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


def test_a_site_out_of_season_keeps_its_last_month_and_its_floor(market):
    market.record(enrolled(through="2015-10"), notice(floor="12.00", winter="6.50"), *awards("0.5", range(4)))
    text = statement(6)
    assert "in 4 of the twelve months needed" in text
    assert "Not enrolled this season. Its $6.50 floor still applies ($12.00 in summer)" in text
    assert "Offer Floor $6.50/kW-month" in text


def test_a_release_earned_in_the_last_month_before_a_withdrawal_is_stated(market):
    market.record(*mitigated(), *PARTLY, event("scr_withdrawn", 12, scr="S"))
    text = statement(14)
    assert text.startswith("300 kW of S were released in July 2016")
    assert "Withdrawn. Its $10.00 floor still applies" in text


def test_the_headline_says_when_layers_differ(market):
    market.record(*mitigated(), *PARTLY)
    assert "0 to 300 kW have cleared in 9; 300 to 500 kW have cleared in 6." in statement(9)
    assert "200 kW are still mitigated. Of the twelve months needed, 300 to 500 kW have cleared in 6." in statement(12)


def test_the_forms_take_a_receipt_and_each_page_gives_it_as_the_desks_word(in_process):
    http = in_process.http
    opening = {**balance(3), "received_on": "2015-06-02", "document": "<handover>.pdf"}
    http.record(enrolled(), notice(received_on="2015-08-04", document="letter 17"), opening)
    pages = [http.get(path).text for path in ("/v1/scrs/S/statement", f"/console/scrs/S?month={month(0)}")]
    for page in pages:
        assert "<handover>" not in page
    for text in (*map(html.unescape, pages), " ".join(run("explain", "S", "--db", in_process.db).stdout.split())):
        assert "Received on 2015-08-04, by the desk's own word. Document: letter 17." in text
        assert "Received on 2015-06-02, by the desk's own word. Document: <handover>.pdf." in text
    for form in ("notice", "opening-balance"):
        assert {"received_on", "document"} <= set(re.findall(r'name="(\w+)"', http.get(f"/console/record/{form}").text))
