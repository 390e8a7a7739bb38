"""An invented statewide history: ten years of SCRs, a tenth of them under floors."""

import json
from collections.abc import Iterator
from pathlib import Path
from random import Random
from typing import Any

from offerfloor.events.amounts import down_to_tenth_mw, mw_text, price_text
from offerfloor.events.months import add_months

FIRST_MONTH = "2015-05"
MONTHS = 120
SCRS_PER_PTID = 20
STATEWIDE_SCRS = 5000

Event = dict[str, Any]

_TERMS = {"share": "0.75", "benefits": [{"program": "CSRP", "rate": "10.00", "months": 5}]}


def write_history(path: Path, scrs: int) -> int:
    count = 0
    with path.open("w") as stream:
        for count, event in enumerate(_history(scrs), 1):
            stream.write(json.dumps({"id": f"e{count}", **event}) + "\n")
    return count


def _history(scrs: int) -> Iterator[Event]:
    rng = Random(1)
    yield {"type": "price_forecast", "month": FIRST_MONTH, "locality": "NYC", "annual": "130.00"}
    ucap_kw = [0] * scrs
    for index in range(MONTHS):
        month = add_months(FIRST_MONTH, index)
        if index % 6 == 0:
            # A new UCAP every season, so that no re-enrollment is free.
            ucap_kw = [rng.randrange(200, 600) for _ in range(scrs)]
            for number in range(scrs):
                yield from _enrollment(number, month, ucap_kw[number])
        price_cents = rng.randrange(400, 1600)
        for first in range(0, scrs, SCRS_PER_PTID):
            yield from _auction(first, month, ucap_kw[first : first + SCRS_PER_PTID], price_cents)


def _home(number: int) -> Event:
    ptid = number // SCRS_PER_PTID
    return {"ptid": str(900_000 + ptid), "rip": f"RIP-{ptid % 25}"}


def _enrollment(number: int, month: str, ucap_kw: int) -> Iterator[Event]:
    site = {"month": month, "scr": f"SCR-{number:06}"}
    enrolled = {"type": "scr_enrolled", **site, **_home(number), "zone": "J", "ucap_kw": ucap_kw}
    if month != FIRST_MONTH:
        yield enrolled
    elif number % SCRS_PER_PTID == 0:
        yield {**enrolled, "terms": _TERMS}
    elif number % SCRS_PER_PTID == 10:
        yield enrolled
        yield {"type": "floor_determined", **site, "summer": "10.00", "winter": "8.00"}
    else:
        yield {**enrolled, "terms": {"share": "0.75"}}


def _auction(first: int, month: str, ucap_kw: list[int], price_cents: int) -> Iterator[Event]:
    dear_kw, middle_kw = (down_to_tenth_mw(ucap_kw[at] + 99) for at in (0, 10))
    curve = [(down_to_tenth_mw(sum(ucap_kw)) - dear_kw - middle_kw, 0), (middle_kw, 1000), (dear_kw, 1310)]
    points = [{"mw": mw_text(kw), "price": price_text(cents)} for kw, cents in curve]
    yield {"type": "offer_submitted", "month": month, **_home(first), "points": points}
    awarded_kw = sum(kw for kw, cents in curve if cents <= price_cents)
    result = {"price": price_text(price_cents), "mw": mw_text(awarded_kw)}
    yield {"type": "auction_cleared", "month": month, "ptid": _home(first)["ptid"], **result}
