"""Seeded, invented histories of generators, whole and consistent: each auction's result follows from its offers."""

from fractions import Fraction

from tests.support.events import event
from tests.support.naive_suppliers import CURVES, ZONES, NaiveSuppliers, clear, money, month_after

SUPPLIER_MONTHS = [month_after("2019-05", count) for count in range(15)]
PARTIES = ["Acme", "Hudson", "Mohawk", "Zenith"]


def supplier_history(rng, months=SUPPLIER_MONTHS):
    events = [*_market(rng, months[0]), *(entry for number in range(4) for entry in _unit(rng, f"G{number}", months))]
    for month in months:
        events += _sales(rng, NaiveSuppliers(events), month)
        events += _auction(rng, NaiveSuppliers(events), month)
    return [{"id": f"g{number}", **entry} for number, entry in enumerate(events)]


def _market(rng, month):
    for zone, (requirement, reference, _) in CURVES.items():
        figures = {"requirement_mw": requirement, "reference_price": reference, "excess_level_pct": 3}
        yield event("demand_curve_set", month, locality=zone, basis="ucap", through="2021-04", **figures)
        for party in ("City Light", "Valley Power", rng.choice(PARTIES)):
            yield event("load_served", month, locality=zone, party=party, mw=rng.randint(1, 3000))
    if rng.random() < 0.5:
        party, affiliate = rng.sample(PARTIES, 2)
        yield event("affiliates_declared", month, party=party, affiliates=[affiliate])


def _unit(rng, ptid, months):
    def about(kind, month, **fields):
        return event(kind, month, ptid=ptid, **fields)

    mw, owner = rng.choice([400, 500, 600, 900]), {"owner": rng.choice(PARTIES)} if rng.random() < 0.3 else {}
    size = {"ucap_mw": mw, "icap_mw": mw * rng.choice([100, 110]) // 100}
    yield about("generator_registered", months[0], party=rng.choice(PARTIES), zone=rng.choice("JJJG"), **size, **owner)
    if is_new := rng.random() < 0.4:
        figures = {"unit_net_cone": rng.choice(["30", "72", "240"]), "outage_rate": rng.choice(["0", "0.05"])}
        prices = [rng.choice(["2", "2", "3", "12"]) for _ in range(6)]
        yield about("generator_entered", rng.choice(months[:3]), projected_prices=prices, **figures)
    if is_new and rng.random() < 0.5:
        yield about("generator_floor_determined", rng.choice(months[:6]), summer="2.50", winter="2.50")
    if rng.random() < 0.3:
        costs = rng.choice(["9.00", "30.00"])
        yield about("going_forward_costs_determined", rng.choice(months[:3]), summer=costs, winter=costs)
    for month in rng.sample(months, rng.choice([0, 0, 2])):
        yield about("ucap_disqualified", month, mw=10)
    if rng.random() < 0.35:
        yield about("generator_reduced", at := rng.choice(months), action="derate", mw=rng.choice([30, 60, 100]))
        yield about("reduction_reviewed", at, reduction=at, finding="withholding")
        if rng.random() < 0.5:
            yield about("reduction_reviewed", month_after(at, 2), reduction=at, finding="restored")
    for month in rng.sample(months[:-1:2], rng.choice([0, 1, 1])):
        sale = {"mw": (sold := rng.choice([120, 240])), "buyout_mw": sold, "months": rng.randint(1, 2)}
        yield about("external_sale_made", month, net_revenue=rng.choice(["1.00", "3.00", "12.00"]), **sale)


def _sales(rng, model, month):
    for ptid, unit in model.units.items():
        place, (floor, mitigated) = {"ptid": ptid, "rip": unit["party"]}, model.floor(ptid, month)
        left = model.unexported_mw(ptid, month)
        if not mitigated and left > 200 and rng.random() < 0.2:
            yield event("capacity_certified", month, mw=150, sale=rng.choice(["strip", "bilateral"]), **place)
            left -= 150
        mw = left - (30 if rng.random() < 0.12 else 0)
        price = money(floor) if mitigated else rng.choice(["0.00"] * 6 + ["6.50", "50.00"])
        yield event("offer_submitted", month, points=[{"mw": mw, "price": price}], **place)


def _auction(rng, model, month):
    blocks = model.blocks(month)
    offered = {at: sum(mw for where, asked, mw in blocks if where == at and asked < 50) for at in ZONES}
    while True:
        city, region = rng.randint(9800, 10_900), rng.randint(14_000, 15_700)
        prices, mw = clear({"NYC": city - offered["J"], "G-J": region - city - offered["G"]}, blocks)
        if not set(prices.values()) & {asked for _, asked, _ in blocks}:  # No award is then a share of a block.
            break
    for zone, (requirement, reference, _) in CURVES.items():
        figures = {
            "requirement_mw": requirement,
            "reference_price": reference,
            "excess_mw": int(mw[zone] - requirement),
        }
        yield event("auction_published", month, locality=zone, price=money(prices[zone]), **figures)
        if rng.random() < 0.2:
            yield event(
                "auction_projected", month, locality=zone, requirement_mw=requirement, supply_mw=int(mw[zone]) + 90
            )
        if rng.random() < 0.05:
            yield event(
                "pivotal_determined", month, locality=zone, party=rng.choice(PARTIES), pivotal=rng.random() < 0.5
            )
    for ptid, unit in model.units.items():
        price = prices[ZONES[unit["zone"]][0]]
        sold = sum(mw for asked, mw in model.points(ptid, month) if asked <= price)
        yield event("auction_cleared", month, ptid=ptid, price=money(price), mw=sold)


def naive_floors(model, month):
    floors = {ptid: model.floor(ptid, month) for ptid in model.units}
    return {ptid: (floor if floor is None else Fraction(floor), mw * 1000) for ptid, (floor, mw) in floors.items()}


def floors_of(rows):
    return {row["ptid"]: (row["floor"] and Fraction(row["floor"]), row["mitigated_kw"]) for row in rows}
