import pytest

from tests.support.events import DESK, award, certified, exempt, mitigated, offer

CURVE = [("0.9", "0.00"), ("0.3", "10.00"), ("0.3", "13.10")]


def credited(market, *scrs):
    return [market.explain(scr, at=1)["months"][0]["credited_kw"] for scr in scrs]


@pytest.mark.parametrize(
    ("mw", "price", "low_kw", "high_kw"),
    [
        ("1.5", "13.10", 250, 300),
        ("1.5", "13.09", 250, 0),
        ("1.2", "10.00", 250, 0),
        ("1.2", "9.99", 0, 0),
        ("1.1", "10.00", 150, 0),
        ("1.3", "13.10", 250, 100),
        ("0.9", "20.00", 0, 0),
    ],
)
def test_an_award_fills_the_cheapest_kw_first_and_counts_only_at_or_above_the_floor(market, mw, price, low_kw, high_kw):
    market.record(*DESK, offer(*CURVE), award(mw, price))
    assert credited(market, "LOW", "HIGH") == [low_kw, high_kw]


def test_a_remainder_under_a_tenth_of_a_mw_is_released_with_the_rest(market):
    market.record(*mitigated(ucap_kw=349))
    for at in range(12):
        market.record(offer(("0.3", "10.00"), at=at), award("0.3", at=at))
    assert market.kw(12) == ("released", 0, 349)


def test_rounding_up_a_higher_priced_block_does_not_delay_the_release_of_a_lower_floor(market):
    market.record(*exempt(), *mitigated("LOW", 200, "10.00"), *mitigated("HIGH", 250, "13.10"))
    for at in range(12):
        market.record(offer(("0.9", "0"), ("0.2", "10.00"), ("0.3", "13.10"), at=at), award("1.1", "11.00", at))
    assert market.kw(12, "LOW") == ("released", 0, 200)
    assert market.explain("LOW")["months"][0]["reason"] == "cleared_within_rounding"


def test_rounding_forgives_nothing_that_was_not_awarded_at_the_floor(market):
    market.record(*exempt(), *mitigated("LOW", 200, "10.00"), *mitigated("HIGH", 250, "13.10"))
    market.record(offer(("1.0", "0"), ("0.1", "10.00"), ("0.3", "13.10")), award("1.1", "11.00"))
    assert credited(market, "LOW") == [150]


def test_an_impossible_award_frees_no_kw_that_were_not_offered(market):
    market.record(*mitigated(), offer(("0.1", "10.00")), award("100"))
    assert credited(market, "S") == [100]


def test_scrs_with_one_floor_share_in_proportion_rounded_down(market):
    market.record(*mitigated("BIG", 400), *mitigated("SMALL", 200), award("0.1"))
    assert credited(market, "BIG", "SMALL") == [66, 33]


def test_an_offer_below_the_floor_is_a_finding_but_the_month_counts(market):
    market.record(*mitigated(), offer(("0.5", "0.00")), award("0.5", "10.00"))
    assert credited(market, "S") == [500]
    assert [finding["kind"] for finding in market.findings()] == ["below_floor"]


def test_only_the_last_recorded_offer_counts_and_an_omitted_scr_earns_nothing(market):
    market.record(*DESK, offer(*CURVE), award("1.2"))
    market.record(offer(("1.2", "10.00"), omit=["HIGH"]))
    assert credited(market, "LOW", "HIGH") == [250, 0]
    assert market.explain("HIGH")["months"][0]["reason"] == "omitted"


def test_certified_kw_earn_no_month(market):
    market.record(*DESK, certified("1.2"), award("0.3"))
    assert credited(market, "LOW", "HIGH") == [50, 300]


@pytest.mark.parametrize(
    ("events", "kind"),
    [
        ([offer(("0.2", "10.00")), award("0.3")], "award_exceeds_included"),
        ([award("0.1", ptid="9")], "award_at_unknown_ptid"),
        (exempt(enrolled_on="2025-06-15"), "enrolled_after_first_month"),
        ([award("0.25")], "award_not_tenth_mw"),
        ([certified("0.1")], "shortfall"),
        ([*exempt(), certified("0.1", rip="B")], "wrong_certifier"),
        ([*exempt(zone="G"), award("0.1")], "mixed_zones"),
    ],
)
def test_an_inconsistent_event_is_recorded_and_reported_as_a_finding(market, events, kind):
    assert market.record(*mitigated(), *events)["findings"] == 1
    assert [finding["kind"] for finding in market.findings()] == [kind]
