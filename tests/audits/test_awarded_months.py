"""What can and cannot change once a month's award is on record."""

import pytest

from events.errors import NotFound
from service.access.callers import Caller, Forbidden
from service.access.viewer import Viewer
from service.application.submission import Mode, submit
from service.catalog.notices import NoticeReport
from tests.support.command import jsonl, run, run_json
from tests.support.events import (
    award,
    below_floor_example,
    event,
    exempt,
    mitigated,
    month,
    notice,
    offer,
    published,
    void,
)
from tests.support.market import batch_of

LAWFUL = offer(("20", "0"), ("100", "13.10"), id="lawful")
PENALTY = [("below_floor", "225000.00")]


def penalties(audit):
    return [(finding["kind"], finding["penalty"]) for finding in audit["findings"]]


def settled_month():
    """The offer is below the floor, and the price above it, so the award alone proves nothing."""
    return [*mitigated(), offer(("0.5", "5.00"), id="cheap"), award("0.5", id="sold")]


def test_an_offer_that_stood_at_its_award_keeps_its_penalty_and_notice_under_a_later_one(market):
    market.record(*below_floor_example(), published())
    market.record(LAWFUL)
    audit = market.audit()
    assert (penalties(audit), audit["findings"][0]["offers"][0]["offer_id"]) == (PENALTY, "cheap")
    assert "$225,000.00" in run("notice", "--month", month(0)).stdout


def test_only_a_void_with_a_reason_takes_it_out(market):
    market.record(*settled_month())
    market.record(offer(("0.5", "10.00")))
    [finding] = market.audit()["findings"]
    assert (finding["kind"], "was standing when its award" in finding["notes"][-1]) == ("below_floor", True)
    market.record(void("cheap"))
    assert market.audit()["findings"] == []


@pytest.mark.parametrize("kept_rows", [[0, 1, 3], [0, 1]])
def test_an_import_that_drops_its_row_does_not_take_it_out(market, kept_rows):
    rows = settled_month()
    run_json("import", jsonl("desk.jsonl", *rows), "--source", "desk")
    run_json("import", jsonl("desk.jsonl", *(rows[index] for index in kept_rows)), "--source", "desk")
    audit = market.audit()
    assert [finding["kind"] for finding in audit["findings"]] == ["below_floor"]
    assert [(row["offer_id"], row["displaced_after_award"]) for row in audit["offers"]] == [("cheap", True)]
    market.record(void("cheap"))
    assert market.audit()["findings"] == []


def test_two_offers_below_the_floor_are_both_listed_and_carry_one_penalty(market):
    market.record(*below_floor_example(), published())
    market.record(offer(("120", "1.00")))
    audit = market.audit()
    assert (penalties(audit), [row["now"]["compliant"] for row in audit["offers"]].count(False)) == (PENALTY, 2)


@pytest.mark.parametrize("is_costlier_first", [True, False])
def test_of_two_offers_below_the_floor_the_one_that_costs_more_is_priced(market, is_costlier_first):
    costlier, cheaper = offer(("120", "0"), id="costlier"), offer(("73", "0"), ("47", "13.10"), id="cheaper")
    first, second = (costlier, cheaper) if is_costlier_first else (cheaper, costlier)
    sites = [*mitigated(ucap_kw=100_000, floor="13.10"), *exempt(ucap_kw=20_000)]
    market.record(*sites, first, award("73", "10.00"), published())
    market.record(second)
    [finding] = market.audit()["findings"]
    assert (finding["penalty"], finding["offers"][0]["offer_id"]) == ("109500.00", "costlier")
    assert first["id"] in finding["events"]
    assert "was standing when its award" in finding["notes"][-1]


def test_a_close_recorded_after_the_award_does_not_take_the_offer_out(market):
    early, late = "2015-04-20T10:00:00-04:00", "2015-04-24T10:00:00-04:00"
    market.record(*mitigated(), offer(("0.5", "10.00"), submitted_at=early), offer(("0.5", "5.00"), submitted_at=late))
    market.record(award("0.5"))
    market.record(event("auction_scheduled", closes_at="2015-04-22T10:00:00-04:00"))
    assert [finding["kind"] for finding in market.audit()["findings"]] == ["below_floor", "auction_closed"]


def test_an_import_that_drops_an_award_does_not_leave_a_clean_month(market):
    rows = [*mitigated(), award("0.5", "7.00", id="sold")]
    run_json("import", jsonl("desk.jsonl", *rows), "--source", "desk")
    run_json("import", jsonl("desk.jsonl", *rows[:-1]), "--source", "desk")
    assert [warning["code"] for warning in market.audit()["warnings"]] == ["award_dropped"]
    assert "an import dropped" in run("notice", "--month", month(0)).stderr
    market.record(void("sold"))
    assert market.audit()["warnings"] == []


@pytest.mark.parametrize(("result_position", "doubts"), [(0, []), (1, ["offer_displaced"]), (2, [])])
def test_an_offer_replaced_after_the_published_result_is_a_doubt(market, result_position, doubts):
    steps = [offer(("0.5", "5.00")), offer(("0.5", "10.00"))]
    steps.insert(result_position, published("20.00", None, requirement_mw=None, reference_price=None))
    market.record(*mitigated())
    for step in steps:
        market.record(step)
    assert [doubt["kind"] for doubt in market.audit()["doubts"]] == doubts
    assert ("1 open doubt" in run("notice", "--month", month(0)).stderr) == bool(doubts)
    assert run("verify").exit_code == 0


def test_a_draft_that_was_replaced_before_the_award_is_no_finding(market):
    market.record(*mitigated(), offer(("0.5", "5.00")))
    market.record(offer(("0.5", "10.00")), award("0.5"))
    assert market.audit()["findings"] == []


@pytest.mark.parametrize(("is_voided_first", "finding_count"), [(True, 0), (False, 1)])
def test_a_mistaken_award_frees_the_offer_only_from_when_it_is_voided(market, is_voided_first, finding_count):
    market.record(*settled_month())
    for step in [void("sold"), offer(("0.5", "10.00"))][:: 1 if is_voided_first else -1]:
        market.record(step)
    market.record(award("0.5", id="real"))
    assert len(market.audit()["findings"]) == finding_count


def test_a_rip_may_not_void_the_offer_that_stood_at_its_award(market):
    market.record(*settled_month())
    market.record(offer(("0.5", "10.00")))
    with pytest.raises(Forbidden, match="lessen a breach"):
        submit(market.application, batch_of([void("cheap")]), Caller("desk", "rip", "A"), Mode.RECORD)


def test_the_gate_records_nothing_into_an_awarded_month_and_a_check_still_works(market):
    market.record(*settled_month())
    result = run("offers", "--month", month(0), "--record")
    assert (result.exit_code, "already has an award" in result.stderr) == (1, True)
    assert market.application.ledger.head_seq() == 4
    assert market.check(offer(("0.5", "10.00")))["compliant"]
    assert run("offers", "--month", month(1), "--record").exit_code == 0


def test_an_offer_recorded_with_its_award_says_nothing_of_what_the_desk_knew(market):
    market.record(*settled_month(), offer(("0.5", "5.00"), at=1))
    market.record(award("0.5", at=1))
    assert [row["loaded_afterwards"] for row in market.audit(0, 1)["offers"]] == [True, False]
    rows = run("audit", "--from", month(0), "--to", month(1), "--offers", "--format", "csv").stdout.splitlines()
    assert [",loaded afterwards," in row for row in rows[1:]] == [True, False]


def test_the_day_a_notice_or_balance_was_received_is_shown_as_the_desks_word(market):
    filing = {"received_on": "2015-08-04", "document": "letter-7.pdf"}
    market.record(*settled_month())
    market.record(notice(**filing), event("balance_opened", scr="S", layers=[{"months": 3}], **filing))
    audit = market.audit()
    for text in (audit["changed_after_close"][0]["message"], audit["balances"][0]["statement"]):
        assert "received on 2015-08-04 (the desk's own word), filed as letter-7.pdf" in text


def test_a_rip_is_told_what_its_token_leaves_out(market):
    market.record(*below_floor_example(), published())
    with market.application.reading() as view:
        offender, affiliate = (Viewer(view, Caller("desk", "rip", rip)).audit(month(0), month(0)) for rip in "AB")
    assert "not available to your token" in offender["findings"][0]["notes"][-1]
    assert (affiliate["findings"], [warning["code"] for warning in affiliate["warnings"]]) == ([], ["not_available"])


@pytest.mark.parametrize(("mw", "message"), [("0", "None of the 0.6 MW"), ("0.2", "Only 0.2 MW"), ("0.3", None)])
def test_readiness_warns_of_an_offer_for_less_than_half(market, mw, message):
    market.record(*mitigated(ucap_kw=600), offer((mw, "10.00")))
    result = run("readiness", "--month", month(0), "--fail-on-warning")
    assert result.exit_code == bool(message)
    assert (message or ": ready.") in result.stdout


@pytest.mark.parametrize("command", ["audit", "status", "offers", "findings"])
def test_a_point_before_the_first_commit_is_a_warning(market, command):
    market.record(*settled_month())
    assert "before the first entry" in run(command, "--month", month(0), "--known-at", "2001-01-01T00:00").stderr
    assert run("audit", "--month", month(0), "--known-at", "1", "--fail-on-warning").exit_code == 1


def test_a_bundle_says_when_it_makes_a_new_key(market):
    market.record(*settled_month())
    results = [run("bundle", name, "--month", month(0)) for name in ("first.zip", "second.zip")]
    assert ["new signing key" in result.stderr for result in results] == [True, False]


def test_a_warning_of_an_earlier_breach_does_not_say_what_to_offer(market):
    market.record(*settled_month())
    [warning] = market.check(offer(("0.5", "10.00"), at=1))["warnings"]
    assert "At least 0.5 MW had to be offered at $10.00 or more. The offer had none." in warning["message"]


def test_an_affiliate_that_asks_for_the_notice_is_not_told_that_none_is_due(market):
    market.record(*below_floor_example(), published())
    with market.application.reading() as view, pytest.raises(NotFound, match=r"names you.*not available to your token"):
        NoticeReport(month=month(0)).run(Viewer(view, Caller("desk", "rip", "B")))
