from decimal import Decimal

import pytest

from tests.support.events import (
    affiliates,
    award,
    below_floor_example,
    certified,
    event,
    exempt,
    free_sale,
    mitigated,
    notice,
    offer,
    published,
    void,
)


def below_floor(market):
    [finding] = [finding for finding in market.audit()["findings"] if finding["kind"] == "below_floor"]
    return finding


@pytest.mark.parametrize(
    ("mw", "floor", "price_at_floor", "penalty", "other_base_matters"),
    [
        (100, "13.10", "11.00", "225000.00", False),
        (100, "10.40", "10.40", "0.00", False),
        (50, "13.10", "10.50", "0.00", True),
        (52, "13.10", "10.52", "0.00", True),
        (53, "13.10", "10.53", "119250.00", False),
    ],
)
def test_a_below_floor_offer_is_penalized_only_if_it_lowers_the_price_enough(
    market, mw, floor, price_at_floor, penalty, other_base_matters
):
    market.record(*below_floor_example(mw, floor), published())
    finding = below_floor(market)
    assert (finding["party"], finding["impact"]["price_without_conduct"], finding["penalty"]) == (
        "A",
        price_at_floor,
        penalty,
    )
    assert any("a penalty would be due" in note for note in finding["notes"]) == other_base_matters
    assert finding["impact"]["estimate"]


@pytest.mark.parametrize(
    ("price", "excess_mw", "floor", "penalty"),
    [
        ("4.00", "1400", "4.49", "0.00"),
        ("4.00", "1400", "4.50", "112500.00"),
        ("11.40", "660", "11.99", "0.00"),
        ("11.40", "660", "12.00", "135000.00"),
    ],
)
def test_a_price_fall_of_exactly_fifty_cents_and_five_percent_is_penalized(market, price, excess_mw, floor, penalty):
    market.record(*below_floor_example(100, floor, price), published(price, excess_mw))
    assert below_floor(market)["penalty"] == penalty


def test_affiliates_below_floor_offers_are_tested_together_and_penalized_once(market):
    theirs = {"ptid": "2", "rip": "B"}
    market.record(*mitigated(ucap_kw=30_000, floor="13.10"), offer(("30.05", "0")), award("30.05", "10"), published())
    market.record(*mitigated("T", 30_000, "13.10", **theirs), offer(("30", "0"), **theirs), award("30", "10", ptid="2"))
    assert [finding["penalty"] for finding in market.audit()["findings"] if finding["offers"]] == ["0.00", "0.00"]
    market.record(affiliates("B", "A"))
    assert (below_floor(market)["penalty"], below_floor(market)["ptids"]) == ("54045.00", ["1", "2"])


def test_sales_in_every_locality_count_with_the_in_zone_figure_beside_them(market):
    market.record(*below_floor_example(), published(), *free_sale("C", 50, zone="A", price="3"), affiliates("C", "B"))
    finding = below_floor(market)
    assert (finding["penalty"], finding["in_zone_mw"], finding["in_zone_penalty"]) == (
        "300000.00",
        "150.0",
        "225000.00",
    )


def test_a_penalty_is_distributed_to_the_other_suppliers_to_the_cent(market):
    market.record(*below_floor_example(), published(), *free_sale("C", 100), *free_sale("D", 7))
    shares = {share["party"]: share["amount"] for share in below_floor(market)["distribution"]}
    assert shares == {
        "C": "2112.67",
        "D": "147.89",
        None: "222739.44",
    }  # Exactly: ...7.606, ...8.732 and ...3.662 cents.
    assert sum(map(Decimal, shares.values())) == 225_000


def test_a_recorded_offer_stack_gives_an_exact_price_impact_that_an_unsold_offer_can_set(market):
    stack = [{"party": "C", "mw": "10650", "price": "0"}, {"party": "D", "mw": "500", "price": "10.60"}]
    curve = event(
        "demand_curve_set",
        locality="NYC",
        basis="icap",
        reference_price="14.40",
        requirement_mw="12500",
        derating_factor="0.2",
    )
    market.record(*below_floor_example(), curve, event("offer_stack_recorded", locality="NYC", offers=stack))
    finding = below_floor(market)
    assert (finding["impact"]["estimate"], finding["impact"]["price_with_conduct"], finding["penalty"]) == (
        False,
        "10.00",
        "135000.00",
    )
    assert [(share["party"], share["amount"]) for share in finding["distribution"]] == [("C", "135000.00")]


def test_mw_removed_from_nyc_also_raise_the_g_j_price_which_is_nycs_minimum(market):
    steep = published(
        "9.90",
        "50",
        locality="G-J",
        requirement_mw="13000",
        reference_price="11.00",
        zero_crossing_pct="103.84615384615384615",
    )
    market.record(*below_floor_example(), published(), steep)
    assert below_floor(market)["impact"]["price_without_conduct"] == "12.10"


@pytest.mark.parametrize(
    ("events", "missing"),
    [
        ([], "published result (auction_published) for NYC in 2015-07"),
        ([published(), void("sold")], "award (auction_cleared) of PTID 1"),
        (
            [published(reference_price=None), published(locality="NYCA", requirement_mw="38000", reference_price=None)],
            "took NYCA's price",
        ),
        ([published(reference_price="17.00")], "clear at $9.44, not at the published $10.00"),
        ([published("10.00", "0", requirement_mw=None, excess_pct="0")], "requirement_mw"),
    ],
)
def test_a_missing_figure_is_named_and_leaves_the_penalty_open(market, events, missing):
    market.record(*below_floor_example(), *events)
    finding = below_floor(market)
    assert (finding["penalty"], missing in finding["missing"][0]) == (None, True), finding["missing"]
    assert (market.audit()["total_penalty"], market.audit()["open_penalties"]) == ("0.00", 1)


def test_a_shortfall_costs_one_and_a_half_times_the_spot_price_until_it_is_covered(market):
    def penalties():
        return [(finding["kind"], finding["party"], finding["penalty"]) for finding in market.audit()["findings"]]

    market.record(*exempt(), *mitigated(), certified("1.0"))
    assert penalties() == []
    market.record(certified("0.2"))
    assert penalties() == [("shortfall", "A", None)]
    market.record(published())
    assert penalties() == [("shortfall", "A", "3000.00")]
    market.record(event("shortfall_covered", ptid="1", rip="A", mw="0.1"))
    assert penalties() == [("shortfall", "A", "1500.00")]
    market.record(event("shortfall_covered", ptid="1", rip="A", mw="0.2"))
    assert penalties() == []


def test_each_offer_of_a_range_is_judged_as_known_when_recorded_and_as_known_now(market):
    market.record(*mitigated(), offer(("0.5", "9"), id="first"))
    market.record(offer(("0.5", "10"), id="mended"), offer(("0.5", "12"), at=1, id="next"))
    market.record(notice(floor="11.00"))
    judged = [
        (row["offer_id"], row["standing"], row["then"]["compliant"], row["now"]["compliant"])
        for row in market.audit(0, 1)["offers"]
    ]
    assert judged == [("first", False, False, False), ("mended", True, True, False), ("next", True, True, True)]


def test_a_failing_verdict_shows_its_exposure_on_the_latest_demand_curve(market):
    market.record(*below_floor_example())
    assert market.check(offer(("120", "0"), at=2))["exposure"]["penalty"] is None
    market.record(published("5.00", "1300", at=-1), published())
    assert market.check(offer(("120", "0")))["exposure"]["penalty"] == "225000.00"
    later = market.check(offer(("120", "0"), at=2))["exposure"]
    assert (later["penalty"], later["curve_month"]) == ("180000.00", "2015-07")
    assert market.check(offer(("120", "13.10")))["exposure"] is None


def cheap_sale(rip, mw, zone="J", floor="13.10"):
    where = {"rip": rip, "ptid": rip + zone}
    return [
        *mitigated(rip + zone, mw * 1000, floor, zone=zone, **where),
        offer((mw, "0"), **where),
        award(mw, "10", ptid=rip + zone),
    ]


G_J = {"locality": "G-J", "requirement_mw": "15000"}


def test_an_owner_and_its_joint_venture_are_fined_once(market):
    stakes = [event("ownership_declared", owner=owner, party="JV", share="0.5") for owner in "AB"]
    market.record(*cheap_sale("A", 50), *cheap_sale("JV", 50), *stakes, published())
    assert below_floor(market)["penalty"] == "150000.00"


def test_one_price_fall_in_nested_localities_is_charged_once(market):
    results = [published(excess_mw="1500"), published(excess_mw="750", reference_price="15", **G_J)]
    market.record(*cheap_sale("A", 75), *cheap_sale("A", 75, "G"), *results)
    assert below_floor(market)["penalty"] == "225000.00"


def test_a_price_taken_from_a_parent_with_no_curve_leaves_the_penalty_open(market):
    market.record(
        *cheap_sale("A", 150), published(excess_mw="1500"), published(excess_mw="2200", reference_price=None, **G_J)
    )
    assert "reference price (reference_price) for G-J" in below_floor(market)["missing"][0]


@pytest.mark.parametrize(("excess_mw", "mw", "penalty"), [("798", 51, "0.00"), ("802", 53, "42135.00")])
def test_rounding_in_the_published_quantity_does_not_change_the_price_impact(market, excess_mw, mw, penalty):
    market.record(*cheap_sale("A", mw), published(excess_mw=excess_mw))
    assert below_floor(market)["penalty"] == penalty


def test_a_penalty_that_is_certain_is_not_left_open(market, new_market):
    market.record(*cheap_sale("A", 100), *exempt(), offer(("1", "25")), published())
    assert below_floor(market)["penalty"] == "150000.00"
    no_curve = new_market()
    no_curve.record(*cheap_sale("A", 100, "G", "5.00"), published(excess_mw="2200", reference_price=None, **G_J))
    assert below_floor(no_curve)["penalty"] == "0.00"


def test_a_zone_j_offer_is_priced_in_g_j_too_and_the_larger_penalty_is_charged_once(market):
    market.record(*below_floor_example(50), published())
    [finding] = market.audit()["findings"]
    assert finding["penalty"] == "0.00" and any("G-J too" in note for note in finding["notes"])
    market.record(published("4.00", "1000", locality="G-J", reference_price="24.00", zero_crossing_pct="112"))
    [finding] = market.audit()["findings"]
    assert (finding["locality"], finding["impact"]["change"], finding["penalty"]) == ("G-J", "1.00", "225000.00")
