"""Short ways to write the events of a test."""

from events.values.months import add_months

START = "2015-07"
CSRP = {"program": "CSRP", "rate": "10.00", "performance_factor": "0.85", "share": "0.80", "months": 5}
DLRP = {"program": "DLRP", "rate": "6.00", "performance_factor": "0.95", "share": "0.90", "months": 5}
NYISO_TERMS = {"share": "0.75", "benefits": [CSRP, DLRP]}


def month(index):
    return add_months(START, index)


def event(kind, at=0, **fields):
    return {"type": kind, "month": month(at) if isinstance(at, int) else at, **fields}


def enrolled(scr="S", ucap_kw=500, at=0, **fields):
    return event("scr_enrolled", at, **{"scr": scr, "rip": "A", "ptid": "1", "zone": "J", "ucap_kw": ucap_kw, **fields})


def notice(scr="S", floor="10.00", at=0, winter=None, **fields):
    return event("floor_determined", at, scr=scr, summer=floor, winter=winter or floor, **fields)


def mitigated(scr="S", ucap_kw=500, floor="10.00", **fields):
    return [enrolled(scr, ucap_kw, **fields), notice(scr, floor)]


def exempt(scr="FREE", ucap_kw=1000, **fields):
    return [enrolled(scr, ucap_kw, **{"enrolled_on": "2008-01-01", **fields})]


def forecast(annual="130.00", at=0, locality="NYC", **fields):
    return event("price_forecast", at, locality=locality, annual=annual, **fields)


def derated(ucap_kw, at, scr="S", **fields):
    return event("scr_derated", at, scr=scr, ucap_kw=ucap_kw, **fields)


def transferred(rip, ptid, at, scr="S", **fields):
    return event("scr_transferred", at, scr=scr, rip=rip, ptid=ptid, **fields)


def certified(mw, at=0, **fields):
    return event("capacity_certified", at, **{"ptid": "1", "rip": "A", "mw": mw, "sale": "monthly", **fields})


def offer(*points, at=0, **fields):
    curve = [{"mw": mw, "price": price} for mw, price in points]
    return event("offer_submitted", at, **{"ptid": "1", "rip": "A", "points": curve, **fields})


def award(mw, price="20.00", at=0, **fields):
    return event("auction_cleared", at, **{"ptid": "1", "mw": mw, "price": price, **fields})


def awards(mw, months, **fields):
    return [award(mw, at=at, **fields) for at in months]


def void(target, **fields):
    return {"type": "event_voided", "target": target, "reason": "a mistake", **fields}


# Free 1,000 kW, 250 kW at $10.00 and 300 kW at $13.10.
DESK = [*exempt(), *mitigated("LOW", 250, "10.00"), *mitigated("HIGH", 300, "13.10")]


def published(price="10.00", excess_mw="800", at=0, **fields):
    """By default the curve of the worked examples: 10,000 MW, $18.00 at the requirement, $0 at 118%."""
    figures = {"locality": "NYC", "requirement_mw": "10000", "reference_price": "18.00", **fields}
    return event(
        "auction_published",
        at,
        price=price,
        excess_mw=excess_mw,
        **{name: value for name, value in figures.items() if value},
    )


def affiliates(party, *others, at=0):
    return event("affiliates_declared", at, party=party, affiliates=list(others))


def free_sale(rip, mw, zone="J", price="10.00"):
    """A PTID, named after its RIP, that sells exempt MW."""
    where = {"rip": rip, "ptid": f"of-{rip}"}
    return [
        *exempt(f"site-{rip}", mw * 1000, zone=zone, **where),
        offer((mw, "0"), **where),
        award(mw, price, ptid=where["ptid"]),
    ]


def below_floor_example(mitigated_mw=100, floor="13.10", price="10.00"):
    """RIP A sells 120 MW at $0, part of it mitigated, and its affiliate B sells 30 MW."""
    sites = [*mitigated(ucap_kw=mitigated_mw * 1000, floor=floor), *exempt(ucap_kw=(120 - mitigated_mw) * 1000)]
    sale = [offer(("120", "0"), id="cheap"), award("120", price, id="sold")]
    return [*sites, *sale, *free_sale("B", 30, price=price), affiliates("A", "B")]
