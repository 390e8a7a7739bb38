import pytest

from events.errors import Refused
from tests.support.command import run
from tests.support.events import award, awards, certified, event, mitigated, offer
from tests.support.generators import about, generator, report
from tests.support.market import codes, suggested

# $18.00 x (18 - 3) / 18 is a Mitigation Net CONE of $15.00, and so a default floor of $11.25.
CURVE = event(
    "demand_curve_set",
    locality="NYC",
    basis="icap",
    reference_price="17.10",
    derating_factor="0.05",
    excess_level_pct="3",
)
LOW_PRICES = ["5.00"] * 6


def entered(at=0, **fields):
    return about(
        "generator_entered",
        at,
        **{"unit_net_cone": "228.00", "outage_rate": "0.05", "projected_prices": LOW_PRICES, **fields},
    )


def floor(at=0):
    [row] = report("generators", at)
    return row["floor"] or row["status"]


@pytest.mark.parametrize(("unit_net_cone", "expected"), [("228.00", "11.25"), ("128.25", "11.25"), ("128.13", "11.24")])
def test_the_floor_is_the_lesser_of_75_percent_of_net_cone_and_the_units_own(market, unit_net_cone, expected):
    market.record(generator(100), CURVE, entered(unit_net_cone=unit_net_cone))
    assert (floor(), report("generators")[0]["basis"]) == (expected, "estimate")


def test_the_floor_is_shaped_by_season_and_escalates_for_two_years_past_the_last_curve(market):
    market.record(generator(100), CURVE | {"escalation": "0.02", "winter_ratio": "0.5"}, entered())
    months = ["2015-10", "2016-04", "2016-05", "2017-05", "2018-04", "2018-05"]
    assert list(map(floor, months)) == ["15.00", "7.50", "15.30", "15.61", "7.81", "cannot_be_determined"]
    market.record(about("generator_floor_determined", "2018-05", summer="9.00", winter="4.00"))
    assert (floor("2018-05"), floor("2018-11")) == ("9.00", "4.00")


@pytest.mark.parametrize(
    ("prices", "expected"),
    [
        (["5", "11.25", "5", "5", "5", "5"], "11.25"),
        (["5", "11.26", "5", "5", "5", "5"], "exempt"),
        (["5", "5", "27.50", "27.50", "27.50", "27.50"], "11.25"),
        (["5", "5", "27.50", "27.50", "27.50", "27.51"], "exempt"),
        (["5"] * 11 + ["11.26"] + ["5"] * 24, "exempt"),
        (["5"] * 12 + ["11.26"] + ["5"] * 23, "11.25"),
    ],
)
def test_the_part_a_and_part_b_exemptions_need_a_price_strictly_above_the_threshold(market, prices, expected):
    market.record(generator(100), CURVE, entered(projected_prices=prices))
    assert floor() == expected


@pytest.mark.parametrize(
    ("events", "missing"),
    [
        ([entered()], "demand curve (demand_curve_set) for NYC"),
        ([CURVE, entered(projected_prices=None)], "projected_prices"),
        ([CURVE, entered(unit_net_cone=None, outage_rate=None)], "unit_net_cone"),
        ([CURVE | {"derating_factor": None}, entered()], "derating_factor"),
        ([CURVE | {"excess_level_pct": None}, entered()], "excess_level_pct"),
        ([about("generator_floor_determined", tranche="uprate", summer="9", winter="9")], "generator_entered"),
        (mitigated(), "void of one or the other"),
    ],
)
def test_a_missing_input_is_named_and_is_never_a_pass(market, events, missing):
    market.record(generator(100), *events)
    verdict = market.check(offer(("0.5", "99")))
    assert (codes(verdict), missing in verdict["violations"][0]["missing"][0]) == (["cannot_be_determined"], True)


def test_a_generator_that_is_only_registered_is_existing_capacity_and_the_verdict_says_so(market):
    market.record(generator(100))
    verdict = market.check(offer(("100", "0")))
    assert (verdict["compliant"], codes(verdict, "warnings"), market.statuses(0)) == (True, ["assumed_existing"], {})
    assert codes(market.check(offer(("100.1", "0"), rip="B"))) == ["exceeds_ucap", "wrong_rip"]
    with pytest.raises(Refused, match="is not a registered generator"):
        market.record(entered(ptid="typo"))


def test_additional_mw_carry_their_own_floor_through_the_scrs_curve_check_and_twelve_month_rule(market):
    market.record(generator(130), about("generator_entered", tranche="uprate", additional_mw="30"))
    market.record(about("generator_floor_determined", tranche="uprate", summer="12.00", winter="12.00"))
    assert suggested(market.check(offer(("130", "0")))) == [("100.0", "0.00"), ("30.0", "12.00")]
    market.record(
        *awards("130", range(6)), *awards("120", range(6, 12)), award("130", "11.99", 12), certified("120.1", 13)
    )
    assert [(row["status"], row["released_kw"]) for row in report("generators", 13)] == [
        ("exempt", 0),
        ("partially_released", 20_000),
    ]
    assert [finding["kind"] for finding in market.findings()] == ["offer_missing", "sold_below_floor", "shortfall"]
    market.record(*awards("130", range(14, 20)))
    assert market.check(offer(("130", "0"), at=20))["compliant"]


@pytest.mark.parametrize(
    ("entry", "surplus_mw", "last", "first_free"),
    [
        ("2010-07", "200", "2013-04", "2013-05"),
        ("2010-07", "200.1", "2013-10", "2013-11"),
        ("2010-11", "0", "2013-10", "2013-11"),
        ("2010-12", "0", "2011-11", "2011-12"),
    ],
)
def test_the_2010_duration_is_whole_capability_periods_and_the_later_one_twelve_months(
    market, entry, surplus_mw, last, first_free
):
    market.record(generator(100, entry), about("generator_floor_determined", entry, summer="9", winter="9"))
    market.record(
        entered(entry, dmnc_mw="100", surplus_mw=surplus_mw, annual_growth_mw="100"), *awards("100", range(-55, -43))
    )
    assert (floor(last), floor(first_free)) == ("9.00", "released")


def test_without_the_2010_rules_figures_the_seventh_period_cannot_be_determined(market):
    market.record(
        generator(100, "2010-05"),
        entered("2010-05"),
        about("generator_floor_determined", "2010-05", summer="9", winter="9"),
    )
    assert (floor("2013-04"), floor("2013-05")) == ("9.00", "cannot_be_determined")
    assert "dmnc_mw" in run("generators", "--month", "2013-05").stdout


def test_an_offer_below_a_generators_floor_is_a_finding_without_an_scrs_penalty(market):
    market.record(offer(("100", "0")))
    market.record(generator(100), CURVE, entered())
    assert [(finding["kind"], finding["penalty"]) for finding in market.audit()["findings"]] == [
        ("below_floor", "0.00")
    ]
    assert [change["after"]["codes"] for change in market.changes(kinds=("offer",))] == [
        ["unknown_ptid"],
        ["below_floor"],
    ]
