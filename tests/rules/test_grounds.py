"""A verdict says why its kW are free or have a floor, and whether NYISO's own figures agree."""

from pathlib import Path

import pytest

from tests.support.command import run, run_json
from tests.support.events import (
    CSRP,
    DESK,
    NYISO_TERMS,
    START,
    awards,
    certified,
    enrolled,
    event,
    exempt,
    forecast,
    mitigated,
    month,
    notice,
    offer,
)
from tests.support.generators import about, generator
from tests.support.market import codes

YEAR = [enrolled(at=at) for at in (4, 10)]
LATER_ORDERS = {"type": "rulebook_adopted", "rulebook": "ferc-orders"}
CURVE = event("demand_curve_set", -2, locality="NYC", basis="ucap", reference_price="18.00", excess_level_pct="2")
ENTRY = about("generator_entered", unit_net_cone="150.00", outage_rate="0.05", projected_prices=["11.00", "7.00"] * 3)


def confirmed(ucap_mw, at=0, **fields):
    return event("position_confirmed", at, ptid="1", ucap_mw=ucap_mw, **fields)


@pytest.mark.parametrize(
    ("history", "at", "expected"),
    [
        ([enrolled(zone="F")], 0, {"zone": 500}),
        (mitigated(), 0, {"notice": 500}),
        ([*mitigated(), *YEAR, *awards("0.3", range(12))], 12, {"notice": 200, "cleared": 300}),
        (exempt(), 0, {"date": 1000}),
        ([forecast(), enrolled(terms=NYISO_TERMS), *YEAR, *awards("0.5", range(12))], 12, {"estimate": 500}),
        ([enrolled(), notice(stated_by="A")], 0, {"statement": 500}),
        (
            [*mitigated(), event("balance_opened", scr="S", layers=[{"kw": 300, "months": 12}])],
            0,
            {"notice": 200, "statement": 300},
        ),
        (
            [forecast(), enrolled(terms={"share": "0.9", "benefits": [{**CSRP, "ferc_exempt": True}]})],
            0,
            {"statement": 500},
        ),
        ([LATER_ORDERS, enrolled(at="2026-05")], "2026-05", {"assumed": 500}),
        ([LATER_ORDERS, enrolled(at="2026-05", enrolled_on="2026-04-30")], "2026-05", {"date": 500}),
        ([enrolled(), *exempt()], 0, {"date": 1000}),
        ([CURVE, generator(100), ENTRY], 0, {"estimate": 100_000}),
        ([generator(100), about("generator_floor_determined", exempt=True)], 0, {"notice": 100_000}),
        ([generator(100)], 0, {"assumed": 100_000}),
        ([generator(100, zone="A")], 0, {"zone": 100_000}),
    ],
)
def test_a_verdict_divides_the_kw_by_ground_and_an_assumed_one_always_warns(market, history, at, expected):
    market.record(*history)
    verdict = market.check(offer(("0.1", "99"), at=at))
    assert {row["ground"]: row["kw"] for row in verdict["grounds"]} == expected
    assert any(code.startswith("assumed") for code in codes(verdict, "warnings")) == ("assumed" in expected)


def test_an_estimated_exemption_shows_the_curve_it_rests_on_and_carries_a_doubt_about_it(market):
    market.record({**CURVE, "excess_level_pct": "102"}, generator(100), ENTRY)
    verdict = market.check(offer(("100", "5")))
    assert (verdict["compliant"], codes(verdict, "warnings")) == (True, ["figure_out_of_scale"])
    assert "excess level of 102" in verdict["grounds"][0]["message"]


def test_a_doubt_about_an_owners_name_reaches_the_generators_verdict(market):
    market.record(generator(300, owner="Holdings"), generator(300, ptid="2", party="holdings"))
    assert "two_spellings" in codes(market.check(offer(("100", "99"))), "warnings")


@pytest.mark.parametrize(
    ("history", "checked", "words"),
    [
        ([forecast(), enrolled(terms={"share": "1"})], offer(("0.5", "0")), "a tie"),
        (
            [*mitigated(), enrolled(at=4), *awards("0.5", range(12)), enrolled(ucap_kw=900, at=12)],
            offer(("0.9", "0"), at=12),
            "growth",
        ),
        (DESK, offer(("0.9", "0"), ("0.6", "13.10")), "stepped curve"),
        (DESK, offer(("1.0", "0"), omit=["LOW", "HIGH"]), "omit HIGH and LOW"),
        (
            [LATER_ORDERS, enrolled(at="2026-05", enrolled_on="2026-04-01")],
            offer(("0.5", "0"), at="2026-05"),
            "second-hand",
        ),
    ],
)
def test_a_pass_that_another_reading_would_fail_says_so(market, history, checked, words):
    market.record(*history)
    verdict = market.check(checked)
    assert verdict["compliant"] and [note for note in verdict["notes"] if words in note]


def test_a_pass_on_every_reading_has_no_note(market):
    market.record(*DESK)
    assert market.check(offer(("1.5", "13.10")))["notes"] == []


@pytest.mark.parametrize(
    ("position", "reconciled", "warnings"),
    [
        ([], None, []),
        ([confirmed("1.5", certified_mw="0.2", mitigated_mw="0.6")], True, []),
        ([confirmed("1.451")], True, []),
        ([confirmed("1.45")], False, ["position_disagrees"]),
        ([confirmed("1.5", certified_mw="0.3")], False, ["position_disagrees"]),
        ([confirmed("1.5", mitigated_mw="0.7")], False, ["mitigation_disagrees"]),
    ],
)
def test_figures_agree_if_they_differ_by_less_than_a_tenth_of_a_mw(market, position, reconciled, warnings):
    receipt = market.record(*DESK, certified("0.2"), *position)
    verdict = market.check(offer(("0.5", "20")))
    assert (verdict["reconciled"], codes(verdict, "warnings"), receipt["doubts"]) == (
        reconciled,
        warnings,
        len(warnings),
    )
    assert market.report("readiness", START)["unconfirmed_ptids"] == ([] if position else ["1"])


def test_an_offer_and_the_sheet_stay_within_the_confirmed_ucap_less_what_is_certified(market):
    market.record(*DESK, offer(("1.5", "20")))
    Path("nyiso.csv").write_text(f"Month,PTID,UCAP (MW),Certified MW\n{START},1,1.2,0.1\n")
    run_json("import", "nyiso.csv")
    assert [codes(market.check(offer((mw, "20")))) for mw in ("1.1", "1.2")] == [[], ["exceeds_ucap"]]
    assert market.changes(kinds=("offer",))[-1]["after"]["codes"] == ["exceeds_ucap"]
    [item] = run_json("offers", "--month", START, "--price", "20")
    assert item["points"] == [{"mw": "1.1", "price": "20.00"}]


def test_agreement_settles_that_months_doubts_about_sizes_but_none_about_floors(market):
    market.record(
        *exempt(ucap_kw=50),
        *exempt(ucap_kw=500, at=4),
        *mitigated(),
        event("floor_determined", 1, scr="S", exempt=True),
    )
    checked = offer(("1.0", "0"), at=4)
    assert sorted(codes(market.check(checked), "warnings")) == [
        "not_enrolled_again",
        "notice_disagrees",
        "ucap_out_of_scale",
    ]
    market.record(confirmed("1.0", 4, mitigated_mw="0"))
    assert (
        codes(market.check(checked), "warnings") == [row["kind"] for row in market.findings()] == ["notice_disagrees"]
    )
    assert "not_enrolled_again" in codes(market.check(offer(("1.0", "0"), at=5)), "warnings")


def test_the_sheet_and_the_command_show_the_grounds(market):
    market.record(*DESK)
    assert [(row["code"], row["kw"]) for row in market.report("offers", START)["grounds"]] == [
        ("notice", 550),
        ("date", 1000),
    ]
    assert "by NYISO's notice: HIGH and LOW" in " ".join(run("offers", "--month", month(0)).stderr.split())


def test_the_sheet_gives_no_ground_for_a_site_that_it_leaves_off(market):
    market.record(*exempt(), *exempt("GONE", 300), *exempt(at=4))
    assert [note["kw"] for note in market.report("offers", month(4))["grounds"]] == [1000]
