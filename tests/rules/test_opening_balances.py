import pytest

from tests.support.events import award, awards, derated, enrolled, event, mitigated, notice, offer, transferred
from tests.support.market import codes


def balance(*layers, at=0, **fields):
    stated = [{"months": layer} if isinstance(layer, int) else {"kw": layer[0], "months": layer[1]} for layer in layers]
    return event("balance_opened", at, scr="S", layers=stated, **fields)


def test_a_balance_counts_in_its_own_month_and_auctions_add_to_it(market):
    market.record(*mitigated(), balance((350, 12), (500, 6)), *awards("0.5", range(6)))
    assert (market.kw(0), market.layers(0)) == (("partially_released", 200, 300), [(0, 350, 12), (350, 500, 6)])
    assert [market.status(at)["floor_ended"] for at in (5, 6)] == [False, True]


def test_a_site_transfers_in_with_its_months(market):
    market.record(enrolled(rip="B", ptid="2", at=-12), notice(at=-12), transferred("A", "1", 0), balance(11))
    market.record(enrolled(), award("0.5"))
    assert ([market.kw(at)[0] for at in (0, 1)], market.findings()) == (["mitigated", "released"], [])


def test_a_stated_peak_keeps_the_floor_for_kw_that_return(market):
    market.record(*mitigated(), balance(12, peak_ucap_kw=800), derated(800, 1))
    assert [market.kw(at) for at in (0, 1)] == [("released", 0, 500), ("partially_released", 300, 500)]


def test_a_balance_before_the_first_enrollment_cannot_end_the_floor_of_a_larger_site(market):
    market.record(*mitigated(), balance((100, 12), at=-1))
    assert market.kw(0) == ("partially_released", 400, 100)


def test_a_balance_replaces_earlier_months_and_is_shown_as_a_statement(market):
    market.record(*mitigated(), *awards("0.5", range(3)), balance(1, at=3, reason="Per the old RIP"))
    explanation = market.explain(at=4)
    assert (market.layers(3), sum(row["counted"] for row in explanation["months"])) == ([(0, 500, 1)], 0)
    assert "a statement, not an auction" in explanation["balance"]["statement"]
    assert "Per the old RIP" in market.audit(3)["balances"][0]["statement"]


def test_a_pass_that_rests_on_a_balance_says_so(market):
    market.record(*mitigated(), balance(12))
    verdict = market.check(offer(("0.5", "0")))
    assert (verdict["compliant"], verdict["warnings"], "opening balance" in verdict["notes"][0]) == (True, [], True)


@pytest.mark.parametrize(
    "events",
    [
        [*mitigated(enrolled_on="2015-02-10"), balance(12)],
        [*mitigated(), *awards("0.5", range(2)), balance(12, at=2)],
        [*mitigated(), balance(12, at=2)],
        [*mitigated(), balance(120)],
        [*mitigated(), balance((5000, 12))],
        [*mitigated(), balance((300, 6), (500, 12))],
        [*mitigated(), balance(5, at=-1)],
    ],
)
def test_a_balance_at_odds_with_the_record_is_a_doubt(market, events):
    market.record(*events)
    assert codes(market.check(offer(("0.5", "0"), at=3)), "warnings") == ["balance_disagrees"]
