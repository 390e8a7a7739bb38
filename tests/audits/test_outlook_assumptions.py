import html
import re

from tests.support.command import run, run_json
from tests.support.events import (
    award,
    awards,
    derated,
    enrolled,
    event,
    mitigated,
    month,
    notice,
    published,
    transferred,
)


def outlook(at, *options):
    return run_json("outlook", "--month", month(at) if isinstance(at, int) else at, *options)


def text_of(page):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page)).split())


def test_a_notice_on_record_for_a_later_month_changes_the_release(market):
    market.record(*mitigated(), *awards("0.5", range(9)), notice(floor="15.00", at=11, winter="11.00"))
    [row] = outlook(9, "--price", "12")
    assert (row["released_in"], row["forgone_revenue"]) == ("2016-12", "30000.00")
    assert "On record from 2016-06: a floor of $15.00 in summer and $11.00 in winter." in row["assumed_site"]


def test_a_site_that_is_exempt_until_a_later_notice_is_in_the_outlook(market):
    market.record(enrolled(), event("floor_determined", scr="S", exempt=True), notice(at=3))
    assert [row["released_in"] for row in outlook(0, "--price", "10")] == [month(15)]


def test_a_de_rate_lasts_for_its_own_season_only(market):
    summer, winter = enrolled(at="2015-05", through="2015-10"), enrolled(ucap_kw=400, at="2015-11", through="2016-04")
    market.record(summer, derated(200, "2015-09"), winter, derated(100, "2016-02"), notice(at="2015-05"))
    [*_, top] = outlook("2016-03", "--price", "9", "--months", "14")
    assert top["assumed_site"] == "100 kW in 2016-03. Assumed from 2016-05: 500 kW each summer and 400 kW each winter."
    assert (top["from_kw"], top["to_kw"], top["assumed_prices"]) == (0, 500, "$9.00 in summer and $9.00 in winter")
    assert top["forgone_revenue"] == f"{9 * (2 * 100 + 6 * 500 + 6 * 400)}.00"


def test_a_summer_only_site_is_expected_back_until_a_summer_begins_without_it(market):
    market.record(enrolled(at="2015-05", through="2015-10"), notice(at="2015-05"), *awards("0.5", range(-2, 4)))
    for first in ("2016-01", "2016-05"):
        assert [row["released_in"] for row in outlook(first, "--price", "10")] == ["2016-11"]
    assert outlook("2016-06", "--price", "10") == []


def test_a_site_too_small_to_offer_is_never_released(market):
    market.record(*mitigated(ucap_kw=90))
    assert [row["released_in"] for row in outlook(0, "--price", "20")] == [None]


def test_the_cost_so_far_never_reads_a_missing_price_as_zero(market):
    market.record(*mitigated())
    assert "what the floors cost is not known" in run("outlook", "--month", month(1), "--price", "20").stdout
    market.record(published("8.00"), award("0", "7.00", 1), published("10.00", at=2))
    [row] = outlook(3, "--price", "20")
    assert (row["forgone_so_far"], row["months_without_price"]) == ("7500.00", 0)
    [row] = outlook(4, "--price", "20")
    assert (row["forgone_so_far"], row["months_without_price"]) == (None, 1)
    text = " ".join(run("outlook", "--month", month(4), "--price", "20").stdout.split())
    assert "cost at least $7,500.00" in text
    assert "No price is on record for S in 1 month: 2015-10." in text


def test_the_cost_so_far_counts_a_site_since_released(market):
    market.record(*mitigated(), published("8.00"), *awards("0.5", range(1, 13)))
    assert "the floors cost $4,000.00" in run("outlook", "--month", month(14), "--price", "20").stdout


def test_the_page_prices_each_locality_apart_and_a_search_changes_no_date(in_process):
    http = in_process.http
    prices = [published(price, at=at, locality=name) for name, price in (("NYC", "14"), ("G-J", "8")) for at in (0, 4)]
    http.record(*mitigated("CITY", 900), *mitigated("VALLEY", zone="G", ptid="2"), *prices)

    def dates(**query):
        page = http.get("/console/outlook", params={"month": month(5), **query}).text
        return dict(re.findall(r"(CITY|VALLEY) ((?:Not by )?\w+ 20\d\d)", text_of(page).partition("Free from")[2]))

    assert dates() == {"CITY": "December 2016", "VALLEY": "Not by November 2020"}
    assert dates() == dates(q="CITY") | dates(q="VALLEY")
    assert dates(summer="10", winter="10")["VALLEY"] == "December 2016"
    raised = dates(path="g-j 2016-01 9", **{"summer-G-J": "10", "winter-G-J": "10"})
    assert raised == {"CITY": "December 2016", "VALLEY": "January 2017"}
    assert http.get("/console/outlook", params={"month": month(5), "download": "cost-so-far"}).content[:2] == b"PK"


def test_the_page_warns_when_its_dates_rest_on_no_recorded_price(in_process):
    in_process.http.record(enrolled(), notice(winter="4.00"), published("12.00"))
    page = text_of(in_process.http.get("/console/outlook", params={"month": month(1)}).text)
    assert "No price is on record for NYC in winter. These dates assume" in page
    assert "$12.00 in summer and $4.00 in winter" in page


def test_a_rips_outlook_stops_where_its_site_moves_to_another_rip(in_process):
    in_process.http.record(*mitigated(), transferred("B", "2", 3), notice(floor="17.77", at=4), derated(123, 5))
    query = {"month": month(0), "summer": 20, "winter": 20}
    [row] = in_process.client(in_process.token("a", "--rip", "A")).ok("POST", "/v1/outlook", json=query)["items"]
    assert (row["to_kw"], row["released_in"]) == (500, None)
    assert row["assumed_site"] == (
        "500 kW in 2015-07. It moves to another RIP in 2015-10. Later months are not available to your token."
    )
