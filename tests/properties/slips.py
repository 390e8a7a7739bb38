"""Makes one clerical slip in a correct history, and counts the failing offers that then pass with no warning."""

from collections import Counter
from copy import deepcopy
from decimal import Decimal
from random import Random

import click

from events.errors import Refused
from events.values.months import add_months
from tests.support.market import Market
from tests.support.naive import Naive
from tests.support.sound_history import MONTHS, PTID_HOLDERS, available_kw, sound_history, whole_offer

FIGURES = ("ucap_kw", "summer", "winter", "price", "mw")


def drop(rng, event, history):
    return []


def repeat(rng, event, history):
    """The row is pasted again: as it is, or over the next month's."""
    if rng.random() < 0.3:
        return [event, {**event, "id": "again"}]
    return [event, {**event, "id": "again", "month": add_months(event["month"], 1)}]


def shift(rng, event, history):
    return [{**event, "month": add_months(event["month"], rng.choice([-1, 1]))}]


def scale(rng, event, history):
    event = deepcopy(event)
    holder = rng.choice(event["points"]) if "points" in event else event
    if names := [name for name in FIGURES if name in holder]:
        name = rng.choice(names)
        value = Decimal(holder[name]) * rng.choice([10, Decimal("0.1")])
        holder[name] = int(value) if name == "ucap_kw" else f"{value:.2f}"
        return [event]
    return None


def respell(rng, event, history):
    if names := [name for name in ("scr", "rip", "ptid", "zone") if name in event]:
        name = rng.choice(names)
        wrong = {"scr": event[name].title(), "rip": event[name].upper(), "ptid": f"0{event[name]}", "zone": "K"}
        return [{**event, name: wrong[name]}]
    return None


def swap(rng, event, history):
    """Two of the row's cells change places, or one is taken from the row beside it."""
    pairs = [pair for pair in (("summer", "winter"), ("price", "mw")) if set(pair) <= event.keys()]
    if pairs and rng.random() < 0.5:
        first, second = rng.choice(pairs)
        return [{**event, first: event[second], second: event[first]}]
    neighbours = [row for row in history if (row["type"], row["month"]) == (event["type"], event["month"])]
    second = rng.choice(neighbours)
    names = [name for name in ("scr", "ptid", "locality") if name in event and second[name] != event[name]]
    return [{**event, (name := rng.choice(names)): second[name]}] if names else None


SLIPS = (drop, repeat, shift, scale, respell, swap)


def failing_offers(history):
    """Offers that fail on the correct history: everything at $0, a cent under a floor, or 0.1 MW too much."""
    model, offers = Naive(history, MONTHS), []
    for ptid, month in ((ptid, month) for ptid in PTID_HOLDERS for month in MONTHS if available_kw(model, ptid, month)):
        floors = {row["floor"] for row in model.rows[month].values() if row["ptid"] == ptid and row["mitigated_kw"]}
        offers += [
            whole_offer(model, ptid, month, price)
            for price in {"0", *(str(Decimal(floor) - Decimal("0.01")) for floor in floors)}
        ]
        offers.append(whole_offer(model, ptid, month, "50", 100))
    return [offer for offer in offers if model.verdict(offer)[0]]


def trials(seed, count):
    """Each slip's kind, its event's type, how many failing offers pass in silence, and what the ledger finds."""
    rng = Random(seed)
    history = sound_history(rng)
    offers, types = failing_offers(history), sorted({row["type"] for row in history})
    while count:
        slip, kind = rng.choice(SLIPS), rng.choice(types)
        event = rng.choice([row for row in history if row["type"] == kind])
        if (rows := slip(rng, event, history)) is None:
            continue
        count -= 1
        # The slip comes last, as a paste over the right row would.
        slipped = [*(row for row in history if row is not event), *rows]
        market = Market(None)
        with market.application:
            try:
                market.record(*slipped)
            except Refused:
                yield slip.__name__, kind, [], []
                continue
            verdicts = map(market.check, offers)
            silent = [verdict for verdict in verdicts if verdict["compliant"] and not verdict["warnings"]]
            yield slip.__name__, kind, silent, market.findings()


def format_table(outcomes):
    made, with_silent_pass, passes = Counter(), Counter(), Counter()
    for slip, kind, silent, _ in outcomes:
        made[slip, kind] += 1
        with_silent_pass[slip, kind] += bool(silent)
        passes[slip, kind] += len(silent)
    lines = [
        f"{slip:8} {kind:18} {made[slip, kind]:5} {with_silent_pass[slip, kind]:12} {passes[slip, kind]:14}"
        for slip, kind in sorted(made)
    ]
    return "\n".join([f"{'slip':8} {'of':18} {'made':>5} {'let one pass':>12} {'silent passes':>14}", *lines])


@click.command()
@click.option("--seeds", default=40, show_default=True)
@click.option("--slips", default=50, show_default=True, help="In each history.")
def main(seeds, slips):
    click.echo(format_table(outcome for seed in range(seeds) for outcome in trials(seed, slips)))


if __name__ == "__main__":
    main()
