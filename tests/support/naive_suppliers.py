"""Generators' floors, Pivotal Suppliers, caps and the three penalties, computed as the tariff words them.

It shares no code with the product, is slow, and knows only whole records in NYC and G-J. MW are whole, prices dollars.
"""

from collections import defaultdict
from decimal import Decimal
from fractions import Fraction
from math import ceil

CURVES = {"NYC": (10_000, 18, Fraction(118, 100)), "G-J": (14_000, 21, Fraction(115, 100))}
THRESHOLD_MW = {"NYC": 500, "G-J": 650}
ZONES = {"J": ["NYC", "G-J"], "G": ["G-J"]}


def month_after(month, count):
    year, index = divmod(int(month[:4]) * 12 + int(month[5:]) - 1 + count, 12)
    return f"{year}-{index + 1:02}"


def curve_price(zone, mw):
    requirement, reference, zero = CURVES[zone]
    return max(Fraction(0), reference * (requirement * zero - mw) / (requirement * zero - requirement))


def clear(takers_mw, blocks):
    """Prices and MW by zone. A block is a load zone, a price and MW; G-J's price takers exclude NYC's."""

    def offered(load_zone, price):
        return sum(mw for where, asked, mw in blocks if where == load_zone and asked <= price)

    def crossing(zone, supply_at):
        return min(max(asked, curve_price(zone, supply_at(asked))) for asked in {0, *(block[1] for block in blocks)})

    own = crossing("NYC", lambda price: takers_mw["NYC"] + offered("J", price))
    wanted = (
        min(takers_mw["NYC"] + offered("J", own), 11_800 - 100 * own) if own else takers_mw["NYC"] + offered("J", 0)
    )

    def in_the_city(price):
        return max(wanted, takers_mw["NYC"] + offered("J", price))

    outer = crossing("G-J", lambda price: in_the_city(price) + takers_mw["G-J"] + offered("G", price))
    mw = {"NYC": in_the_city(outer), "G-J": in_the_city(outer) + takers_mw["G-J"] + offered("G", outer)}
    return {"NYC": max(own, outer), "G-J": outer}, mw


def money(amount):
    return str((Decimal(int(amount * 100 + Fraction(1, 2))) / 100).quantize(Decimal("0.01")))


class NaiveSuppliers:
    def __init__(self, events):
        self._by_type = defaultdict(list)
        for event in sorted(events, key=lambda event: event["month"]):
            self._by_type[event["type"]].append(event)
        self.units = {event["ptid"]: event for event in self.events_through("generator_registered", "9999")}
        self._floors = {}

    def events_through(self, kind, through, **fields):
        return [event for event in self._by_type[kind] if event["month"] <= through and fields.items() <= event.items()]

    def event_in(self, kind, month, **fields):
        return next((event for event in self.events_through(kind, month, **fields) if event["month"] == month), None)

    # What a unit has.

    def reductions(self, ptid, month):
        restored = {
            review["reduction"]
            for review in self.events_through("reduction_reviewed", month, ptid=ptid, finding="restored")
        }
        return [
            reduction
            for reduction in self.events_through("generator_reduced", month, ptid=ptid)
            if reduction["month"] not in restored
        ]

    def exports(self, ptid, month):
        sales = self.events_through("external_sale_made", month, ptid=ptid)
        return [sale for sale in sales if month < month_after(sale["month"], sale["months"])]

    def ucap(self, ptid, month):
        may = f"{int(month_after(month, -4)[:4])}-05"
        lost = [loss for loss in self.events_through("ucap_disqualified", month, ptid=ptid) if loss["month"] >= may]
        return self.units[ptid]["ucap_mw"] - sum(loss["mw"] for loss in lost + self.reductions(ptid, month))

    def unexported_mw(self, ptid, month):
        return self.ucap(ptid, month) - sum(sale["mw"] for sale in self.exports(ptid, month))

    def certified(self, ptid, month, *sales):
        certifications = self.events_through("capacity_certified", month, ptid=ptid)
        return sum(
            event["mw"]
            for event in certifications
            if event["month"] == month and event["sale"] in (sales or [event["sale"]])
        )

    def for_sale(self, ptid, month):
        return self.unexported_mw(ptid, month) - self.certified(ptid, month)

    def points(self, ptid, month):
        offer = self.event_in("offer_submitted", month, ptid=ptid)
        return [(Fraction(point["price"]), point["mw"]) for point in offer["points"]] if offer else []

    # 4.5(g) and 23.2.1.

    def stated_floor(self, ptid, month):
        entries = self.events_through("generator_entered", month, ptid=ptid)
        if not entries:
            return None
        if notices := self.events_through("generator_floor_determined", month, ptid=ptid):
            return None if notices[-1].get("exempt") else Fraction(notices[-1]["summer"])
        prices = [Fraction(price) for price in entries[-1]["projected_prices"]]
        default = Fraction(3, 4) * curve_price(
            "NYC" if self.units[ptid]["zone"] == "J" else "G-J", self.design_point_mw(ptid)
        )
        own = Fraction(entries[-1]["unit_net_cone"]) / 12 / (1 - Fraction(entries[-1]["outage_rate"]))
        if max(prices[:2]) > default or sum(prices) / 6 > own:
            return None
        return Fraction(ceil(min(default, own) * 100), 100)

    def design_point_mw(self, ptid):
        return CURVES[ZONES[self.units[ptid]["zone"]][0]][0] * Fraction(103, 100)

    def floor(self, ptid, month):
        """The floor, and the MW under it."""
        if (ptid, month) not in self._floors:
            self._floors[ptid, month] = self._floor(ptid, month)
        return self._floors[ptid, month]

    def _floor(self, ptid, month):
        if (floor := self.stated_floor(ptid, month)) is None:
            return None, 0
        earlier, levels, peak = self.events_through("generator_entered", month, ptid=ptid)[-1]["month"], [0] * 12, 0
        while earlier < month:
            then, mitigated = self.floor(ptid, earlier)
            peak, award = max(peak, self.ucap(ptid, earlier)), self.event_in("auction_cleared", earlier, ptid=ptid)
            if award and mitigated and Fraction(award["price"]) >= then:
                offered = sum(mw for _, mw in self.points(ptid, earlier)) or self.for_sale(ptid, earlier)
                included = min(offered, mitigated)
                if (credited := min(included, award["mw"] - (offered - included))) > 0:
                    levels.append(self.ucap(ptid, earlier) - mitigated + credited)
            if sorted(levels)[-12] >= peak:
                return None, 0
            earlier = month_after(earlier, 1)
        return floor, max(0, self.ucap(ptid, month) - sorted(levels)[-12])

    # 23.2.1, 23.4.5.2 and 23.4.5.5.

    def group(self, *parties):
        members = set(parties)
        for _ in range(5):
            for declaration in self.events_through("affiliates_declared", "9999"):
                named = {declaration["party"], *declaration["affiliates"]}
                members |= named if members & named else set()
        return members

    def controllers(self, ptid):
        return {self.units[ptid]["party"], self.units[ptid].get("owner", self.units[ptid]["party"])}

    def controlled_units(self, parties, zone):
        group = self.group(*parties)
        return [
            ptid for ptid, unit in self.units.items() if self.controllers(ptid) & group and zone in ZONES[unit["zone"]]
        ]

    def blocks(self, month):
        return [
            (unit["zone"], *point)
            for ptid, unit in self.units.items()
            for point in [(0, self.certified(ptid, month)), *self.points(ptid, month)]
        ]

    def price_taker_mw(self, month):
        results = {zone: self.event_in("auction_published", month, locality=zone) for zone in CURVES}
        total = {zone: CURVES[zone][0] + Fraction(results[zone]["excess_mw"]) for zone in CURVES}
        prices = {"J": Fraction(results["NYC"]["price"]), "G": Fraction(results["G-J"]["price"])}
        sold = {
            at: sum(mw for where, asked, mw in self.blocks(month) if where == at and asked <= prices[at])
            for at in prices
        }
        return {"NYC": total["NYC"] - sold["J"], "G-J": total["G-J"] - total["NYC"] - sold["G"]}

    def supply(self, zone, month):
        if projected := self.event_in("auction_projected", month, locality=zone):
            return projected["supply_mw"]
        takers_mw = self.price_taker_mw(month)
        ours = sum(self.unexported_mw(ptid, month) for ptid, unit in self.units.items() if zone in ZONES[unit["zone"]])
        return ours + takers_mw["NYC"] + (takers_mw["G-J"] if zone == "G-J" else 0)

    def is_pivotal(self, party, zone, month, returned=0):
        rulings = (
            self.event_in("pivotal_determined", month, locality=zone, party=member) for member in self.group(party)
        )
        if answers := [ruling["pivotal"] for ruling in rulings if ruling and (ruling["pivotal"] or not returned)]:
            return any(answers)
        units = self.controlled_units([party], zone)
        rebutted = sum(self.certified(ptid, month, "strip", "monthly") for ptid in units)
        controlled = sum(self.unexported_mw(ptid, month) for ptid in units) - rebutted * (zone == "NYC")
        return controlled + returned >= THRESHOLD_MW[zone] and self.supply(zone, month) - controlled < CURVES[zone][0]

    def pivotal_controllers(self, ptid, month, returned=0):
        zones = ZONES[self.units[ptid]["zone"]]
        return [
            party
            for party in self.controllers(ptid)
            if any(self.is_pivotal(party, zone, month, returned) for zone in zones)
        ]

    def cap(self, ptid, month):
        caps = []
        for party in self.pivotal_controllers(ptid, month):
            zones = {ZONES[self.units[unit]["zone"]][0] for unit in self.controlled_units([party], "G-J")}
            if all(self.is_pivotal(party, zone, month) for zone in zones):
                zones = {ZONES[self.units[ptid]["zone"]][0]}
            caps.append(min(curve_price(zone, self.supply(zone, month)) for zone in zones))
        costs = [
            notice
            for notice in self.events_through("going_forward_costs_determined", month, ptid=ptid)
            if month < month_after(notice["month"], 12)
        ]
        return max([min(caps), *(Fraction(notice["summer"]) for notice in costs[-1:])]) if caps else None

    def verdict(self, ptid, month, price, mw):
        """The violation codes of an offer of `mw` at a single price."""
        (floor, mitigated), cap, for_sale = self.floor(ptid, month), self.cap(ptid, month), self.for_sale(ptid, month)
        faults = {
            "exceeds_ucap": mw > for_sale,
            "below_floor": mitigated and min(mw, for_sale) and price < floor,
            "must_offer": cap is not None and mw < for_sale,
            "above_cap": cap is not None and price > cap and (mw > min(mitigated, for_sale) or price > floor),
        }
        return {code for code, is_broken in faults.items() if is_broken}

    # 23.4.5.4.2 and 23.4.5.6.3.

    def prices(self, zone, month, extra):
        return [clear(self.price_taker_mw(month), self.blocks(month) + more)[0][zone] for more in ([], extra)]

    def penalties(self, month):
        """The month's total for each kind of penalty."""
        sets = {}
        for ptid, unit in self.units.items():
            sets.setdefault((frozenset(self.group(unit["party"])), unit["zone"]), []).append(ptid)
        kinds = {
            "must_offer": self.must_offer_penalty,
            "external_sale": self.external_sale_penalty,
            "physical_withholding": self.withholding_penalty,
        }
        return {
            kind: sum(
                Decimal(money(max(penalty_of(ptids, at, zone, month) for zone in ZONES[at])))
                for (_, at), ptids in sets.items()
            )
            for kind, penalty_of in kinds.items()
        }

    def common_control_mw(self, ptids, zone, month, icap=False):
        units = self.controlled_units({party for ptid in ptids for party in self.controllers(ptid)}, zone)
        return sum(self.unexported_mw(ptid, month) * (self.icap_share(ptid) if icap else 1) for ptid in units)

    def icap_share(self, ptid):
        return Fraction(self.units[ptid]["icap_mw"]) / self.units[ptid]["ucap_mw"]

    def must_offer_penalty(self, ptids, at, zone, month):
        extra, short = [], []
        for ptid in ptids:
            offered, (floor, mitigated) = sum(mw for _, mw in self.points(ptid, month)), self.floor(ptid, month)
            if (left := self.for_sale(ptid, month) - offered) > 0 and self.pivotal_controllers(ptid, month):
                floored_mw = max(0, min(mitigated, offered + left) - offered)
                extra += [(at, floor or 0, floored_mw), (at, 0, left - floored_mw)]
                short.append(ptid)
        actual, otherwise = self.prices(zone, month, extra)
        return 1500 * (actual - otherwise) * self.common_control_mw(short, zone, month)

    def external_sale_penalty(self, ptids, at, zone, month):
        def sales(when):
            return [sale for ptid in ptids for sale in self.exports(ptid, when)]

        def averages(where, sale, chosen):
            period = [month_after(sale["month"], count) for count in range(sale["months"])]
            monthly_prices = [
                self.prices(where, when, [(at, 0, export["mw"]) for export in sales(when) if chosen(export)])
                for when in period
            ]
            return [sum(series) / len(period) for series in zip(*monthly_prices, strict=True)]

        def was_withheld(sale):
            earned = Fraction(sale["net_revenue"])
            home = averages(ZONES[at][0], sale, lambda export: Fraction(export["net_revenue"]) <= earned)[1]
            period = [month_after(sale["month"], count) for count in range(sale["months"])]
            pivotal = any(
                self.pivotal_controllers(sale["ptid"], when, sum(export["mw"] for export in sales(when)))
                for when in period
            )
            return pivotal and home - earned >= 2 and home >= earned * Fraction(115, 100)

        withheld = list(filter(was_withheld, sales(month)))
        mw = sum(sale["mw"] for sale in withheld) + self.common_control_mw(
            [sale["ptid"] for sale in withheld], zone, month
        )
        rises = [
            (actual - otherwise, otherwise)
            for actual, otherwise in (averages(zone, sale, was_withheld) for sale in withheld)
        ]
        return max(
            (1500 * rise * mw for rise, base in rises if rise >= 2 and rise >= base * Fraction(15, 100)), default=0
        )

    def withholding_penalty(self, ptids, at, zone, month):
        removed = [reduction for ptid in ptids for reduction in self.reductions(ptid, month)]
        when, has_met, rise = min((reduction["month"] for reduction in removed), default="9999"), False, 0
        while when <= month:
            actual, otherwise = self.prices(
                zone, when, [(at, 0, reduction["mw"]) for reduction in removed if reduction["month"] <= when]
            )
            rise, when = actual - otherwise, month_after(when, 1)
            has_met |= rise >= Fraction(1, 2) and rise >= otherwise / 20
        mw = sum(reduction["mw"] * self.icap_share(reduction["ptid"]) for reduction in removed)
        return (
            1500
            * rise
            * (mw + self.common_control_mw([reduction["ptid"] for reduction in removed], zone, month, icap=True))
            * has_met
        )
