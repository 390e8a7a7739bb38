from random import Random

import pytest

from service.application.verifying import verify
from tests.support.events import (
    affiliates,
    award,
    certified,
    event,
    exempt,
    mitigated,
    month,
    notice,
    offer,
    published,
    void,
)
from tests.support.generators import about, generator, projected, report, statuses
from tests.support.market import codes

G_J = {"locality": "G-J", "requirement_mw": "14000", "supply_mw": "14100"}


@pytest.mark.parametrize(
    ("mw", "supply_mw", "status"),
    [("499.999", "10000", "not_pivotal"), ("500", "10499.999", "pivotal"), ("500", "10500", "not_pivotal")],
)
def test_pivotal_in_nyc_takes_500_mw_some_of_which_are_needed(market, mw, supply_mw, status):
    market.record(generator(mw), projected(supply_mw))
    assert statuses() == {("A", "NYC"): status, ("A", "G-J"): "not_pivotal"}


@pytest.mark.parametrize(("mw", "status"), [("249.999", "not_pivotal"), ("250", "pivotal")])
def test_pivotal_in_g_j_takes_650_mw_counting_nyc_and_affiliates(market, mw, status):
    market.record(generator(400), generator(mw, ptid="2", party="B", zone="G"), affiliates("B", "A"), projected(**G_J))
    assert statuses()["A", "G-J"] == statuses()["B", "G-J"] == status


@pytest.mark.parametrize(
    ("more", "nyc", "g_j"),
    [
        (certified("201", sale="monthly"), "not_pivotal", "pivotal"),
        (certified("201", sale="bilateral"), "pivotal", "pivotal"),
        (about("external_sale_made", mw="201", months=1), "not_pivotal", "not_pivotal"),
        (about("external_sale_made", -1, mw="201", months=1), "pivotal", "pivotal"),
        (event("pivotal_determined", locality="NYC", party="A", pivotal=False), "not_pivotal", "pivotal"),
    ],
)
def test_a_sale_or_a_determination_rebuts_control_only_in_the_localities_that_it_covers(market, more, nyc, g_j):
    market.record(generator(700, at=-1), projected("10100"), projected(**G_J), more)
    assert statuses() == {("A", "NYC"): nyc, ("A", "G-J"): g_j}


def test_an_owner_is_presumed_to_control_until_nyiso_accepts_a_rebuttal_and_scrs_count_too(market):
    market.record(generator(499, owner="O"), *exempt(ptid="2", rip="O"), projected("10100"), projected("10100", at=1))
    assert (statuses()["A", "NYC"], statuses()["O", "NYC"]) == ("not_pivotal", "pivotal")
    assert codes(market.check(offer(("0.5", "0"), ptid="2", rip="O"))) == ["must_offer"]
    market.record(about("control_determined", 1, party="O", controls=False))
    assert set(statuses(1)) == {("A", "NYC"), ("A", "G-J")}


@pytest.mark.parametrize(
    ("points", "expected"),
    [([("600", "13.00")], []), ([("599.9", "0"), ("0.1", "13.01")], ["above_cap"]), ([("599.9", "0")], ["must_offer"])],
)
def test_a_pivotal_supplier_must_offer_everything_at_or_under_the_reference_level(market, points, expected):
    market.record(generator("600.05"), projected())
    assert codes(market.check(offer(*points))) == expected


def test_the_reference_level_can_come_from_the_demand_curve(market):
    market.record(
        generator(),
        projected(level=None),
        event("demand_curve_set", locality="NYC", basis="ucap", reference_price="18"),
    )
    assert report("generators")[0]["cap"] == "13.00"


def test_without_the_months_figures_only_an_offer_that_complies_either_way_passes(market):
    market.record(generator())
    assert statuses()["A", "NYC"] == "cannot_be_determined"
    assert market.check(offer(("600", "0")))["compliant"]
    for points in ([("500", "0")], [("600", "0.01")]):
        [violation] = market.check(offer(*points))["violations"]
        assert (violation["code"], "auction_projected" in violation["missing"][0]) == ("cannot_be_determined", True)


def test_going_forward_costs_raise_the_cap_and_lapse_after_a_year_unless_an_update_is_requested(market):
    def passes(at):
        return [market.check(offer(("600", price), at=at))["compliant"] for price in ("15.00", "15.01")]

    market.record(generator(), about("going_forward_costs_determined", summer="15.00", winter="14.00"))
    market.record(*(projected(at=at) for at in (0, 4, 11, 12)))
    assert [passes(at) for at in (0, 4, 11, 12)] == [[True, False], [False, False], [True, False], [False, False]]
    market.record(about("going_forward_costs_requested", 12))
    assert passes(12) == [True, False]


def test_a_supplier_pivotal_in_only_some_zones_is_held_to_the_lowest_level(market):
    market.record(generator(), generator(10, ptid="2", zone="G"), projected())
    assert codes(market.check(offer(("600", "9.00")))) == ["cannot_be_determined"]
    market.record(projected(level="9.00", **G_J))
    assert [codes(market.check(offer(("600", price)))) for price in ("9.00", "9.01")] == [[], ["above_cap"]]
    assert market.check(offer(("1", "99"), ptid="2"))["compliant"]


@pytest.mark.parametrize(("price", "expected"), [("13.00", ["below_floor"]), ("16.00", []), ("16.01", ["above_cap"])])
def test_a_floor_above_the_cap_overrides_it(market, price, expected):
    market.record(generator(), about("generator_floor_determined", summer="16", winter="16"), projected())
    assert codes(market.check(offer(("600", price)))) == expected


@pytest.mark.parametrize(
    "excuse",
    [
        about("external_sale_made", mw="50", months=1),
        about("host_load_sale_made", mw="50", approved_mw="50"),
        about("ucap_disqualified", -2, mw="50"),
    ],
)
def test_exports_host_load_sales_and_disqualified_ucap_need_not_be_offered(market, excuse):
    market.record(generator(at=-3), projected(), excuse)
    assert [codes(market.check(offer((mw, "0")))) for mw in ("549.9", "550", "550.1")] == [
        ["must_offer"],
        [],
        ["exceeds_ucap"],
    ]


def test_disqualified_ucap_returns_with_the_new_capability_year(market):
    market.record(generator(at=-4), about("ucap_disqualified", -3, mw="50"))
    assert [report("generators", at)[0]["ucap_kw"] for at in (-3, -2)] == [550_000, 600_000]


def test_the_feed_reports_a_supplier_becoming_pivotal_and_the_offer_that_then_fails(market):
    market.record(generator(450), projected("10100"), offer(("400", "0"), id="short"))
    cursor = len(market.changes())
    market.record(generator(50, ptid="2", party="B"), affiliates("A", "B") | {"id": "merger"})
    changes = [
        (change["kind"], change["rip"], change["after"].get("status") or change["after"]["codes"])
        for change in market.changes(cursor, ("pivotal", "offer"))
    ]
    assert sorted(changes) == [("offer", "A", ["must_offer"]), ("pivotal", "A", "pivotal"), ("pivotal", "B", "pivotal")]
    market.record(void("merger"))
    assert [change["after"]["status"] for change in market.changes(kinds=("pivotal",))[2:]] == ["not_pivotal"] * 2
    assert market.findings() == []


def test_lowering_an_scrs_floor_does_not_make_a_short_offer_compliant_in_the_feed(market):
    market.record(generator(ptid="2"), *mitigated(), projected(), offer(("0.4", "5")))
    market.record(notice(floor="5.00"))
    assert [change["after"]["codes"] for change in market.changes(kinds=("offer",))] == [
        ["below_floor", "must_offer"],
        ["must_offer"],
    ]


@pytest.mark.parametrize("seed", range(12))
def test_in_any_order_of_arrival_the_feed_and_the_findings_match_a_full_recomputation(market, new_market, seed):
    rng = Random(seed)

    def any_event():
        at, ptid = rng.randrange(8), rng.choice("12")
        return rng.choice(
            [
                generator(rng.choice([200, 450, 600]), at, ptid=ptid, party="AB"[ptid == "2"]),
                about("generator_floor_determined", at, ptid=ptid, summer="14", winter="6"),
                about("external_sale_made", at, ptid=ptid, mw="150", months=2),
                about("generator_reduced", at, ptid=ptid, action="derate", mw="100"),
                affiliates("A", *rng.sample(["B", "C"], rng.randrange(3)), at=at),
                projected(rng.choice(["10100", "11000"]), at=at),
                published("14.00", "400", at),
                *exempt(at=at, ucap_kw=rng.choice([1000, 90_000]), ptid="3", rip="C"),
                *(
                    offer((rng.choice(["1", "200", "600"]), rng.choice(["0", "14"])), at=at, ptid=offered_at, rip=rip)
                    for offered_at, rip in zip("123", "ABC", strict=True)
                ),
                award("200", at=at, ptid=ptid),
            ]
        )

    history = [
        generator(),
        generator(200, ptid="2", party="B"),
        *(any_event() | {"id": str(number)} for number in range(60)),
    ]
    history += [void(str(number)) for number in rng.sample(range(60), 10)]
    for entry in history:
        market.record(entry)
    at_once = new_market()
    at_once.record(*history)
    assert (market.findings_in_any_order(), verify(market.application)["problems"]) == (
        at_once.findings_in_any_order(),
        [],
    )

    held, offers = {}, {}
    for change in market.changes(kinds=("pivotal", "offer")):
        if change["kind"] == "offer":
            offers[change["ptid"], change["month"]] = (change["after"] or {}).get("codes", [])
        else:
            held.update(
                {
                    (change["rip"], change["after"]["locality"], at): change["after"]["status"]
                    for at in range(8)
                    if month(at) >= change["month"]
                }
            )
    voided = {entry["target"] for entry in history if "target" in entry}
    for at in range(8):
        for standing in (row for row in market.audit(at)["offers"] if row["standing"]):
            assert offers.get((standing["ptid"], month(at)), []) == sorted(standing["now"]["codes"])
        if any("locality" in entry and entry["month"] == month(at) and entry["id"] not in voided for entry in history):
            assert all(held.get((*key, at), "not_pivotal") == status for key, status in statuses(at).items())
