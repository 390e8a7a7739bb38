"""What must hold for any history of generators. Each test runs on the same seeds every time."""

import json
from collections import Counter
from datetime import UTC, datetime
from decimal import Decimal
from fractions import Fraction
from functools import cache
from random import Random

import pytest

from events.errors import Place
from events.intake.parsing import parse_offer
from service.access.callers import LOCAL
from service.access.viewer import Viewer
from service.application.verifying import verify
from service.application.what_if import what_if
from tests.support import events as make
from tests.support.generators import generator
from tests.support.histories import random_commits
from tests.support.market import batch_of, codes
from tests.support.naive_suppliers import NaiveSuppliers, money
from tests.support.supplier_histories import PARTIES, SUPPLIER_MONTHS, floors_of, naive_floors, supplier_history

KINDS = ("must_offer", "external_sale", "physical_withholding")
SHORT_MONTHS = SUPPLIER_MONTHS[:4]
seeds = pytest.mark.parametrize("seed", range(8))


@cache
def short_history(seed):
    return supplier_history(Random(seed), SHORT_MONTHS)


def findings(market, months=SHORT_MONTHS):
    return [
        finding for finding in market.report("audit", months[0], to=months[-1])["findings"] if finding["kind"] in KINDS
    ]


def totals(penalized):
    amounts = Counter()
    for finding in penalized:
        amounts[finding["month"], finding["kind"]] += Decimal(finding["penalty"])
    return +amounts


def offers_to_try(rng, model, months):
    for month in months:
        for ptid, unit in model.units.items():
            mw = model.for_sale(ptid, month) + rng.choice([0, 0, 0, -20, 20])
            yield make.offer(
                (mw, rng.choice(["0", "2.50", "9", "14", "30", "99"])), at=month, ptid=ptid, rip=unit["party"]
            )


@seeds
def test_floors_status_caps_verdicts_and_penalties_agree_with_the_naive_model(market, seed):
    rng = Random(seed)
    model = NaiveSuppliers(history := supplier_history(rng))
    market.record(*history)
    for month in SUPPLIER_MONTHS:
        rows = market.report("generators", month)
        assert floors_of(rows) == naive_floors(model, month)
        caps = {ptid: model.cap(ptid, month) for ptid in model.units}
        assert {row["ptid"]: row["cap"] for row in rows} == {
            at: None if cap is None else money(cap) for at, cap in caps.items()
        }
        for row in market.report("suppliers", month):
            assert row["status"] == ["not_pivotal", "pivotal"][model.is_pivotal(row["party"], row["locality"], month)]
    for offer in offers_to_try(rng, model, SUPPLIER_MONTHS):
        [point] = offer["points"]
        assert set(codes(market.check(offer))) == model.verdict(
            offer["ptid"], offer["month"], Fraction(point["price"]), point["mw"]
        )
    expected = Counter(
        {(month, kind): owed for month in SUPPLIER_MONTHS for kind, owed in model.penalties(month).items()}
    )
    assert totals(findings(market, SUPPLIER_MONTHS)) == +expected


def test_the_seeded_histories_reach_every_penalty():
    models = [NaiveSuppliers(short_history(seed)) for seed in range(8)]
    assert {
        kind for model in models for at in SHORT_MONTHS for kind, owed in model.penalties(at).items() if owed
    } == set(KINDS)


@seeds
def test_late_events_give_what_one_import_and_a_rebuild_give(market, new_market, seed):
    rng, history = Random(seed), short_history(seed)
    first = [event for event in history if event["type"] == "generator_registered"]
    rest = [event for event in history if event not in first]
    for commit in random_commits(rng, first + rng.sample(rest, len(rest))):
        market.record(*commit)
    (at_once := new_market()).record(*history)
    assert (market.findings_in_any_order(), findings(market)) == (at_once.findings_in_any_order(), findings(at_once))
    assert verify(market.application)["problems"] == []


@seeds
def test_renaming_parties_changes_no_amount(market, new_market, seed):
    text = json.dumps(short_history(seed))
    for name, new_name in zip(PARTIES, ("Z", "Y", "X", "W"), strict=True):
        text = text.replace(name, new_name)
    market.record(*short_history(seed))
    (renamed := new_market()).record(*json.loads(text))
    assert [finding["penalty"] for finding in findings(renamed)] == [finding["penalty"] for finding in findings(market)]


def halves(event, **second_half):
    def half(fields):
        sizes = {
            name: str(Decimal(fields[name]) / 2) for name in ("mw", "ucap_mw", "icap_mw", "buyout_mw") if name in fields
        }
        return {**fields, **sizes, **({"points": list(map(half, fields["points"]))} if "points" in fields else {})}

    return [half(event), {**half(event), "id": event["id"] + "b", **second_half}]


@seeds
def test_splitting_every_sale_or_every_unit_changes_no_total(market, new_market, seed):
    history = short_history(seed)
    market.record(*history)
    for split in (
        lambda event: halves(event, buyer="Other") if event["type"] == "external_sale_made" else [event],
        lambda event: halves(event, ptid=event["ptid"] + "b") if "ptid" in event else [event],
    ):
        (split_market := new_market()).record(*(part for event in history for part in split(event)))
        assert totals(findings(split_market)) == totals(findings(market))


@seeds
def test_each_distribution_adds_up_and_pays_no_offender(market, seed):
    market.record(*short_history(seed))
    model = NaiveSuppliers(short_history(seed))
    for finding in findings(market):
        assert sum(Decimal(paid["amount"]) for paid in finding["distribution"]) == Decimal(finding["penalty"])
        offenders = model.group(*(party for ptid in finding["ptids"] for party in model.controllers(ptid)))
        assert not offenders & {paid["party"] for paid in finding["distribution"]}


# The events whose loss can be noticed. Losing a registration, an affiliation or a sale leaves no trace on record.
FIGURES = (
    "offer_submitted",
    "auction_cleared",
    "auction_published",
    "demand_curve_set",
    "going_forward_costs_determined",
)
FIGURES += ("load_served", "reduction_reviewed", "ucap_disqualified", "capacity_certified")


@seeds
def test_an_idle_generator_or_a_lost_figure_never_turns_a_finding_or_a_failure_into_a_clean_pass(market, seed):
    rng, history = Random(seed), short_history(seed)
    market.record(*history)
    failing = [
        offer
        for offer in offers_to_try(rng, NaiveSuppliers(history), SHORT_MONTHS)
        if not market.check(offer)["compliant"]
    ]
    # An offer of too many MW passes once the event that took those MW is lost, and nothing can reveal that.
    failing = [offer for offer in failing if "exceeds_ucap" not in codes(market.check(offer))]
    charged = {(finding["month"], finding["kind"]) for finding in findings(market) if finding["penalty"] != "0.00"}
    losses = [
        make.void(event["id"]) for event in rng.sample([event for event in history if event["type"] in FIGURES], 12)
    ]
    for change in (generator(900, SHORT_MONTHS[0], ptid="idle", party="Bystander"), *losses):
        with what_if(market.application, None, batch_of([change]), LOCAL) as view:
            viewer = Viewer(view, LOCAL)
            audit = viewer.audit(SHORT_MONTHS[0], SHORT_MONTHS[-1])
            assert charged <= {(finding["month"], finding["kind"]) for finding in audit["findings"]}, change
            for offer in failing:
                verdict = viewer.verdict(parse_offer(offer, Place("test")), datetime.now(UTC))
                assert verdict["violations"] or [warning for warning in verdict["warnings"] if "doubt" in warning], (
                    change,
                    offer,
                )
