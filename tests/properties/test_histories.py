"""What must hold for any history. Each test runs on the same seeds every time."""

from collections import defaultdict
from random import Random

import pytest

from service.application.verifying import verify
from tests.support import events as make
from tests.support.histories import MONTHS, PTIDS, SCRS, random_commits, random_history, random_offer, timeline
from tests.support.market import codes, suggested
from tests.support.naive import NAIVE_FIELDS, Naive

seeds = pytest.mark.parametrize("seed", range(20))


def record_in_random_commits(market, rng):
    history = random_history(rng)
    seqs = [market.record(*commit)["seq"] for commit in random_commits(rng, history)]
    return history, seqs


@seeds
def test_every_month_agrees_with_the_naive_model_now_and_as_known_earlier(market, seed):
    rng = Random(seed)
    history, seqs = record_in_random_commits(market, rng)
    for seq in (seqs[-1], rng.choice(seqs)):
        assert timeline(market, NAIVE_FIELDS, seq) == Naive(history[:seq], MONTHS).rows


def test_the_seeded_histories_reach_every_status():
    models = (Naive(random_history(Random(seed)), MONTHS) for seed in range(20))
    reached = {row["status"] for model in models for rows in model.rows.values() for row in rows.values()}
    assert reached == {"withdrawn", "released", "ineligible", "exempt", "pending", "mitigated", "partially_released"}


@seeds
def test_projections_built_commit_by_commit_equal_a_rebuild_and_a_single_import(market, new_market, seed):
    history, _ = record_in_random_commits(market, Random(seed))
    at_once = new_market()
    at_once.record(*history)
    before = timeline(market), market.findings(), market.changes()

    assert verify(market.application)["problems"] == []
    market.application.rebuild()

    assert (timeline(market), market.findings(), market.changes()) == before
    assert (timeline(at_once), at_once.findings_in_any_order()) == (before[0], market.findings_in_any_order())


@seeds
def test_arrival_order_matters_only_between_events_that_replace_one_another(market, new_market, seed):
    rng = Random(seed)
    history, _ = record_in_random_commits(market, rng)

    def slot(event):
        if event["type"] in ("capacity_certified", "event_voided"):
            return event["id"]
        return event["type"], event.get("scr") or event.get("ptid") or event.get("locality"), event.get("month")

    by_slot = defaultdict(list)
    for event in history[len(SCRS) :]:
        by_slot[slot(event)].append(event)
    shuffled = [by_slot[slot(event)].pop(0) for event in rng.sample(history[len(SCRS) :], len(history) - len(SCRS))]
    shuffled.sort(key=lambda event: event["type"] == "event_voided")  # A void must name a known event.
    reordered = new_market()
    for commit in random_commits(rng, history[: len(SCRS)] + shuffled):
        reordered.record(*commit)

    assert timeline(reordered) == timeline(market)
    assert reordered.findings_in_any_order() == market.findings_in_any_order()


@seeds
def test_released_and_mitigated_kw_add_up_to_ucap_under_a_floor(market, seed):
    market.record(*random_history(Random(seed)))
    for rows in timeline(market).values():
        for row in rows.values():
            floored = row["status"] in ("mitigated", "partially_released", "released")
            assert row["mitigated_kw"] + row["released_kw"] == (row["ucap_kw"] if floored else 0)
            assert sum(layer["to_kw"] - layer["from_kw"] for layer in row["layers"]) == row["ucap_kw"]


@seeds
def test_a_transfer_changes_no_count(market, new_market, seed):
    """Every SCR moves, in one month, to a new RIP whose PTIDs then get the same auctions."""
    rng = Random(seed)
    history, moving_month = random_history(rng), make.month(rng.randrange(4, 30))
    market.record(*history)

    def renamed(event):
        if event.get("month", "") < moving_month or "ptid" not in event:
            return event
        return event | {name: f"new-{event[name]}" for name in ("ptid", "rip") if name in event}

    moves = [
        make.transferred(f"new-{row['rip']}", f"new-{row['ptid']}", moving_month, scr)
        for scr, row in market.statuses(moving_month).items()
    ]
    moved = new_market()
    moved.record(*map(renamed, history))
    moved.record(*moves)

    counts = ["status", "mitigated_kw", "released_kw", "floor", "floor_ended", "layers"]
    assert timeline(moved, counts) == timeline(market, counts)
    assert all(row["rip"].startswith("new-") for row in moved.statuses(moving_month).values() if row["ucap_kw"])


@seeds
def test_verdicts_agree_with_the_naive_model_and_a_suggested_curve_always_complies(market, seed):
    rng = Random(seed)
    history = random_history(rng)
    market.record(*history)
    model = Naive(history, MONTHS)
    for offer in (random_offer(rng) for _ in range(150)):
        verdict = market.check(offer)
        assert (set(codes(verdict)), suggested(verdict)) == model.verdict(offer)
        for strict in (False, True):
            if points := market.check(offer, strict)["suggested_points"]:
                assert market.check({**offer, "points": points}, strict)["compliant"]
                assert model.verdict({**offer, "points": points}) == (set(), None)


@seeds
def test_a_subscriber_who_applies_the_feed_holds_what_the_ledger_holds(market, seed):
    history, _ = record_in_random_commits(market, Random(seed))
    held, failing = {}, {}
    for change in market.changes():
        assert change["cause"]
        assert all(cause["id"] in {event["id"] for event in history[: change["seq"]]} for cause in change["cause"])
        if change["kind"] == "offer":
            failing[change["ptid"], change["month"]] = set((change["after"] or {}).get("codes", []))
            continue
        key = change["scr"], change["kind"]
        if change["kind"] not in ("rip", "ptid"):
            assert held.get((*key, change["month"]), 0 if change["kind"] == "released_kw" else None) == change["before"]
        held.update({(*key, month): change["after"] for month in MONTHS if month >= change["month"]})

    model = Naive(history, MONTHS)
    for month, rows in model.rows.items():
        season = "summer" if "05" <= month[5:] <= "10" else "winter"
        for scr in SCRS:
            row = rows.get(scr, {"status": None, "released_kw": 0, "floor": None})
            assert held.get((scr, "status", month)) == row["status"]
            assert held.get((scr, "released_kw", month), 0) == row["released_kw"]
            assert (held.get((scr, "floor", month)) or {}).get(season) == row["floor"]
    offers = {(event["ptid"], event["month"]): event for event in model.events if event["type"] == "offer_submitted"}
    for key in ((ptid, month) for ptid in PTIDS for month in MONTHS):
        assert failing.get(key, set()) == (model.verdict(offers[key])[0] if key in offers else set())


@seeds
def test_sites_left_behind_are_the_same_one_event_at_a_time_as_in_one_import(market, new_market, seed):
    rng = Random(seed)
    history = [make.enrolled(scr, at=rng.randrange(6), ptid=rng.choice("12"), id=scr) for scr in "ABCDE"]
    for number in range(25):
        scr, at, ptid = rng.choice("ABCDE"), rng.randrange(30), rng.choice("112")
        choices = [
            *[make.enrolled(scr, rng.choice([0, 300, 500]), at, ptid=ptid)] * 2,
            make.enrolled(scr, at=at, ptid=ptid, through=make.month(at + rng.randrange(9))),
            make.event("scr_withdrawn", at, scr=scr),
            make.transferred("A", ptid, at, scr),
            make.award("0", at=at, ptid=ptid),
            make.void(rng.choice([earlier["id"] for earlier in history if earlier["type"] != "event_voided"])),
        ]
        history.append(rng.choice(choices) | {"id": f"e{number}"})
    for event in history:
        market.record(event)
    at_once = new_market()
    at_once.record(*history)
    assert market.findings_in_any_order() == at_once.findings_in_any_order() != []
