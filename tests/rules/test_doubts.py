"""Each doubt is tested on a history that raises it, and on the most similar history that does not."""

from datetime import UTC, datetime

import pytest

from tests.support.command import jsonl, run, run_json
from tests.support.events import (
    NYISO_TERMS,
    affiliates,
    award,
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
from tests.support.market import codes

SITE = mitigated(ucap_kw=500, floor="10.00")
LAWFUL = offer(("0.5", "10.00"), at=3)
TESTED = enrolled(terms=NYISO_TERMS)
HIGH_OFFER = offer(("0.1", "99.00"), at=3)


def sold(at, price="12.00", mw="0.5", **fields):
    return [offer(("0.5", "10.00"), at=at, **fields), award(mw, price, at, **fields)]


def result(price, at=0, locality="NYC"):
    return event("auction_published", at, locality=locality, price=price)


def seasonal(summer, winter, at=0):
    return event("price_forecast", at, locality="NYC", summer=summer, winter=winter)


def neighbours(*prices):
    return [
        entry
        for at, price in enumerate(prices, 2)
        for entry in (*exempt(f"N{at}", ptid=str(at)), award("1", price, ptid=str(at)))
    ]


@pytest.mark.parametrize(
    ("kind", "with_slip", "sound"),
    [
        ("price_disagrees", [*SITE, *sold(0), result("11.00")], [*SITE, *sold(0), result("12.00")]),
        ("price_disagrees", [*SITE, *sold(0), *neighbours("9.00")], [*SITE, *sold(0), *neighbours("12.00")]),
        (
            "zone_disagrees",
            [enrolled(zone="K"), *sold(0), result("12.00"), result("4.00", locality="LI")],
            [enrolled(zone="K"), *sold(0), result("13.00"), result("12.00", locality="LI")],
        ),
        (
            "award_disagrees",
            [*SITE, offer(("0.5", "13")), award("0.5", "12")],
            [*SITE, offer(("0.5", "12")), award("0.2", "12")],
        ),
        ("award_disagrees", [*SITE, *sold(0, mw="0.2")], [*SITE, *sold(0, "10.00", "0.2")]),
        ("notice_disagrees", [forecast(), TESTED, notice(floor="1.35")], [forecast(), TESTED, notice(floor="6.00")]),
        ("notice_disagrees", [*SITE, notice(floor="1.00", at=1)], [*SITE, notice(floor="5.00", at=1)]),
        (
            "notice_disagrees",
            [enrolled(), notice(floor="1.20", winter="7")],
            [enrolled(), notice(floor="12", winter="2")],
        ),
        (
            "enrolled_on_disagrees",
            [*exempt("S"), enrolled(at=2, enrolled_on="2015-06-01")],
            [*exempt("S"), enrolled(at=2, enrolled_on="2015-08-01")],
        ),
        ("notice_disagrees", [*SITE, notice(floor="0", at=1)], [*SITE, notice(floor="2", at=1)]),
        ("notice_disagrees", mitigated(floor="0"), [enrolled(), notice(floor="3", winter="0")]),
        (
            "mixed_zones",
            [enrolled(zone="F"), *exempt(through=month(1))],
            [*exempt("S"), *exempt(through=month(1))],
        ),
        ("not_enrolled_again", exempt(at=-3), exempt(at=-3, through=month(3))),
        ("old_forecast", [forecast("260", -13), TESTED], [forecast("260", -12), TESTED]),
        ("dated_ahead", [*exempt("S"), notice(at="2051-07")], [*exempt("S"), notice(at=12)]),
        ("dated_ahead", [*SITE, derated(400, 24)], [*SITE, derated(400, 3)]),
        ("price_out_of_scale", [*SITE, *sold(0, "100.01")], [*SITE, *sold(0, "100.00")]),
        (
            "floor_out_of_scale",
            [*exempt(), *mitigated(ucap_kw=0, floor="131")],
            [*exempt(), *mitigated(ucap_kw=0, floor="100")],
        ),
        ("forecast_out_of_scale", [forecast("1300"), TESTED], [forecast("1200"), TESTED]),
        (
            "forecast_out_of_scale",
            [forecast("13"), forecast("125", -12), TESTED],
            [forecast("65"), forecast("125", -12), TESTED],
        ),
        (
            "forecast_out_of_scale",
            [seasonal("7", "14"), seasonal("14", "7", 12), TESTED],
            [seasonal("14", "7"), TESTED],
        ),
        ("ucap_out_of_scale", [*SITE, enrolled(ucap_kw=4800, at=1)], [*SITE, enrolled(ucap_kw=2500, at=1)]),
        ("ucap_out_of_scale", [*SITE, derated(4000, 1)], [*SITE, derated(0, 1), enrolled(at=4)]),
        (
            "ucap_out_of_scale",
            [*SITE, *exempt("T", 400), *exempt("U", 50_000)],
            [*SITE, *exempt("T", 400), *exempt("U", 49_900)],
        ),
        ("mixed_zones", [*SITE, enrolled("T", zone="K")], [*SITE, enrolled("T", zone="K", ptid="2")]),
        (
            "two_spellings",
            [*exempt("Pier 9"), *exempt("PIER-9", ptid="2")],
            [*exempt("Pier 9"), *exempt("Pier 90", ptid="2")],
        ),
        ("two_spellings", [*exempt("0470"), *exempt("470", ptid="2")], [*exempt("0470"), *exempt("4700", ptid="2")]),
        ("two_spellings", [*SITE, *exempt(rip="a.", ptid="2")], [*SITE, *exempt(rip="B", ptid="2")]),
        ("unknown_party", [*SITE, affiliates("A", "B")], [*SITE, affiliates("A", "B"), *exempt(rip="B", ptid="2")]),
        (
            "result_missing",
            [*SITE, offer(("0.5", "10")), *sold(1)],
            [*SITE, offer(("0.5", "10")), result("9.00"), *sold(1)],
        ),
        (
            "offer_missing",
            [*SITE, *mitigated("T", floor="11.00"), award("0.5")],
            [*SITE, *mitigated("T", floor="11.00"), award("0.5", "10.50")],
        ),
        (
            "not_enrolled_again",
            [*exempt(at=-3, through=month(3)), *exempt("S", at=-3), *exempt("S", at=-2)],
            [*exempt(at=-3, through=month(3)), *exempt("S", at=-2)],
        ),
        (
            "repeated_certification",
            [*exempt(), certified("0.2", 3), certified("0.2", 3, id="again")],
            [*exempt(), certified("0.2", 3), certified("0.3", 3)],
        ),
        ("no_effect", [*SITE, derated(100, -1)], [*SITE, derated(100, 1)]),
        ("award_exceeds_included", [*SITE, award("0.6")], [*SITE, award("0.5")]),
        ("sold_below_floor", [*SITE, award("0.5", "9.99")], [*SITE, award("0", "9.99")]),
        ("shortfall", [*SITE, certified("0.2", 3, ptid="01")], [*SITE, certified("0.2", 2, ptid="01")]),
    ],
)
def test_a_pass_that_could_depend_on_a_slip_names_it_once(new_market, kind, with_slip, sound):
    at_once, one_by_one, sound_market = new_market(), new_market(), new_market()
    at_once.record(*with_slip)
    for entry in sorted(with_slip, key=lambda entry: entry["type"] != "scr_enrolled"):
        one_by_one.record(entry)
    sound_market.record(*sound)
    verdict = at_once.check(HIGH_OFFER)
    assert (verdict["compliant"], codes(verdict, "warnings")) == (True, [kind])
    assert verdict["warnings"][0]["events"]
    assert one_by_one.check(HIGH_OFFER)["warnings"] == verdict["warnings"]
    assert sound_market.check(HIGH_OFFER)["warnings"] == []


def test_an_award_recorded_before_its_auction_closed_is_a_doubt(new_market):
    closing = event("auction_scheduled", 0, closes_at="2015-06-24T17:00")
    for day, schedule, doubts in [(24, [closing], 1), (25, [closing], 0), (10, [], 1), (24, [], 0)]:
        market = new_market()
        market.record(*SITE, *schedule, *sold(0), at=datetime(2015, 6, day, tzinfo=UTC))
        assert codes(market.check(LAWFUL), "warnings") == ["result_too_early"] * doubts


def test_a_doubt_follows_the_site_to_a_new_ptid_and_touches_no_one_else(market):
    market.record(*SITE, *sold(0), result("11.00"), transferred("B", "2", 1), *exempt(at=1))
    assert codes(market.check(offer(("0.5", "10"), at=2, ptid="2", rip="B")), "warnings") == ["price_disagrees"]
    assert market.check(offer(("1.0", "0"), at=2))["warnings"] == []


def test_a_doubt_about_a_site_that_has_left_reaches_those_that_shared_an_award_with_it(market):
    market.record(
        *SITE, *exempt("GONE"), derated(100, 1, "GONE"), award("0.6", at=1), event("scr_withdrawn", 2, scr="GONE")
    )
    assert codes(market.check(LAWFUL), "warnings") == ["ucap_out_of_scale"]


def test_kw_that_one_ptid_oversold_and_another_left_out_put_both_in_doubt(market):
    market.record(
        *exempt("MOVED", 400), *exempt("STAYS", 600), *exempt("THERE", 300, ptid="2"), *exempt("APART", ptid="3")
    )
    market.record(offer(("0.6", "0")), offer(("0.7", "0"), ptid="2"), offer(("1.0", "0"), ptid="3"))
    assert codes(market.check(offer(("1.0", "0"), at=1)), "warnings") == ["exceeds_ucap"]
    assert market.check(offer(("1.0", "0"), at=1, ptid="3"))["warnings"] == []


def test_a_failing_offer_that_is_being_replaced_is_no_doubt_about_its_replacement(market):
    market.record(*SITE, offer(("0.9", "0"), at=3))
    assert market.check(LAWFUL)["warnings"] == []


def test_a_doubt_ends_when_its_cause_is_corrected_and_the_past_still_shows_it(market):
    market.record(*SITE, *sold(0), result("11.00"))
    seq = market.record(result("12.00"))["seq"]
    assert (market.findings(), [row["kind"] for row in market.findings(seq - 1)]) == ([], ["price_disagrees"])


def test_one_cause_is_one_line_however_many_sites_and_months_it_touches():
    sites = [enrolled(f"S{number}", 100, at, ptid=str(number % 8)) for number in range(40) for at in (0, 4, 10)]
    sales = [
        entry
        for number in range(8)
        for at in range(12)
        for entry in (offer(("0.5", "0"), at=at, ptid=str(number)), award("0.5", at=at, ptid=str(number)))
    ]
    [line] = run_json("import", jsonl("all.jsonl", *sites, *sales), "--dry-run")["new_findings"]
    assert (line["kind"], len(line["scrs"]), len(line["months"])) == ("undetermined", 40, 12)
    assert "40 SCRs" in line["message"] and "floor_determined" in line["message"]


@pytest.mark.parametrize(
    "command", [["validate", "offer.jsonl"], ["readiness", "--month", month(4)], ["audit", "--month", month(4)]]
)
def test_a_doubt_shows_beside_a_pass_and_fails_it_only_when_asked(market, command):
    market.record(*exempt(), stale := offer(("1.0", "0"), at=4))
    jsonl("offer.jsonl", stale)
    for form in ("table", "json", "csv"):
        result = run(*command, "--format", form)
        assert (result.exit_code, "last enrolled in" in " ".join(result.stdout.split())) == (0, True)
    assert run(*command, "--fail-on-warning").exit_code == 1
    market.record(*exempt(at=4))
    assert run(*command, "--fail-on-warning").exit_code == 0


def test_an_accepted_doubt_is_silent_until_it_spreads(market):
    market.record(*exempt())
    winter, summer = (offer(("1.0", "0"), at=at) for at in (4, 10))
    [warning] = market.check(winter)["warnings"]
    assert "give that verdict's month" in run("accept", warning["doubt"], "--reason", "x").stderr
    [acceptance] = run_json("accept", warning["doubt"], "--month", month(4), "--reason", "Seen in DRIS")["events"]
    assert (market.check(winter)["warnings"], codes(market.check(summer), "warnings")) == ([], [])
    market.record(winter)
    assert market.findings() == []
    assert [(doubt["accepted_by"], doubt["reason"]) for doubt in market.audit(4)["accepted_doubts"]] == [
        (acceptance, "Seen in DRIS")
    ]
    market.record(*exempt("ANOTHER", id="another"))
    assert market.check(winter)["warnings"]
    market.record(void("another"), void(acceptance))
    assert market.check(winter)["warnings"]


def test_doubts_have_a_feed_of_their_own_and_move_no_other_cursor(market):
    market.record(*SITE, *sold(0), *sold(1))
    others = market.changes()
    market.record(result("11.00"))
    market.record(result("11.50", 1))
    market.record(result("12.00"), result("12.00", 1))
    doubt_changes = market.changes(kinds=("doubt",))
    assert [(change["cursor"], bool(change["before"]), bool(change["after"])) for change in doubt_changes] == [
        (1, False, True),
        (2, True, True),
        (3, True, False),
    ]
    market.application.rebuild()
    assert (market.changes(), market.changes(kinds=("doubt",))) == (others, doubt_changes)
    together = market.changes(kinds=("doubt", "status"))
    assert [change["after"] for change in together if change["kind"] == "doubt"] == [
        change["after"] for change in doubt_changes
    ]


@pytest.mark.parametrize("case", ["copied-award", "not-enrolled-again", "old-forecast", "two-spellings"])
def test_each_reference_slip_raises_one_doubt_and_its_correct_history_none(shared, case):
    stem = shared / "cases" / "slips" / case
    for version in ("sound", "slipped"):
        assert run_json("import", f"{stem}-{version}.jsonl", "--db", version)["doubts"] == (version == "slipped")
    assert run_json("validate", f"{stem}-offer.jsonl", "--db", "sound", exit_code=1)[0]["warnings"] == []
    assert (
        len(
            run_json("validate", f"{stem}-offer.jsonl", "--db", "slipped", "--fail-on-warning", exit_code=1)[0][
                "warnings"
            ]
        )
        == 1
    )


@pytest.mark.parametrize(
    ("slip", "kind", "words"),
    [
        (award("0", ptid="10"), "award_at_unknown_ptid", "no SCR or generator is enrolled there"),
        (award("0.5", ptid="10"), "award_at_unknown_ptid", "no SCR or generator is enrolled there"),
        (transferred("A", "2", 1), "mixed_zones", "transferred in 2015-08"),
        (transferred("A", "3", 1), "mixed_rips", "PTID 3 is B's"),
        (certified("0.2", ptid="2", id="again"), "repeated_certification", "2 identical certifications"),
    ],
)
def test_a_preview_names_the_cause(market, slip, kind, words):
    market.record(
        *SITE, *exempt("G", zone="G", ptid="2"), *exempt("OTHER", rip="B", ptid="3"), certified("0.2", ptid="2")
    )
    [finding] = run_json("import", jsonl("slip.jsonl", slip), "--dry-run")["new_findings"]
    assert finding["kind"] == kind and words in finding["message"]
