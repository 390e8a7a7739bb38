"""The demo's portfolio. Sites, parties and prices are invented; the contract terms are NYISO's 2015 example."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from events.values.months import add_months, period_end
from events.values.terms import EXAMPLE_TERMS
from events.values.times import NEW_YORK

Event = dict[str, Any]

FIRST_MONTH, LAST_MONTH = "2015-07", "2016-08"
AUDIT_MONTH = "2016-06"
HARBOR, SKYLINE, METRO = "Harbor DR", "Skyline Energy", "Metro Flex"

_PRICES = [
    *("15.20", "15.10", "14.90", "14.80"),
    *("7.40", "7.30", "7.10", "7.00", "6.90", "6.80"),
    *("12.40", "12.30", "12.20"),
]

FLAT_OFFER: Event = {"month": FIRST_MONTH, "ptid": "9100", "rip": HARBOR, "points": [{"mw": "1.5", "price": "0.00"}]}


def demo_events() -> list[Event]:
    # Add to the end, so that the demo can be run again on a ledger that an earlier one left.
    events = [*_portfolio(), *_auctions(), *_costly_offer(), *_later_seasons()]
    with_ids = [{"id": f"demo-{number}", **event} for number, event in enumerate(events, 1)]
    declared = [event["id"] for event in with_ids if event["type"] == "affiliates_declared"]
    accepted = {"kind": "unknown_party", "events": declared, "reason": "Metro Power sells no capacity in New York"}
    return [*with_ids, {"id": "demo-accepted", "type": "doubt_accepted", **accepted}]


def open_auction(now: datetime) -> Iterator[Event]:
    """Enrolls the portfolio for next month's auction, so that the console has an open auction with something to fix."""
    today = now.astimezone(NEW_YORK)
    closes_at = today.replace(hour=17, minute=0, second=0, microsecond=0) + timedelta(days=2)
    month = add_months(f"{closes_at:%Y-%m}", 1)
    yield {"type": "auction_scheduled", "month": month, "closes_at": closes_at.isoformat()}
    for site in (event for event in _portfolio() if event["type"] == "scr_enrolled"):
        yield {"type": "scr_withdrawn", "scr": site["scr"], "month": add_months(period_end(LAST_MONTH), 1)}
        if site["ptid"] == "9100":
            yield _enrollment(site["scr"], "9100", site["ucap_kw"]) | {"month": month, "through": period_end(month)}
    points = [{"mw": "1.2", "price": "4.00"}, {"mw": "0.3", "price": "11.00"}]
    yield {"type": "offer_submitted", **FLAT_OFFER, "month": month, "points": points}
    for scr, ucap_kw in (("MUSEUM", 400), ("DEPOT", 2200)):
        yield _enrollment(scr, "9200", ucap_kw) | {"month": month, "through": period_end(month)}
    yield {"type": "floor_determined", "month": month, "scr": "DEPOT", "exempt": True}
    points = [{"mw": "2.2", "price": "0.00"}]
    yield {"type": "offer_submitted", "month": month, "ptid": "9200", "rip": HARBOR, "points": points}


def _portfolio() -> Iterator[Event]:
    yield {"type": "price_forecast", "month": FIRST_MONTH, "locality": "NYC", "annual": "130.00"}
    yield _enrollment("HOSPITAL", "9100", 1000, enrolled_on="2015-03-02", terms=EXAMPLE_TERMS)
    yield _enrollment("TOWER", "9100", 300, enrolled_on="2015-06-15", terms=EXAMPLE_TERMS)
    yield _enrollment("BAKERY", "9100", 250)
    yield _notice("BAKERY", "10.00", "10.00")
    yield _enrollment("COLD-STORE", "9200", 500)
    yield _notice("COLD-STORE", "11.00", "6.00")
    yield {"type": "scr_transferred", "month": LAST_MONTH, "scr": "COLD-STORE", "rip": SKYLINE, "ptid": "9300"}


def _later_seasons() -> Iterator[Event]:
    for month in ("2015-11", "2016-05"):
        for site in (event for event in _portfolio() if event["type"] == "scr_enrolled"):
            yield _enrollment(site["scr"], site["ptid"], site["ucap_kw"]) | {"month": month}


def _auctions() -> Iterator[Event]:
    for index, price in enumerate(_PRICES):
        month = add_months(FIRST_MONTH, index)
        winter = 4 <= index < 10
        curve = [("0.9", "0.00"), ("0.3", "10.00"), ("0.3", "13.10")]
        yield from _auction(month, "9100", curve, price, "1.5" if index < 4 else "0.9" if winter else "1.2")
        cold_store_mw = "0.3" if winter else "0.5"
        yield from _auction(month, "9200", [(cold_store_mw, "6.00" if winter else "11.00")], price, cold_store_mw)


def _costly_offer() -> Iterator[Event]:
    """A large aggregator offers 100 MW at $0 that had a floor of $13.10, and then leaves the market."""
    site, place = {"month": AUDIT_MONTH, "scr": "CAMPUS"}, {"month": AUDIT_MONTH, "ptid": "9400"}
    yield {"type": "scr_enrolled", **site, **place, "rip": METRO, "zone": "J", "ucap_kw": 100_000}
    yield {"type": "floor_determined", **site, "summer": "13.10", "winter": "13.10"}
    yield {"type": "offer_submitted", **place, "rip": METRO, "points": [{"mw": "100.0", "price": "0.00"}]}
    yield {"type": "auction_cleared", **place, "price": "12.30", "mw": "100.0"}
    yield {"type": "scr_withdrawn", **site, "month": add_months(AUDIT_MONTH, 1)}
    yield {"type": "affiliates_declared", "month": AUDIT_MONTH, "party": METRO, "affiliates": ["Metro Power"]}
    result = {"locality": "NYC", "price": "12.30", "excess_mw": "570.0", "requirement_mw": "10000.0"}
    yield {"type": "auction_published", "month": AUDIT_MONTH, **result, "reference_price": "18.00"}


def _enrollment(scr: str, ptid: str, ucap_kw: int, **more_fields: Any) -> Event:
    site = {"scr": scr, "rip": HARBOR, "ptid": ptid, "zone": "J", "ucap_kw": ucap_kw}
    return {"type": "scr_enrolled", "month": FIRST_MONTH, **site, **more_fields}


def _notice(scr: str, summer: str, winter: str) -> Event:
    return {"type": "floor_determined", "month": FIRST_MONTH, "scr": scr, "summer": summer, "winter": winter}


def _auction(month: str, ptid: str, curve: list[tuple[str, str]], price: str, awarded_mw: str) -> Iterator[Event]:
    points = [{"mw": mw, "price": offered_at} for mw, offered_at in curve]
    yield {"type": "offer_submitted", "month": month, "ptid": ptid, "rip": HARBOR, "points": points}
    yield {"type": "auction_cleared", "month": month, "ptid": ptid, "price": price, "mw": awarded_mw}
