from datetime import UTC, datetime

import pytest

from tests.support.events import DESK, certified, enrolled, event, mitigated, notice, offer
from tests.support.market import codes, suggested


@pytest.fixture
def desk(market):
    market.record(*DESK)
    return market


def test_a_failure_names_the_scrs_the_floor_the_shortage_and_the_fix(desk):
    verdict = desk.check(offer(("1.5", "0")))
    assert suggested(verdict) == [("0.9", "0.00"), ("0.3", "10.00"), ("0.3", "13.10")]
    [violation] = verdict["violations"]
    assert [
        (floor["floor"], floor["scrs"], floor["needed_kw"], floor["offered_kw"]) for floor in violation["floors"]
    ] == [
        ("13.10", ["HIGH"], 300, 0),
        ("10.00", ["LOW"], 550, 0),
    ]
    for words in (
        "HIGH (300 kW)",
        "$13.10",
        "Offer at least 0.3 MW at $13.10 or more. You offered none.",
        "Offer instead: 0.9 MW at $0.00",
    ):
        assert words in violation["message"]


@pytest.mark.parametrize(
    ("points", "expected"),
    [
        ([("1.5", "13.10")], []),
        ([("1.5", "13.09")], ["below_floor"]),
        ([("0.1", "13.09")], ["below_floor"]),
        ([("0.3", "13.10"), ("0.3", "10.00"), ("0.9", "0")], []),
        ([("0.3", "13.10"), ("0.2", "10.00"), ("1.0", "0")], ["below_floor"]),
        ([("1.6", "20")], ["exceeds_ucap"]),
        ([("1.6", "0")], ["below_floor", "exceeds_ucap"]),
        ([("1.25", "20")], ["not_tenth_mw"]),
        ([("0.30000000000000004", "20")], ["not_tenth_mw"]),
        ([("0.29999999999999999999", "20"), ("0.1", "10")], ["below_floor", "not_tenth_mw"]),
        ([("0", "0")], []),
    ],
)
def test_an_offer_gets_a_code_for_each_rule_that_it_breaks(desk, points, expected):
    verdict = desk.check(offer(*points))
    assert (codes(verdict), verdict["compliant"]) == (expected, not expected)
    assert (verdict["suggested_points"] is not None) == (expected == ["below_floor"])


def test_omitted_scrs_leave_the_floors_and_the_available_kw(desk):
    verdict = desk.check(offer(("1.0", "0"), omit=["LOW", "HIGH", "FREE"]))
    assert (verdict["compliant"], verdict["highest_floor"]) == (True, None)
    assert codes(desk.check(offer(("1.3", "10"), omit=["HIGH"]))) == ["exceeds_ucap"]


def test_a_strict_check_requires_every_point_at_the_highest_floor(desk):
    verdict = desk.check(offer(("0.9", "0"), ("0.3", "10.00"), ("0.3", "14.00")), strict=True)
    assert suggested(verdict) == [("1.2", "13.10"), ("0.3", "14.00")]


def test_pending_and_ineligible_scrs_may_not_be_offered_and_are_named(desk):
    desk.record(enrolled("NEW"), enrolled("LATE"), event("data_deadline_missed", scr="LATE"))
    [violation] = desk.check(offer(("1.6", "20")))["violations"]
    assert (violation["code"], violation["scrs"]) == ("exceeds_ucap", ["LATE", "NEW"])


def test_certifications_add_up_and_a_shortfall_is_a_warning_with_the_mw_to_cover(desk):
    desk.record(certified("0.6"), certified("0.6"))
    verdict = desk.check(offer(("0.3", "13.10")))
    assert verdict["compliant"]
    assert [warning["mw_to_cover"] for warning in verdict["warnings"] if warning["code"] == "shortfall"] == ["0.2"]
    assert codes(desk.check(offer(("0.4", "13.10")))) == ["exceeds_ucap"]


def test_repeated_prices_and_a_pointless_omission_are_warnings(desk):
    desk.record(*mitigated("AWAY", ptid="2"))
    verdict = desk.check(offer(("0.2", "13.1"), ("0.1", "13.10"), omit=["AWAY"]))
    assert (verdict["compliant"], codes(verdict, "warnings")) == (True, ["repeated_price", "omitted_elsewhere"])


def test_one_scr_of_another_rip_makes_it_the_wrong_rip_until_it_withdraws(desk):
    desk.record(enrolled("GUEST", rip="B"), event("scr_withdrawn", 1, scr="GUEST"))
    assert codes(desk.check(offer(("1.5", "20")))) == ["wrong_rip"]
    assert codes(desk.check(offer(("1.5", "20"), at=1))) == []


@pytest.mark.parametrize("where", [{"ptid": "01"}, {"at": -1}])
def test_an_unknown_ptid_gets_no_other_code(desk, where):
    assert codes(desk.check(offer(("1.25", "0"), rip="B", **where))) == ["unknown_ptid"]


def test_the_close_is_in_new_york_time_and_a_live_check_uses_now(desk):
    desk.record(event("auction_scheduled", closes_at="2015-06-24T17:00"))
    assert codes(desk.check(offer(("1.5", "20"), submitted_at="2015-06-24T21:00:00Z"))) == []
    assert codes(desk.check(offer(("1.5", "20"), submitted_at="2015-06-24T17:00:01"))) == ["auction_closed"]
    assert codes(desk.check(offer(("1.5", "20")), now=datetime(2015, 6, 24, 20, tzinfo=UTC))) == []
    assert codes(desk.check(offer(("1.5", "20")))) == ["auction_closed"]


def test_each_season_has_its_own_floor(market):
    market.record(enrolled(), notice(floor="12.00", winter="5.00"))
    months = ("2015-10", "2015-11", "2016-04", "2016-05")
    assert [market.check(offer(("0.5", "5"), at=at))["compliant"] for at in months] == [False, True, True, False]
