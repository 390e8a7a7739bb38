"""Short ways to write events about generators, and to ask about them."""

from tests.support.command import run_json
from tests.support.events import award, event, month, offer


def generator(mw=600, at=0, **fields):
    return event("generator_registered", at, **{"ptid": "1", "party": "A", "zone": "J", "ucap_mw": mw, **fields})


def about(kind, at=0, **fields):
    return event(kind, at, **{"ptid": "1", **fields})


def projected(supply_mw="10500", level="13.00", at=0, locality="NYC", requirement_mw="10000"):
    figures = {"requirement_mw": requirement_mw, "supply_mw": supply_mw, "reference_level": level}
    return event("auction_projected", at, locality=locality, **figures)


def sold(mw, price, at=0):
    return [offer((mw, "0"), at=at), award(mw, price, at)]


def report(command, at=0):
    return run_json(command, "--month", month(at) if isinstance(at, int) else at)


def statuses(at=0):
    return {(row["party"], row["locality"]): row["status"] for row in report("suppliers", at)}
