"""Times what a longer history of generators adds to an import, to one more offer and to a check."""

import json
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from random import Random
from statistics import median

from bench.results import median_seconds, print_cost
from bench.workload import FIRST_MONTH, Event
from events.errors import Place
from events.intake.batch import Batch
from events.intake.parsing import parse_offer
from events.values.amounts import price_text
from events.values.months import add_months
from service.access.callers import LOCAL
from service.application.application import Application
from service.application.submission import Mode, submit
from service.reports.verdicts import verdict_on
from tests.support.command import EXECUTABLE

GENERATORS = 200
SHORT_MONTHS, LONG_MONTHS = 12, 120


def longer_history(folder: Path) -> None:
    imports = {}
    for months in (SHORT_MONTHS, LONG_MONTHS):
        history = folder / f"generators-{months}.jsonl"
        history.write_text("".join(json.dumps(event) + "\n" for event in _history(months)))
        imports[months] = (EXECUTABLE, "import", history, "--db", history.with_suffix(".db"))
    seconds = median_seconds(imports, before=lambda: [args[-1].unlink(missing_ok=True) for args in imports.values()])
    against = f"{LONG_MONTHS} months against {SHORT_MONTHS}"
    print_cost(f"import of {GENERATORS} generators: {against}", seconds[LONG_MONTHS], seconds[SHORT_MONTHS], 12)
    turns = zip(*(_next_offers(args[-1], months) for months, args in imports.items()), strict=True)
    short, long = (map(median, zip(*timings, strict=True)) for timings in zip(*turns, strict=True))
    for action, ours, other in zip(("recording", "checking"), long, short, strict=True):
        print_cost(f"{action} a generator's next offer: {against}", ours, other, 1.2)


def _next_offers(db: Path, months: int) -> Iterator[tuple[float, float]]:
    """Yields the seconds to record one offer and to check another. A commit before each check empties the cache."""
    month = add_months(FIRST_MONTH, months)
    with Application(db) as application:
        submit(application, Batch().add((Place("bench"), event) for event in _projections(month)), LOCAL, Mode.RECORD)
        for number in range(GENERATORS // 2):
            started = time.perf_counter()
            submit(application, Batch().add([(Place("bench"), _offer(number, month))]), LOCAL, Mode.RECORD)
            recorded, other = time.perf_counter(), _offer(GENERATORS - 1 - number, month)
            with application.reading() as view:
                verdict_on(view, parse_offer(other, Place("bench")), datetime.now(UTC))
            yield recorded - started, time.perf_counter() - recorded


def _history(months: int) -> Iterator[Event]:
    """Yields a history of twenty pivotal parties of 500 MW each. A fifth of the units have floors."""
    rng = Random(1)
    for number in range(GENERATORS):
        unit = {"month": FIRST_MONTH, "ptid": _ptid(number)}
        yield {"type": "generator_registered", **unit, "party": _party(number), "zone": "J", "ucap_mw": "50"}
        if floor := _floor_cents(number):
            yield {
                "type": "generator_floor_determined",
                **unit,
                **dict.fromkeys(("summer", "winter"), price_text(floor)),
            }
    for month in (add_months(FIRST_MONTH, index) for index in range(months)):
        cents = rng.randrange(400, 1600)
        yield from _projections(month)
        yield {"type": "auction_published", "month": month, "locality": "NYC", "price": price_text(cents)}
        for number in range(GENERATORS):
            yield _offer(number, month)
            result = {"price": price_text(cents), "mw": "50" if _floor_cents(number) <= cents else "0"}
            yield {"type": "auction_cleared", "month": month, "ptid": _ptid(number), **result}


def _projections(month: str) -> Iterator[Event]:
    for locality, requirement_mw in (("NYC", 9700), ("G-J", 13000)):
        figures = {"requirement_mw": requirement_mw, "supply_mw": requirement_mw + 300, "reference_level": "16.00"}
        yield {"type": "auction_projected", "month": month, "locality": locality, **figures}


def _offer(number: int, month: str) -> Event:
    points = [{"mw": "50", "price": price_text(_floor_cents(number))}]
    return {"type": "offer_submitted", "month": month, "ptid": _ptid(number), "rip": _party(number), "points": points}


def _floor_cents(number: int) -> int:
    return 0 if number % 5 else 800 + 4 * number


def _ptid(number: int) -> str:
    return str(300_000 + number)


def _party(number: int) -> str:
    return f"SUPPLIER-{number // 10}"
