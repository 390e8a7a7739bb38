"""Seeded, invented histories with no mistakes: complete, consistent, and with only compliant offers."""

from decimal import Decimal

from tests.support import events as make
from tests.support.naive import Naive

MONTHS = [make.month(at) for at in range(-2, 22)]  # Four Capability Periods, from May.
PTID_HOLDERS = {"101": ("Harbor DR", "J"), "102": ("Harbor DR", "J"), "201": ("Skyline", "J"), "301": ("Skyline", "G")}
LOCALITY = {"J": "NYC", "G": "G-J"}
SITES = {
    **dict.fromkeys(("BAKERY", "DAIRY", "HOTEL"), "101"),
    **dict.fromkeys(("LAUNDRY", "MUSEUM"), "102"),
    **dict.fromkeys(("PIER", "TOWER"), "201"),
    **dict.fromkeys(("QUARRY", "RINK"), "301"),
}


def sound_history(rng):
    history = [
        make.event("price_forecast", month, locality=locality, summer=f"{rng.randint(11, 14)}.00", winter="7.00")
        for month in MONTHS[::12]
        for locality in LOCALITY.values()
    ]
    for scr, ptid in SITES.items():
        history += _site(rng, scr, ptid)
    history = _numbered(history)
    for index, month in enumerate(MONTHS):
        model = Naive(history, MONTHS[: index + 1])
        history = _numbered([*history, *_auction(rng, model, month)])
    return history


def available_kw(model, ptid, month):
    return len(model._stack(ptid, month, [])[2])


def whole_offer(model, ptid, month, price="0", more_kw=0):
    mw = Decimal((available_kw(model, ptid, month) + more_kw) // 100) / 10
    return make.offer((str(mw), price), at=month, ptid=ptid, rip=PTID_HOLDERS[ptid][0])


def _numbered(history):
    return [{"id": f"e{number}", **event} for number, event in enumerate(history)]


def _site(rng, scr, ptid):
    first, size_kw = rng.choice([0, 0, 0, 6, 12]), rng.randrange(200, 900, 10)
    basis = rng.choice(["notice", "notice", "terms", "terms and notice", "exempt", "cheap terms"])
    terms = {"terms": {"share": "0.60"} if basis == "cheap terms" else make.NYISO_TERMS} if "terms" in basis else {}
    sits_out, moves = rng.choice([None, None, None, 6, 18]), rng.choice([None, None, None, 9, 15])
    for start in range(first, len(MONTHS), 6):
        if start == sits_out and start > first:
            yield make.event("scr_withdrawn", MONTHS[start], scr=scr)
            continue
        rip, zone = PTID_HOLDERS[ptid]
        kw = size_kw + rng.choice([0, 0, -50, 40])
        yield make.enrolled(scr, kw, MONTHS[start], ptid=ptid, rip=rip, zone=zone, **(terms if start == first else {}))
        if rng.random() < 0.15:
            yield make.derated(kw - 100, MONTHS[start + 2], scr)
        if moves == start + 3 and zone == "J":
            ptid = rng.choice([target for target in ("101", "102", "201") if target != ptid])
            yield make.transferred(PTID_HOLDERS[ptid][0], ptid, MONTHS[moves], scr)
    if basis == "exempt":
        yield make.event("floor_determined", MONTHS[first], scr=scr, exempt=True)
    elif basis == "terms and notice":  # Close enough to the estimate to settle it.
        yield make.notice(scr, f"{rng.randint(13, 16)}.10", MONTHS[first], f"{rng.randint(7, 8)}.20")
    elif basis == "notice":
        yield make.notice(scr, f"{rng.randint(8, 13)}.10", MONTHS[first], f"{rng.randint(4, 7)}.20")


def _auction(rng, model, month):
    cents = rng.randrange(1100, 1900) if "05" <= month[5:] <= "10" else rng.randrange(500, 1100)
    prices = {"NYC": Decimal(cents) / 100, "G-J": Decimal(cents - rng.randrange(0, 200)) / 100}
    for locality, price in prices.items():
        yield make.event("auction_published", month, locality=locality, price=f"{price:.2f}")
    for ptid, (rip, zone) in PTID_HOLDERS.items():
        if available_kw(model, ptid, month) < 100:
            continue
        offer = whole_offer(model, ptid, month)
        points = model.verdict(offer)[1] or [(offer["points"][0]["mw"], "0.00")]
        won = sum(Decimal(mw) for mw, price in points if Decimal(price) <= prices[LOCALITY[zone]])
        yield make.offer(*points, at=month, ptid=ptid, rip=rip)
        yield make.award(str(won), f"{prices[LOCALITY[zone]]:.2f}", month, ptid=ptid)
