"""A claim that lost warns the offers that it would fail, until a person or NYISO's notice settles it."""

from random import Random

import pytest

from tests.support.command import jsonl, run, run_json
from tests.support.events import (
    NYISO_TERMS,
    award,
    awards,
    certified,
    derated,
    enrolled,
    event,
    exempt,
    forecast,
    mitigated,
    month,
    notice,
    offer,
    transferred,
    void,
)
from tests.support.generators import about, generator, projected
from tests.support.market import codes
from tests.support.sound_history import sound_history

CHEAP = offer(("0.5", "0"), at=3)
CHEAP_TERMS = {"share": "0.75"}
YEAR = [enrolled(at=at) for at in (4, 10)]
EXEMPTION = event("floor_determined", 1, scr="S", exempt=True)
CURVE = event("demand_curve_set", -2, locality="NYC", basis="ucap", reference_price="18.00", excess_level_pct="2")
ENTRY = about("generator_entered", unit_net_cone="150.00", outage_rate="0.05", projected_prices=["11.00", "7.00"] * 3)
UNIT = [CURVE, generator(100), ENTRY, projected(at=3)]


def balance(months, at):
    return event("balance_opened", at, scr="S", layers=[{"months": months}])


def confirmed(at=3, **fields):
    return event("position_confirmed", at, ptid="1", ucap_mw="0.5", **fields)


def prices(price, months):
    return [event("auction_published", at, locality="NYC", price=price) for at in months]


def sold(at):
    return [offer(("0.5", "10"), at=at), award("0.5", "12", at)]


# The kind, a history on which the offer fails or is safe to leave alone, the slip, and the offer.
CASES = {
    "an exemption over a notice": ("notice_disagrees", mitigated(), [EXEMPTION], CHEAP),
    "a notice lower by a cent": ("notice_disagrees", mitigated(), [notice(floor="9.99")], offer(("0.5", "9.99"), at=3)),
    "an exemption over an estimate": (
        "notice_disagrees",
        [forecast(), enrolled(terms=NYISO_TERMS)],
        [EXEMPTION],
        CHEAP,
    ),
    "a statement over a notice": ("statement_disagrees", mitigated(), [{**EXEMPTION, "stated_by": "A"}], CHEAP),
    "a statement under a statement": (
        "statement_disagrees",
        [enrolled(), notice(stated_by="A")],
        [notice(floor="9", at=2, stated_by="A")],
        offer(("0.5", "9"), at=3),
    ),
    "a first notice after the release": (
        "notice_disagrees",
        [forecast(), enrolled(terms=NYISO_TERMS), *YEAR, *awards("0.5", range(12), price="13.50")],
        [notice(floor="16", at=12)],
        offer(("0.5", "0"), at=12),
    ),
    "terms that were not tested": (
        "terms_disagree",
        [forecast(), enrolled(terms=CHEAP_TERMS)],
        [event("terms_submitted", scr="S", terms=NYISO_TERMS)],
        CHEAP,
    ),
    "an earlier first enrollment": (
        "enrolled_on_disagrees",
        [forecast(), enrolled(terms=NYISO_TERMS, enrolled_on="2015-06-10")],
        [enrolled(at="2008-05", through="2008-10")],
        CHEAP,
    ),
    "a replaced forecast": ("record_replaced", [forecast(), enrolled(terms=NYISO_TERMS)], [forecast("260")], CHEAP),
    "a replaced rulebook": (
        "record_replaced",
        [
            {"type": "rulebook_adopted", "rulebook": "attachment-h"},
            forecast(at="2018-05"),
            enrolled(at="2018-05", enrolled_on="2018-04-01", terms=NYISO_TERMS),
        ],
        [{"type": "rulebook_adopted", "rulebook": "ferc-orders"}],
        offer(("0.5", "0"), at="2018-06"),
    ),
    "a site moved to another PTID": ("record_replaced", [*exempt(), *mitigated()], [enrolled(ptid="2")], CHEAP),
    "a site that grew": ("record_replaced", exempt(ucap_kw=400), exempt(ucap_kw=500), CHEAP),
    "an award that grew": (
        "record_replaced",
        [*mitigated(), *YEAR, *awards("0.5", range(11)), award("0", "9", 11)],
        [award("0.5", at=11)],
        offer(("0.5", "0"), at=12),
    ),
    "a later close": (
        "record_replaced",
        [*exempt(), event("auction_scheduled", 3, closes_at="2015-09-24T17:00")],
        [event("auction_scheduled", 3, closes_at="2015-09-25T17:00")],
        {**CHEAP, "submitted_at": "2015-09-25T09:00"},
    ),
    "a balance for an exempt site": ("balance_disagrees", exempt("S"), [balance(5, 0)], CHEAP),
    "a balance over months that did not clear": (
        "balance_disagrees",
        [*mitigated(), *awards("0", range(3), price="9")],
        [balance(12, 3)],
        CHEAP,
    ),
    "a balance over published prices": (
        "balance_disagrees",
        [*mitigated(enrolled_on="2014-06-01"), *prices("9", range(-3, 0))],
        [balance(12, 0)],
        CHEAP,
    ),
    "a withdrawal beside an enrollment": (
        "records_conflict",
        [*exempt("S"), enrolled(at=3)],
        [event("scr_withdrawn", 3, scr="S")],
        CHEAP,
    ),
    "a transfer beside an enrollment": (
        "records_conflict",
        [*exempt(), *mitigated()],
        [transferred("A", "2", 0)],
        CHEAP,
    ),
    "a de-rate undone": ("records_conflict", [*exempt("S", 500), derated(300, 1)], [enrolled(at=2)], CHEAP),
    "a strip for one month": ("strip_skips_months", exempt(ucap_kw=500), [certified("0.2", sale="strip")], CHEAP),
    "an offer timed earlier": (
        "offer_displaced",
        [*mitigated(), offer(("0.5", "0"), at=3, submitted_at="2015-09-24T15:00")],
        [offer(("0.5", "10"), at=3, submitted_at="2015-09-24T09:00")],
        offer(("0.5", "10"), at=3),
    ),
    "an offer after the award": (
        "offer_displaced",
        [*mitigated(), offer(("0.5", "0"), at=3), award("0.5", at=3)],
        [offer(("0.5", "10"), at=3)],
        offer(("0.5", "10"), at=3),
    ),
    "a generator's exemption over its estimate": (
        "notice_disagrees",
        UNIT,
        [about("generator_floor_determined", 1, exempt=True)],
        offer(("100", "5"), at=3),
    ),
    "an exemption until a notice of a floor": (
        "notice_disagrees",
        [forecast(), enrolled(terms=NYISO_TERMS), notice(floor="13.10", at=4)],
        [EXEMPTION],
        CHEAP,
    ),
    "a date changed along with a size that NYISO confirms": (
        "record_replaced",
        [enrolled(ucap_kw=700)],
        [*exempt("S", 500), confirmed()],
        CHEAP,
    ),
    "a confirmed floor that was replaced": (
        "record_replaced",
        [*exempt("S", 500), confirmed(1, mitigated_mw="0.5")],
        [confirmed(1, mitigated_mw="0")],
        CHEAP,
    ),
    "a de-rate upward beside an enrollment": ("records_conflict", exempt("S", 300), [derated(500, 0)], CHEAP),
    "a later balance for an exempt site": ("balance_disagrees", exempt("S"), [balance(5, 4)], CHEAP),
    "a balance over a price that was replaced": (
        "balance_disagrees",
        [*mitigated(enrolled_on="2014-07-01"), *prices("9", [-1])],
        [*prices("19", [-1]), balance(12, 0)],
        CHEAP,
    ),
    "a second entry with no retirement": (
        "record_replaced",
        UNIT,
        [{**ENTRY, "month": month(2), "unit_net_cone": "50"}],
        offer(("100", "5"), at=3),
    ),
    "a generator's first notice, above the months before it": (
        "notice_disagrees",
        [CURVE, generator(100), {**ENTRY, "unit_net_cone": "50"}, projected(at=3)],
        [about("generator_floor_determined", 5, summer="12", winter="12")],
        offer(("100", "5"), at=3),
    ),
    "a replaced curve": ("record_replaced", UNIT, [{**CURVE, "reference_price": "9.00"}], offer(("100", "5"), at=3)),
    "a replaced cap": (
        "record_replaced",
        [generator(), about("generator_floor_determined", exempt=True), projected(at=3)],
        [projected(level="15.00", at=3)],
        offer(("600", "14"), at=3),
    ),
}


@pytest.mark.parametrize(("kind", "sound", "slip", "checked"), CASES.values(), ids=CASES)
def test_a_claim_that_lost_warns_once_until_it_is_accepted(market, new_market, kind, sound, slip, checked):
    before = market.record(*sound)["seq"]
    market.record(*slip)
    verdict = market.check(checked)
    assert (verdict["compliant"], codes(verdict, "warnings")) == (True, [kind])
    assert kind not in codes(market.check(checked, known_at=before), "warnings")
    at_once = new_market()
    at_once.record(*sound, *slip)
    assert (at_once.check(checked)["warnings"], at_once.findings()) == (verdict["warnings"], market.findings())
    assert run_json("verify")["ok"]
    run_json("accept", verdict["warnings"][0]["doubt"], "--reason", "Checked with NYISO")
    assert market.check(checked)["warnings"] == []


def test_a_claim_is_listed_but_does_not_warn_an_offer_that_is_safe_under_it(market):
    assert market.record(*mitigated(), EXEMPTION)["doubts"] == 1
    assert market.check(offer(("0.5", "10"), at=3))["warnings"] == []
    assert codes(market.check(offer(("0.5", "9.99"), at=3)), "warnings") == ["notice_disagrees"]
    assert [doubt["kind"] for doubt in market.report("readiness", month(3))["doubts"]] == ["notice_disagrees"]


@pytest.mark.parametrize(("floor", "doubts"), [("9.83", 0), ("9.82", 1)])
def test_nyisos_notice_settles_an_estimate_from_three_quarters_of_its_year(market, floor, doubts):
    assert market.record(forecast(), enrolled(terms=NYISO_TERMS), notice(floor=floor))["doubts"] == doubts
    assert len(market.check(offer(("0.5", floor)))["warnings"]) == doubts


def test_a_notice_for_a_site_that_was_pending_until_then_raises_no_doubt(market):
    assert market.record(*exempt(), enrolled(), notice(at=2))["doubts"] == 0
    assert market.check(offer(("1.0", "0"), at=1))["warnings"] == []


def test_a_correction_with_a_reason_is_quiet(market):
    market.record(enrolled(), notice(id="wrong"))
    assert market.record(void("wrong"), {**EXEMPTION, "month": month(0)})["doubts"] == 0
    assert market.check(CHEAP)["warnings"] == []


def test_claims_that_fail_an_offer_only_together_both_warn(market):
    exemptions = [{**EXEMPTION, "scr": scr} for scr in "ST"]
    market.record(*mitigated("S", 300), *mitigated("T", 300), *exemptions)
    warnings = market.check(offer(("0.3", "0"), ("0.3", "10"), at=3))["warnings"]
    assert [warning["scrs"] for warning in warnings] == [["S"], ["T"]]


def test_a_claim_reaches_a_site_whose_months_it_would_have_changed(market):
    """At the lost floor, S would have taken the place of T in each small offer."""
    sites = [enrolled(scr, 500, at) for scr in "ST" for at in (0, 4, 10)]
    floors = [notice("S", "15"), notice("S", "5"), notice("T", "10"), event("scr_withdrawn", 12, scr="S")]
    market.record(*sites, *floors, *(sale for at in range(12) for sale in sold(at)))
    verdict = market.check(offer(("0.5", "0"), at=12))
    assert (verdict["compliant"], [warning["scrs"] for warning in verdict["warnings"]]) == (True, [["S"]])


@pytest.mark.parametrize("dropped", [1, 2], ids=["a notice", "a whole site"])
@pytest.mark.parametrize("reason", [[], ["--reason", "NYISO withdrew its notice"]], ids=["no reason", "a reason"])
def test_rows_that_a_source_lost_warn_unless_the_import_gave_a_reason(market, dropped, reason):
    rows = [forecast(), *exempt(), enrolled(terms=CHEAP_TERMS), notice()]
    run_json("import", jsonl("book.jsonl", *rows), "--source", "book")
    receipt = run_json("import", jsonl("book.jsonl", *rows[:-dropped]), "--source", "book", *reason)
    assert (receipt["doubts"], codes(market.check(CHEAP), "warnings")) == ((0, []) if reason else (1, ["row_removed"]))
    assert any("settles" in note for note in receipt["notes"]) == bool(reason)
    # The reason covers that import alone.
    market.record(*mitigated("T"), {**EXEMPTION, "scr": "T"})
    assert "notice_disagrees" in codes(market.check(CHEAP), "warnings")


@pytest.mark.parametrize(
    ("first_has_a_reason", "first", "second"),
    [
        (False, [enrolled(), EXEMPTION], [notice()]),
        (True, [enrolled(), EXEMPTION], [notice()]),
        (False, [*mitigated(), EXEMPTION], [notice(floor="9", at=8)]),
    ],
    ids=["it brings the floor", "it came before the floor", "it lowers a later month"],
)
def test_a_reason_settles_only_what_its_own_import_lowered(market, first_has_a_reason, first, second):
    reason = ["--reason", "From NYISO's letter"]
    run_json("import", jsonl("first.jsonl", *first), *(reason if first_has_a_reason else []))
    run_json("import", jsonl("second.jsonl", *second), *([] if first_has_a_reason else reason))
    assert codes(market.check(CHEAP), "warnings") == ["notice_disagrees"]


def test_the_reason_for_a_corrected_forecast_covers_sites_that_enroll_afterwards(market):
    market.record(forecast())
    run_json("import", jsonl("forecast.jsonl", forecast("260")), "--reason", "NYISO revised it")
    assert market.record(enrolled(terms=NYISO_TERMS))["doubts"] == 0
    assert market.check(CHEAP)["warnings"] == []


def test_a_reason_covers_an_earlier_enrollment_whose_date_exempts_the_site(market):
    market.record(forecast(), enrolled(terms=NYISO_TERMS, enrolled_on="2015-06-10"))
    earlier = enrolled(at="2008-05", through="2008-10")
    run_json("import", jsonl("old.jsonl", earlier), "--reason", "Found its first enrollment")
    assert market.check(CHEAP)["warnings"] == []


def test_filling_in_the_terms_of_a_pending_site_is_quiet(market):
    market.record(forecast(), enrolled())
    assert market.record(enrolled(terms=CHEAP_TERMS))["doubts"] == 0
    assert market.check(CHEAP)["warnings"] == []


def test_an_accepted_exemption_warns_again_when_a_balance_says_there_is_a_floor(market):
    market.record(*mitigated(), EXEMPTION)
    run_json("accept", market.findings()[0]["doubt"], "--reason", "NYISO revised it")
    market.record(balance(1, 2))
    assert codes(market.check(CHEAP), "warnings") == ["notice_disagrees"]


@pytest.mark.parametrize(
    "slip",
    [[transferred("A", "1", -10)], [event("scr_withdrawn", 2, scr="S"), transferred("A", "1", 2)]],
    ids=["before its enrollment", "beside a withdrawal"],
)
def test_a_transfer_with_no_effect_warns_the_ptid_that_it_names(market, slip):
    market.record(*exempt(), *mitigated(ptid="2"), *slip)
    [warning] = market.check(CHEAP)["warnings"]
    assert (warning["code"], [row["kind"] for row in market.findings()]) == ("no_effect", ["no_effect"])
    assert market.check(offer(("0.5", "10"), at=3))["warnings"] == []
    run_json("accept", warning["doubt"], "--reason", "It never moved")
    assert market.check(CHEAP)["warnings"] == []


def test_an_accepted_claim_warns_again_when_another_record_beats_it(market):
    market.record(*mitigated(), notice(floor="9", at=1))
    run_json("accept", market.findings()[0]["doubt"], "--reason", "NYISO revised it")
    market.record(notice(floor="9.50", at=2))
    assert codes(market.check(offer(("0.5", "9.50"), at=3)), "warnings") == ["notice_disagrees"]


def test_a_subscriber_hears_of_a_claim_as_it_is_raised_and_settled(market):
    market.record(enrolled(), notice(id="first"), EXEMPTION)
    market.record(void("first"))
    changes = market.changes(kinds=("doubt",))
    assert [(bool(change["before"]), bool(change["after"])) for change in changes] == [(False, True), (True, False)]


@pytest.mark.parametrize("seed", range(3))
def test_a_sound_history_with_honest_corrections_stays_quiet(market, seed):
    rng = Random(seed)
    history = sound_history(rng)
    notices = [old for old in history if old["type"] == "floor_determined"]
    mistakes = [{**old, "id": f"wrong-{old['id']}", "exempt": None, "summer": "40", "winter": "30"} for old in notices]
    market.record(*(old for old in history if old not in notices), *mistakes)
    market.record(*(void(mistake["id"]) for mistake in mistakes), *notices)
    assert market.findings() == []
    assert not [old for old in history if old["type"] == "offer_submitted" and market.check(old)["warnings"]]


def test_each_reference_claim_fails_its_offer_or_warns(shared):
    for case in sorted((shared / "cases" / "claims").iterdir()):
        for file in sorted(case.glob("[0-9]*")):
            run_json("import", file, "--db", case.name, *(["--source", "book"] if "source" in file.name else []))
        assert run("validate", case / "offer.jsonl", "--db", case.name, "--fail-on-warning").exit_code == 1, case.name
