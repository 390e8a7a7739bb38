"""A seeded, invented history with no mistakes that holds an event of every type that states a fact."""

from events.values.months import add_months
from tests.support import events as make
from tests.support.naive import Naive
from tests.support.sound_history import MONTHS, sound_history

_SALES = ("offer_submitted", "auction_cleared")
GENERATOR_MONTHS = MONTHS[2:6]
GENERATOR_PARTIES = {"G1": "Hudson", "G2": "Hudson", "G3": "Tidewater"}


def whole_history(rng):
    history = sound_history(rng)
    # Sales that follow a slip often expose it, so most histories stop selling early.
    last_sold = rng.choice([MONTHS[0], MONTHS[5], MONTHS[13], MONTHS[-1]])
    history = [event for event in history if event["type"] not in _SALES or event["month"] <= last_sold]
    history += [*_confirmations(history), *_more_about_scrs(), *_generators()]
    return [{**event, "id": f"e{number}"} for number, event in enumerate(history)]


def _more_about_scrs():
    where = {"ptid": "401", "rip": "Beacon"}
    yield {"type": "rulebook_adopted", "rulebook": "attachment-h"}
    for month in MONTHS[::6]:
        yield make.enrolled(
            "ARENA", 900, month, **where, **({"enrolled_on": "2006-04-01"} if month == MONTHS[0] else {})
        )
        yield make.enrolled("DEPOT", 400, month, **where)
        yield make.enrolled("FORGE", 300, month, **where)
    yield make.notice("DEPOT", "12.00", MONTHS[0], "6.00")
    yield make.event("balance_opened", MONTHS[0], scr="DEPOT", layers=[{"months": 4}])
    yield make.event("data_deadline_missed", MONTHS[0], scr="FORGE")
    yield make.event("terms_submitted", MONTHS[2], scr="FORGE", terms=make.NYISO_TERMS)
    yield make.event("scr_withdrawn", MONTHS[21], scr="FORGE")
    yield make.derated(800, MONTHS[9], "ARENA")
    yield make.transferred("Beacon", "402", MONTHS[22], "DEPOT")
    yield make.event("shortfall_covered", MONTHS[0], mw="0.0", **where)
    for month in MONTHS[:6]:
        yield make.certified("0.3", month, sale="strip", **where)
        yield make.event("auction_scheduled", month, closes_at=f"{add_months(month, -1)}-25T17:00:00Z")


def _generators():
    first, second, *_ = GENERATOR_MONTHS
    curve = {"basis": "ucap", "reference_price": "18.00", "requirement_mw": "10000", "excess_level_pct": "2"}
    yield make.event("demand_curve_set", MONTHS[0], locality="NYC", through=MONTHS[-1], **curve)
    for (ptid, party), mw in zip(GENERATOR_PARTIES.items(), ("420", "100", "90"), strict=True):
        yield make.event("generator_registered", first, ptid=ptid, party=party, zone="J", ucap_mw=mw)
    yield make.event("generator_floor_determined", first, ptid="G1", exempt=True)
    yield make.event("generator_floor_determined", first, ptid="G3", summer="9.00", winter="5.00")
    entry = {"unit_net_cone": "150.00", "outage_rate": "0.05", "projected_prices": ["11.00", "7.00"] * 3}
    yield make.event("generator_entered", first, ptid="G2", **entry)
    yield make.affiliates("Hudson", "Tidewater", at=first)
    yield make.event("ownership_declared", first, owner="Hudson", party="Tidewater", share="0.05")
    yield make.event("control_determined", first, ptid="G3", party="Tidewater", controls=True)
    yield make.event("going_forward_costs_requested", first, ptid="G1")
    yield make.event("going_forward_costs_determined", first, ptid="G1", summer="15.00", winter="9.00")
    yield make.event("external_sale_made", second, ptid="G1", mw="20", months=1)
    yield make.event("host_load_sale_made", second, ptid="G1", mw="5", approved_mw="5")
    yield make.event("ucap_disqualified", second, ptid="G3", mw="2")
    yield make.event("generator_reduced", second, ptid="G1", action="derate", mw="10")
    yield make.event("reduction_reviewed", GENERATOR_MONTHS[2], ptid="G1", reduction=second, finding="justified")
    yield make.event("pivotal_determined", second, locality="NYC", party="Hudson", pivotal=True)
    yield make.event("load_served", first, locality="NYC", party="City Light", mw="7000")
    yield make.event("measure_imposed", first, party="Hudson", section="23.4.3", conduct_on="2015-06-30")
    yield make.event("offer_stack_recorded", first, locality="LI", offers=[{"mw": "5000", "price": "0"}])
    for month in GENERATOR_MONTHS:
        figures = {"requirement_mw": "10000", "supply_mw": "10500", "reference_level": "13.00"}
        yield make.event("auction_projected", month, locality="NYC", **figures)


def _confirmations(history):
    model = Naive(history, MONTHS)
    ucap_kw = sum(row["ucap_kw"] for row in model.rows[MONTHS[7]].values() if row["ptid"] == "101")
    return [make.event("position_confirmed", MONTHS[7], ptid="101", ucap_mw=f"{ucap_kw // 100 / 10:.1f}")]
