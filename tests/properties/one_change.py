"""Changes one event of a sound history, and counts the failing offers that then pass with no warning.

The changes are drawn from the event models and their fields, so a new type or field is tried without being listed here.
"""

import json
from collections import Counter, defaultdict
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from itertools import product
from random import Random
from typing import Literal, NamedTuple, get_args, get_origin

import click

from events.errors import Place, Refused
from events.intake.parsing import parse_offer
from events.kinds.catalog import MODELS
from events.values.amendments import BUILT_IN_RULEBOOKS
from events.values.months import add_months
from projections.suppliers.generators import ptid_month
from service.application.submission import Mode, submit
from service.files.upload import Upload
from service.reports.verdicts import verdict_on
from tests.support import events as make
from tests.support.market import TESTER, Market
from tests.support.sound_history import MONTHS, PTID_HOLDERS
from tests.support.whole_history import GENERATOR_MONTHS, GENERATOR_PARTIES, whole_history

OPERATIONS = ("add", "replace", "edit in source", "drop from source")
OFFERS_TRIED = 100


class Outcome(NamedTuple):
    operation: str
    event: dict
    silent_passes: list
    exception: str | None  # Why a pass in silence is allowed after this change.


def trials(seed, types):
    """One trial of each operation on each of the event types, where the history allows it."""
    rng = Random(seed)
    history, market = whole_history(rng), Market(None)
    with market.application:
        assert _import(market, history, Mode.RECORD, "book")["findings"] == 0
        offers, floors = _failing_offers(market), _floors(market)
        for kind, operation in product(types, OPERATIONS):
            with market.application.overlay():
                if event := _change(rng, market, history, kind, operation):
                    verdicts = _verdicts(market, _nearest(rng, offers, event))
                    silent = [verdict for verdict in verdicts if verdict["compliant"] and not verdict["warnings"]]
                    exception = _exception(market, history, floors, event) if silent and operation == "add" else None
                    yield Outcome(operation, event, silent, exception)


def _verdicts(market, offers):
    with market.application.reading() as view:
        return [verdict_on(view, parse_offer(offer, Place("test")), datetime.now(UTC)) for offer in offers]


def _import(market, events, mode, source=None):
    with market.application.reading() as view:
        batch = Upload([("book.json", json.dumps(events).encode())], source=source).batch(view)
    return submit(market.application, batch, TESTER, mode).receipt


def _change(rng, market, history, kind, operation):
    """Applies one change that the ledger admits, and gives the event added, or else the one dropped."""
    model, on_record = MODELS[kind], [event for event in history if event["type"] == kind]
    for _ in range(20):
        if not on_record and operation != "add":
            return None
        old = rng.choice(on_record or [{"type": kind, **example} for example in model.examples])
        slot = {"id", "type"} if operation == "add" else {"id", "type", "month", *model.subject_fields}
        changeable = [name for name in model.model_fields if name not in slot]
        changed = rng.sample(changeable, min(len(changeable), rng.choice([1, 1, 2, 3])))
        changed += [rng.choice(["month", *model.subject_fields])] if operation == "add" and "month" in old else []
        new = {**old, **{name: _draw(rng, history, model, name, old.get(name)) for name in changed}, "id": "changed"}
        new = {name: value for name, value in new.items() if value is not None}
        others = [event for event in history if event is not old]
        try:
            if operation == "drop from source":
                _import(market, others, Mode.PREVIEW, "book")
                return old
            if {**new, "id": None} != {**old, "id": None} and (operation != "replace" or not model.adds_up):
                in_source = operation == "edit in source"
                _import(market, [*others, new] if in_source else [new], Mode.PREVIEW, "book" if in_source else None)
                return new
        except Refused:
            continue
    return None


def _draw(rng, history, model, name, value):
    """Another value for a field: none, one that the history or the model knows, or the old one disturbed."""
    field = model.model_fields[name]
    known = [event[name] for event in (*history, *model.examples) if name in event]
    known += [event["id"] for event in history] if name == "target" else []
    known += [True] if field.annotation in (bool, bool | None) else []
    known += _choices_in(field.annotation) + list(BUILT_IN_RULEBOOKS if name == "rulebook" else ())
    choices = [rng.choice(known)] if known else []
    choices += [] if field.is_required() else [None]
    choices += [_disturbed(rng, value)] * 2 if value is not None else []
    return rng.choice(choices)


def _choices_in(annotation):
    members = get_args(annotation)
    return (
        list(members)
        if get_origin(annotation) is Literal
        else [choice for member in members for choice in _choices_in(member)]
    )


def _disturbed(rng, value):
    match value:
        case bool():
            return not value
        case int():
            return int(value * rng.choice([Decimal("0.5"), Decimal("0.8"), Decimal("1.3"), 2, 3]))
        case list() if value:
            index = rng.randrange(len(value))
            return [*value[:index], *[_disturbed(rng, value[index])] * rng.choice([0, 1, 1]), *value[index + 1 :]]
        case dict():
            name = rng.choice(list(value))
            return {**value, name: _disturbed(rng, value[name])}
        case str() if value in MONTHS:
            return add_months(value, rng.choice([-6, -1, 1, 2, 6]))
        case str() if value[4:5] == "-":
            moved = datetime.fromisoformat(value) + timedelta(days=rng.choice([-3000, -2, 2]))
            return moved.isoformat() if "T" in value else moved.date().isoformat()
        case str() if value.replace(".", "", 1).isdigit() and value not in (*PTID_HOLDERS, "401"):
            return f"{Decimal(value) * rng.choice([Decimal('0.5'), Decimal('0.9'), Decimal('1.1'), 2]):.1f}"
    return value


def _failing_offers(market):
    """On the sound history: a cent under each floor, at $0, above a cap, too many MW, too few, and too late."""
    places = [*product([*PTID_HOLDERS, "401", "402"], MONTHS), *product(GENERATOR_PARTIES, GENERATOR_MONTHS)]
    offers = []
    with market.application.reading() as view:
        for ptid, month in places:
            position, _ = ptid_month(view, ptid, month)
            prices = {0, 1301, 1501, *(tier.floor_cents - 1 for tier in position.tiers)}
            steps, in_time = position.available_kw // 100, f"{add_months(month, -1)}-20T12:00:00Z"
            curves = [(steps, cents, in_time) for cents in prices]
            curves += [
                (steps + 1, 1300, in_time),
                (steps - 1, 1300, in_time),
                (steps, 1300, f"{add_months(month, -1)}-26T12:00:00Z"),
            ]
            offers += [
                make.offer(
                    (str(Decimal(size) / 10), str(Decimal(cents) / 100)),
                    at=month,
                    ptid=ptid,
                    rip=rip,
                    submitted_at=time,
                )
                for size, cents, time in curves
                for rip in {site.rip for site in position.members.values()}
                if size > 0
            ]
    verdicts = _verdicts(market, offers)
    assert not [verdict for verdict in verdicts if verdict["warnings"]]
    return [offer for offer, verdict in zip(offers, verdicts, strict=True) if not verdict["compliant"]]


def _nearest(rng, offers, event):
    """The offers that the event is most likely to let through. Trying them all would be too slow."""
    is_about_suppliers = MODELS[event["type"]].__module__.endswith(("generators", "suppliers")) or "party" in event

    def distance(offer):
        is_elsewhere = event.get("ptid", offer["ptid"]) != offer["ptid"] or is_about_suppliers > (
            offer["ptid"] in GENERATOR_PARTIES
        )
        return is_elsewhere, offer["month"] < event.get("month", ""), offer["month"] != event.get("month"), rng.random()

    return sorted(offers, key=distance)[:OFFERS_TRIED]


def _floors(market):
    """By site or generator and month, the floor that has been determined. An exemption is a floor of 0."""
    with market.application.reading() as view:
        places = product([*PTID_HOLDERS, "401", "402", *GENERATOR_PARTIES], MONTHS)
        sites = (
            (name, month, site)
            for ptid, month in places
            for name, site in ptid_month(view, ptid, month)[0].members.items()
        )
        return {
            (name, month): (site.summer_cents or 0, site.winter_cents or 0)
            for name, month, site in sites
            if site.outcome != "pending"
        }


def _exception(market, history, floors, event):
    """Whether an added event is one after which a failing offer may pass in silence, and why."""
    if event["type"] in ("event_voided", "doubt_accepted"):
        return "settled by a person's reason"
    model, fields = MODELS[event["type"]], ("type", "month", *MODELS[event["type"]].subject_fields)
    if not model.adds_up and any(all(old.get(name) == event.get(name) for name in fields) for old in history):
        return None  # It replaced an event.
    is_determination = event["type"] in ("floor_determined", "generator_floor_determined")
    now = _floors(market)
    lowered = [key for key, old in floors.items() if key in now and any(map(int.__lt__, now[key], old))]
    subject = {name: event.get(name) for name in model.subject_fields}
    earlier = [old for old in history if old["type"] == event["type"] and subject.items() <= old.items()]
    if is_determination and lowered and not earlier and "stated_by" not in event:
        is_close = all(4 * sum(now[key]) >= 3 * sum(floors[key]) for key in lowered)
        return "settled by NYISO's notice" if is_close else None
    is_about_a_floor = is_determination or "terms" in event or "enrolled_on" in event
    is_over_awards = event["type"] == "balance_opened" and event["scr"] not in ("ARENA", "DEPOT", "FORGE")
    return (
        None
        if (is_about_a_floor and lowered) or (is_over_awards and _has_earlier_auctions(history, event))
        else "a new fact"
    )


def _has_earlier_auctions(history, balance):
    return any(
        old["type"] == "scr_enrolled" and old["scr"] == balance["scr"] and old["month"] < balance["month"]
        for old in history
    )


def format_table(outcomes):
    tried, silent = Counter(), defaultdict(Counter)
    for outcome in outcomes:
        tried[outcome.event["type"]] += 1
        silent[outcome.event["type"]][outcome.exception or "UNEXPLAINED"] += bool(outcome.silent_passes)
    lines = (
        f"{kind:32} {count:6}  {', '.join(f'{n} {why}' for why, n in silent[kind].items() if n)}"
        for kind, count in sorted(tried.items())
    )
    return "\n".join([f"{'type':32} {'tried':>6}  changes that let a failing offer pass in silence", *lines])


@click.command()
@click.option("--seeds", default=20, show_default=True)
@click.option("--first", default=0, show_default=True)
def main(seeds, first):
    outcomes = [outcome for seed in range(first, first + seeds) for outcome in trials(seed, MODELS)]
    click.echo(format_table(outcomes))
    if faults := [outcome for outcome in outcomes if outcome.silent_passes and not outcome.exception]:
        raise click.ClickException(
            "\n".join(
                f"{fault.operation} {fault.event}: "
                f"PTID {fault.silent_passes[0]['ptid']} in {fault.silent_passes[0]['month']}"
                for fault in faults
            )
        )


if __name__ == "__main__":
    main()
