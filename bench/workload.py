"""An invented statewide history: ten years of SCRs, a tenth of them under floors."""

import json
from collections.abc import Iterator
from pathlib import Path
from random import Random
from typing import Any, NamedTuple, Self

from events.values.amounts import down_to_tenth_mw, mw_text, price_text
from events.values.months import add_months

FIRST_MONTH = "2015-05"
MONTHS = 120
LAST_MONTH = add_months(FIRST_MONTH, MONTHS - 1)
SCRS_PER_PTID = 20
STATEWIDE_SCRS = 5000

Event = dict[str, Any]

_HIGH_FLOOR_TERMS = {"share": "0.75", "benefits": [{"program": "CSRP", "rate": "10.00", "months": 5}]}


class Workload(NamedTuple):
    scrs: int
    events: int
    history: Path
    db: Path

    @classmethod
    def written(cls, stem: Path, scrs: int) -> Self:
        history = stem.with_suffix(".jsonl")
        return cls(scrs, write_history(history, scrs), history, stem.with_suffix(".db"))

    def offers(self, every_month: bool = False) -> list[Event]:
        """Gives each PTID's offer for the last month, or for every month."""
        month = "" if every_month else LAST_MONTH
        with self.history.open() as lines:
            return [json.loads(line) for line in lines if "offer_submitted" in line and month in line]


def write_history(path: Path, scrs: int, first_scr: int = 0) -> int:
    """Gives the count of events. Histories whose SCRs do not overlap can share a ledger."""
    count = 0
    with path.open("w") as stream:
        for count, event in enumerate(_history(range(first_scr, first_scr + scrs)), 1):
            stream.write(json.dumps({"id": f"e{first_scr}-{count}", **event}) + "\n")
    return count


def _history(numbers: range) -> Iterator[Event]:
    rng = Random(1)
    if 0 in numbers:
        yield {"type": "price_forecast", "month": FIRST_MONTH, "locality": "NYC", "annual": "130.00"}
    ucap_kw: list[int] = []
    for index in range(MONTHS):
        month = add_months(FIRST_MONTH, index)
        if index % 6 == 0:
            # The UCAP changes every season, so that every re-enrollment has work to do.
            ucap_kw = [rng.randrange(200, 600) for _ in numbers]
            for number, kw in zip(numbers, ucap_kw, strict=True):
                yield from _enrollment(number, month, kw)
        price_cents = rng.randrange(400, 1600)
        for at in range(0, len(numbers), SCRS_PER_PTID):
            yield from _auction(numbers[at], month, ucap_kw[at : at + SCRS_PER_PTID], price_cents)


def _ptid_and_rip(number: int) -> Event:
    ptid = number // SCRS_PER_PTID
    return {"ptid": str(900_000 + ptid), "rip": f"RIP-{ptid % 25}"}


def _enrollment(number: int, month: str, ucap_kw: int) -> Iterator[Event]:
    site = {"month": month, "scr": f"SCR-{number:06}"}
    yield {"type": "scr_enrolled", **site, **_ptid_and_rip(number), "zone": "J", "ucap_kw": ucap_kw}
    if month != FIRST_MONTH:
        return
    if number % SCRS_PER_PTID == 10:
        yield {"type": "floor_determined", **site, "summer": "10.00", "winter": "8.00"}
    else:
        terms = {"share": "0.75"} if number % SCRS_PER_PTID else _HIGH_FLOOR_TERMS
        yield {"type": "terms_submitted", **site, "terms": terms}


def _auction(first: int, month: str, ucap_kw: list[int], price_cents: int) -> Iterator[Event]:
    high_floor_kw, low_floor_kw = (down_to_tenth_mw(ucap_kw[at] + 99) for at in (0, 10))
    no_floor_kw = down_to_tenth_mw(sum(ucap_kw)) - high_floor_kw - low_floor_kw
    curve = [(no_floor_kw, 0), (low_floor_kw, 1000), (high_floor_kw, 1310)]
    points = [{"mw": mw_text(kw), "price": price_text(cents)} for kw, cents in curve]
    yield {"type": "offer_submitted", "month": month, **_ptid_and_rip(first), "points": points}
    awarded_kw = sum(kw for kw, cents in curve if cents <= price_cents)
    result = {"price": price_text(price_cents), "mw": mw_text(awarded_kw)}
    yield {"type": "auction_cleared", "month": month, "ptid": _ptid_and_rip(first)["ptid"], **result}
