import pytest

from events.errors import Refused
from tests.support.command import run_json
from tests.support.events import award, certified, enrolled, event, exempt, month, offer, published, void
from tests.support.generators import about, generator, projected, report, sold, statuses
from tests.support.market import codes

WITHHELD = [*sold("500", "14.00"), published("14.00", "400")]
G_J = {"locality": "G-J", "requirement_mw": "14000", "reference_price": "21.00"}
FLOOR = {"summer": "10.00", "winter": "10.00"}


def charges(market, at=0):
    return [
        (finding["kind"], finding["party"], finding["penalty"])
        for finding in market.audit(at)["findings"]
        if finding["section"]
    ]


def floors(at):
    return [(row["status"], row["floor"]) for row in report("generators", at)]


def test_another_generator_with_no_records_leaves_a_penalty_open_only_if_it_could_change_it(market):
    market.record(generator(), *WITHHELD, generator(50, ptid="2", party="B"))
    assert charges(market) == [("must_offer", "A", "900000.00")]
    market.record(generator(150, ptid="2", party="B"))
    assert charges(market) == [("must_offer", "A", None)]
    assert codes(market.check(offer(("100", "99")))) == ["cannot_be_determined"]


def test_the_responsible_party_pays_on_all_mw_under_common_control_sold_or_not(market):
    second_unit = {"ptid": "2"}
    market.record(generator(party="Z", owner="A"), offer(("500", "0"), rip="Z"), *WITHHELD[1:])
    market.record(generator(200, party="Y", owner="A", **second_unit), certified("200", rip="Y", **second_unit))
    assert charges(market) == [("must_offer", "Z", "1200000.00")]


def test_an_export_split_between_two_buyers_is_tested_as_one_and_shows_the_first_sentence_penalty(market):
    sale = {"mw": "150", "buyout_mw": "150", "months": 1, "net_revenue": "5"}
    market.record(generator(900, "2019-07"), *sold("600", "14.00", "2019-07"), published("14.00", "400", "2019-07"))
    market.record(*(about("external_sale_made", "2019-07", buyer=buyer, **sale) for buyer in "XY"))
    [finding] = market.audit(48)["findings"]
    assert (finding["penalty"], finding["first_sentence_penalty"]) == ("4050000.00", "4050000.00")
    market.record(about("external_sale_made", "2019-07", buyer="Y", **sale | {"net_revenue": "13"}))
    [finding] = market.audit(48)["findings"]
    assert (finding["penalty"], finding["first_sentence_penalty"]) == ("0.00", "1687500.00")


def test_disqualifications_add_up_and_restored_mw_come_back_even_after_a_registration(market):
    market.record(generator(), about("ucap_disqualified", 0, mw="10"), about("ucap_disqualified", 1, mw="20"))
    market.record(about("generator_reduced", 1, action="derate", mw="100"), generator(500, 2))
    market.record(about("reduction_reviewed", 3, reduction=month(1), finding="restored"))
    assert [report("generators", at)[0]["ucap_kw"] // 1000 for at in (0, 1, 2, 3, 10)] == [590, 470, 470, 570, 600]


def test_withholding_in_nyc_is_also_priced_in_g_j_and_paid_to_load_wherever_the_price_rose(market):
    market.record(generator(400, icap_mw="400"), about("generator_reduced", action="derate", mw="60"))
    market.record(about("reduction_reviewed", reduction=month(0), finding="withholding"), *sold("340", "14.00"))
    loads = (("NYC", "City", "3000"), ("G-J", "Valley", "1000"), ("G-J", "A", "500"), ("LI", "Island", "900"))
    market.record(*(event("load_served", locality=at, party=party, mw=mw) for at, party, mw in loads))
    market.record(published("14.00", "400"), published("5.00", "1600", **G_J))
    [finding] = market.audit()["findings"]
    assert (finding["locality"], finding["penalty"]) == ("G-J", "360000.00")
    assert {share["party"]: share["amount"] for share in finding["distribution"]} == {
        "City": "270000.00",
        "Valley": "90000.00",
    }


def test_a_unit_that_enters_again_loses_its_old_exemption_and_cleared_months(market):
    market.record(
        generator(100), about("generator_floor_determined", **FLOOR), *(award("100", at=at) for at in range(12))
    )
    market.record(
        about("generator_floor_determined", 13, exempt=True), about("generator_reduced", 14, action="retirement")
    )
    market.record(generator(100, 20), about("generator_entered", 20))
    assert (floors(0), floors(12), floors(20)) == (
        [("mitigated", "10.00")],
        [("released", None)],
        [("cannot_be_determined", None)],
    )
    market.record(about("generator_floor_determined", 18, **FLOOR))
    assert report("generators", 20)[0]["layers"] == [{"from_kw": 0, "to_kw": 100_000, "months": 0}]


def test_with_no_entry_the_first_notice_decides_which_duration_holds(market):
    market.record(generator(100, "2010-05"), about("generator_floor_determined", "2010-05", **FLOOR))
    market.record(*(award("100", at=at) for at in range(-62, -48)))
    assert floors("2012-05") == [("mitigated", "10.00")]


def test_a_generator_cannot_change_zone_and_gets_no_pass_if_a_topic_holds_such_a_change(market):
    market.record(generator(100))
    with pytest.raises(Refused, match="cannot move to K"):
        market.record(generator(100, 1, zone="K"))
    market.replay(generator(100, 1, zone="K"))
    assert codes(market.check(offer(("100", "0"), at=1))) == ["cannot_be_determined"]


def test_omit_cannot_set_a_generators_floor_aside(market):
    market.record(generator(100), about("generator_entered", tranche="new", additional_mw="40"))
    market.record(
        about("generator_floor_determined", tranche="new", **FLOOR), enrolled(name := "Generator 1 (new)", ptid="9")
    )
    assert codes(market.check(offer(("60", "0"), omit=[name]))) == ["below_floor"]


def test_nyisos_determination_makes_a_rip_pivotal_on_a_ledger_with_no_generator(market):
    market.record(*exempt(), offer(("0.5", "0")), event("pivotal_determined", locality="NYC", party="A", pivotal=True))
    assert codes(market.check(offer(("0.5", "0")))) == ["must_offer"]
    assert (statuses()["A", "NYC"], charges(market)) == ("pivotal", [("must_offer", "A", None)])


def test_growth_with_no_tranche_is_a_doubt_until_one_accounts_for_it(market):
    market.record(generator(100), generator(102, 1), generator(90, 2), generator(150, 3))
    warned = [
        at for at in range(6) if "unexplained_growth" in codes(market.check(offer(("90", "0"), at=at)), "warnings")
    ]
    assert warned == [3, 4, 5]
    market.record(about("generator_entered", 3, tranche="new", additional_mw="50"))
    assert market.findings() == []


@pytest.mark.parametrize(
    ("at", "price", "is_doubted"), [("2017-02", "99", False), ("2017-03", "99", True), ("2017-03", "0", False)]
)
def test_a_pass_that_rests_on_a_rebuttal_by_sale_in_the_city_is_doubted_from_2017(market, at, price, is_doubted):
    market.record(generator(), projected(at=at), certified("200", at))
    verdict = market.check(offer(("400", price), at=at))
    assert (verdict["compliant"], "rebuttal_in_doubt" in codes(verdict, "warnings")) == (True, is_doubted)


def test_a_verdict_says_when_the_other_reading_of_the_cap_would_fail_it(market):
    market.record(generator(), projected())
    assert "could fail" in market.check(offer(("600", "13")))["notes"][0]
    market.record(event("auction_projected", locality="G-J", reference_level="8.00"))
    verdicts = [market.check(offer(("600", price))) for price in ("8", "13")]
    assert [(verdict["compliant"], "other_reading" in codes(verdict, "warnings")) for verdict in verdicts] == [
        (True, False),
        (True, True),
    ]


def test_a_reference_level_alone_sets_the_cap(market):
    market.record(generator(), event("pivotal_determined", locality="NYC", party="A", pivotal=True))
    market.record(event("auction_projected", locality="NYC", reference_level="12.00"))
    assert [codes(market.check(offer(("600", price)))) for price in ("12", "12.01")] == [[], ["above_cap"]]


def test_a_seasonal_demand_curve_is_converted_by_the_peaker_factor_and_ends_with_its_season(market):
    figures = {"reference_price": "17.37", "requirement_mw": "8638.6", "derating_factor": "0.0518"}
    curve = event("demand_curve_set", "2025-05", locality="NYC", basis="icap", **figures)
    market.record(
        generator(), curve, *(projected("8830", None, at, requirement_mw="8191.1") for at in ("2025-10", "2025-11"))
    )
    assert report("suppliers", "2025-10")[0]["reference_level"] is None
    market.record(curve | {"peaker_factor": "0.633165"})
    assert [report("suppliers", at)[0]["reference_level"] for at in ("2025-10", "2025-11")] == ["15.54", None]


def test_a_summers_curve_gives_no_winter_floor(market):
    curve = {"locality": "NYC", "basis": "ucap", "excess_level_pct": "3", "escalation": "0", "winter_ratio": "0.5"}
    entry = {"unit_net_cone": "900", "outage_rate": "0", "projected_prices": ["1"] * 6}
    market.record(generator(100, "2025-05"), about("generator_entered", "2025-05", **entry))
    market.record(event("demand_curve_set", "2025-05", reference_price="18", **curve))
    assert (floors("2025-10"), floors("2025-11")) == ([("mitigated", "11.25")], [("cannot_be_determined", None)])


@pytest.mark.parametrize(("at", "status"), [("2022-05", "cannot_be_determined"), ("2022-06", "exempt")])
def test_an_excluded_facility_gets_no_floor_once_the_order_holds(market, at, status):
    market.record(generator(100, at), about("generator_entered", at, excluded=True))
    assert floors(at) == [(status, None)]


@pytest.mark.parametrize(
    ("name", "penalties"),
    [
        *((name, [None]) for name in ("idle-generator", "unknown-floor", "no-result")),
        *(("owner", ["1350000.00"]), ("strip-sale", ["1500000.00"]), ("re-entry", [])),
        *(("nested-derate", ["360000.00"]), ("nested-load", ["1050000.00"])),
    ],
)
def test_each_reference_supplier_case_gives_its_expected_penalties(shared, market, name, penalties):
    run_json("import", shared / "cases" / "suppliers" / f"{name}.jsonl")
    assert [penalty for _, _, penalty in charges(market, 48)] == penalties


@pytest.mark.parametrize(
    ("kind", "mw", "penalty"), [("external_sale", 300, "6300000.00"), ("physical_withholding", 120, "2520000.00")]
)
@pytest.mark.parametrize("in_the_city", [0, 1])
def test_splitting_between_the_city_and_the_rest_of_g_j_changes_no_total(market, kind, mw, penalty, in_the_city):
    at = "2019-07"
    market.record(published("18.00", "800", at), published("18.00", "300", at, **G_J))
    for ptid, zone, part in (("1", "G", mw - mw // 2 * in_the_city), ("2", "J", mw // 2 * in_the_city)):
        market.record(generator(700, at, ptid=ptid, zone=zone, icap_mw="700"))
        market.record(offer((700 - part, "0"), at=at, ptid=ptid), award(700 - part, "18.00", at, ptid=ptid))
        if part and kind == "external_sale":
            market.record(
                about("external_sale_made", at, ptid=ptid, mw=part, buyout_mw=part, months=1, net_revenue="3")
            )
        elif part:
            market.record(about("generator_reduced", at, ptid=ptid, action="derate", mw=part))
            market.record(about("reduction_reviewed", at, ptid=ptid, reduction=at, finding="withholding"))
    assert charges(market, 48) == [(kind, "A", penalty)]


@pytest.mark.parametrize("first_entry", [[], [about("generator_entered")]])
def test_a_notice_after_a_retirement_starts_a_new_floor_though_the_entry_is_missing(market, first_entry):
    market.record(generator(100), *first_entry, about("generator_floor_determined", **FLOOR))
    market.record(*(award("100", at=at) for at in range(12)), about("generator_reduced", 14, action="retirement"))
    market.record(generator(100, 20), about("generator_floor_determined", 20, **FLOOR))
    assert (floors(12), floors(20)) == ([("released", None)], [("mitigated", "10.00")])
    market.record(about("reduction_reviewed", 20, reduction=month(14), finding="restored"))
    assert floors(20) == [("released", None)]


@pytest.mark.parametrize(
    ("kind", "history", "cure"),
    [
        (
            "old_notice",
            [about("generator_entered", 60)],
            about("generator_floor_determined", 60, exempt=True),
        ),
        (
            "unexplained_growth",
            [about("generator_reduced", 1, action="retirement", mw="60"), generator(40, 2), generator(100, 60)],
            about("reduction_reviewed", 60, reduction=month(1), finding="restored"),
        ),
        (
            "disqualified_twice",
            [about("ucap_disqualified", 59, mw="5", id="first"), about("ucap_disqualified", 59, mw="3")],
            void("first"),
        ),
    ],
)
def test_a_gap_in_a_generators_own_record_is_a_doubt_until_it_is_corrected(market, kind, history, cure):
    market.record(generator(100), about("generator_floor_determined", exempt=True), *history)
    assert codes(market.check(offer(("90", "0"), at=60)), "warnings") == [kind]
    market.record(cure)
    assert market.findings() == []
