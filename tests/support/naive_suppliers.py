"""Generators' floors, Pivotal Suppliers, caps and the three penalties, straight from the tariff's words.

It shares no code with the product, is slow, and knows only whole records in NYC and G-J. MW are whole, prices dollars.
"""

from decimal import Decimal
from fractions import Fraction
from math import ceil

CURVES = {"NYC": (10_000, 18, Fraction(118, 100)), "G-J": (14_000, 21, Fraction(115, 100))}
THRESHOLD_MW = {"NYC": 500, "G-J": 650}
ZONES = {"J": ["NYC", "G-J"], "G": ["G-J"]}


def later(month, count):
    year, index = divmod(int(month[:4]) * 12 + int(month[5:]) - 1 + count, 12)
    return f"{year}-{index + 1:02}"


def curve_price(zone, mw):
    requirement, reference, zero = CURVES[zone]
    return max(Fraction(0), reference * (requirement * zero - mw) / (requirement * zero - requirement))


def clear(takers, blocks):
    """Prices and MW by zone. A block is a load zone, a price and MW; G-J's takers are those outside NYC."""

    def offered(load_zone, price):
        return sum(mw for where, asked, mw in blocks if where == load_zone and asked <= price)

    def crossing(zone, supply_at):
        return min(max(asked, curve_price(zone, supply_at(asked))) for asked in {0, *(each[1] for each in blocks)})

    own = crossing("NYC", lambda price: takers["NYC"] + offered("J", price))
    wanted = min(takers["NYC"] + offered("J", own), 11_800 - 100 * own) if own else takers["NYC"] + offered("J", 0)

    def in_the_city(price):
        return max(wanted, takers["NYC"] + offered("J", price))

    outer = crossing("G-J", lambda price: in_the_city(price) + takers["G-J"] + offered("G", price))
    mw = {"NYC": in_the_city(outer), "G-J": in_the_city(outer) + takers["G-J"] + offered("G", outer)}
    return {"NYC": max(own, outer), "G-J": outer}, mw


def money(amount):
    return str((Decimal(int(amount * 100 + Fraction(1, 2))) / 100).quantize(Decimal("0.01")))


class NaiveSuppliers:
    def __init__(self, events):
        self.events = sorted(events, key=lambda each: each["month"])
        self.units = {each["ptid"]: each for each in self.all("generator_registered", "9999")}
        self._floors = {}

    def all(self, kind, through, **fields):
        found = (each for each in self.events if each["type"] == kind and each["month"] <= through)
        return [each for each in found if fields.items() <= each.items()]

    def one(self, kind, month, **fields):
        return next((each for each in self.all(kind, month, **fields) if each["month"] == month), None)

    # What a unit has.

    def reductions(self, ptid, month):
        restored = {each["reduction"] for each in self.all("reduction_reviewed", month, ptid=ptid, finding="restored")}
        return [each for each in self.all("generator_reduced", month, ptid=ptid) if each["month"] not in restored]

    def exports(self, ptid, month):
        sales = self.all("external_sale_made", month, ptid=ptid)
        return [each for each in sales if month < later(each["month"], each["months"])]

    def ucap(self, ptid, month):
        may = f"{int(later(month, -4)[:4])}-05"
        lost = [each for each in self.all("ucap_disqualified", month, ptid=ptid) if each["month"] >= may]
        return self.units[ptid]["ucap_mw"] - sum(each["mw"] for each in lost + self.reductions(ptid, month))

    def at_home(self, ptid, month):
        return self.ucap(ptid, month) - sum(each["mw"] for each in self.exports(ptid, month))

    def certified(self, ptid, month, *sales):
        found = self.all("capacity_certified", month, ptid=ptid)
        return sum(each["mw"] for each in found if each["month"] == month and each["sale"] in (sales or [each["sale"]]))

    def for_sale(self, ptid, month):
        return self.at_home(ptid, month) - self.certified(ptid, month)

    def points(self, ptid, month):
        offer = self.one("offer_submitted", month, ptid=ptid)
        return [(Fraction(each["price"]), each["mw"]) for each in offer["points"]] if offer else []

    # 4.5(g) and 23.2.1.

    def stated_floor(self, ptid, month):
        entries = self.all("generator_entered", month, ptid=ptid)
        if not entries:
            return None
        if notices := self.all("generator_floor_determined", month, ptid=ptid):
            return None if notices[-1].get("exempt") else Fraction(notices[-1]["summer"])
        prices = [Fraction(each) for each in entries[-1]["projected_prices"]]
        default = Fraction(3, 4) * curve_price(
            "NYC" if self.units[ptid]["zone"] == "J" else "G-J", self.drawn_for(ptid)
        )
        own = Fraction(entries[-1]["unit_net_cone"]) / 12 / (1 - Fraction(entries[-1]["outage_rate"]))
        if max(prices[:2]) > default or sum(prices) / 6 > own:
            return None
        return Fraction(ceil(min(default, own) * 100), 100)

    def drawn_for(self, ptid):
        return CURVES[ZONES[self.units[ptid]["zone"]][0]][0] * Fraction(103, 100)

    def floor(self, ptid, month):
        """The floor, and the MW under it."""
        if (ptid, month) not in self._floors:
            self._floors[ptid, month] = self._floor(ptid, month)
        return self._floors[ptid, month]

    def _floor(self, ptid, month):
        if (floor := self.stated_floor(ptid, month)) is None:
            return None, 0
        earlier, levels, peak = self.all("generator_entered", month, ptid=ptid)[-1]["month"], [0] * 12, 0
        while earlier < month:
            then, mitigated = self.floor(ptid, earlier)
            peak, award = max(peak, self.ucap(ptid, earlier)), self.one("auction_cleared", earlier, ptid=ptid)
            if award and mitigated and Fraction(award["price"]) >= then:
                offered = sum(mw for _, mw in self.points(ptid, earlier)) or self.for_sale(ptid, earlier)
                included = min(offered, mitigated)
                if (credited := min(included, award["mw"] - (offered - included))) > 0:
                    levels.append(self.ucap(ptid, earlier) - mitigated + credited)
            if sorted(levels)[-12] >= peak:
                return None, 0
            earlier = later(earlier, 1)
        return floor, max(0, self.ucap(ptid, month) - sorted(levels)[-12])

    # 23.2.1, 23.4.5.2 and 23.4.5.5.

    def group(self, *parties):
        found = set(parties)
        for _ in range(5):
            for each in self.all("affiliates_declared", "9999"):
                named = {each["party"], *each["affiliates"]}
                found |= named if found & named else set()
        return found

    def controllers(self, ptid):
        return {self.units[ptid]["party"], self.units[ptid].get("owner", self.units[ptid]["party"])}

    def held(self, parties, zone):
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

    def takers(self, month):
        results = {zone: self.one("auction_published", month, locality=zone) for zone in CURVES}
        total = {zone: CURVES[zone][0] + Fraction(results[zone]["excess_mw"]) for zone in CURVES}
        prices = {"J": Fraction(results["NYC"]["price"]), "G": Fraction(results["G-J"]["price"])}
        sold = {
            at: sum(mw for where, asked, mw in self.blocks(month) if where == at and asked <= prices[at])
            for at in prices
        }
        return {"NYC": total["NYC"] - sold["J"], "G-J": total["G-J"] - total["NYC"] - sold["G"]}

    def supply(self, zone, month):
        if projected := self.one("auction_projected", month, locality=zone):
            return projected["supply_mw"]
        takers = self.takers(month)
        ours = sum(self.at_home(ptid, month) for ptid, unit in self.units.items() if zone in ZONES[unit["zone"]])
        return ours + takers["NYC"] + (takers["G-J"] if zone == "G-J" else 0)

    def is_pivotal(self, party, zone, month, returned=0):
        rulings = (self.one("pivotal_determined", month, locality=zone, party=each) for each in self.group(party))
        if said := [each["pivotal"] for each in rulings if each and (each["pivotal"] or not returned)]:
            return any(said)
        rebutted = sum(self.certified(ptid, month, "strip", "monthly") for ptid in self.held([party], zone))
        controlled = sum(self.at_home(ptid, month) for ptid in self.held([party], zone)) - rebutted * (zone == "NYC")
        return controlled + returned >= THRESHOLD_MW[zone] and self.supply(zone, month) - controlled < CURVES[zone][0]

    def pivotal_controllers(self, ptid, month, returned=0):
        zones = ZONES[self.units[ptid]["zone"]]
        return [
            each for each in self.controllers(ptid) if any(self.is_pivotal(each, z, month, returned) for z in zones)
        ]

    def cap(self, ptid, month):
        caps = []
        for party in self.pivotal_controllers(ptid, month):
            zones = {ZONES[self.units[each]["zone"]][0] for each in self.held([party], "G-J")}
            if all(self.is_pivotal(party, zone, month) for zone in zones):
                zones = {ZONES[self.units[ptid]["zone"]][0]}
            caps.append(min(curve_price(zone, self.supply(zone, month)) for zone in zones))
        costs = [
            each
            for each in self.all("going_forward_costs_determined", month, ptid=ptid)
            if month < later(each["month"], 12)
        ]
        return max([min(caps), *(Fraction(each["summer"]) for each in costs[-1:])]) if caps else None

    def verdict(self, ptid, month, price, mw):
        """Of an offer at one price."""
        (floor, mitigated), cap, for_sale = self.floor(ptid, month), self.cap(ptid, month), self.for_sale(ptid, month)
        faults = {
            "exceeds_ucap": mw > for_sale,
            "below_floor": mitigated and min(mw, for_sale) and price < floor,
            "must_offer": cap is not None and mw < for_sale,
            "above_cap": cap is not None and price > cap and (mw > min(mitigated, for_sale) or price > floor),
        }
        return {code for code, is_so in faults.items() if is_so}

    # 23.4.5.4.2 and 23.4.5.6.3.

    def prices(self, zone, month, extra):
        return [clear(self.takers(month), self.blocks(month) + more)[0][zone] for more in ([], extra)]

    def penalties(self, month):
        """The total of each kind."""
        sets = {}
        for ptid, unit in self.units.items():
            sets.setdefault((frozenset(self.group(unit["party"])), unit["zone"]), []).append(ptid)
        kinds = {"must_offer": self.must_offer, "external_sale": self.external, "physical_withholding": self.removal}
        return {
            kind: sum(
                Decimal(money(max(each(ptids, at, zone, month) for zone in ZONES[at])))
                for (_, at), ptids in sets.items()
            )
            for kind, each in kinds.items()
        }

    def common_mw(self, ptids, zone, month, icap=False):
        held = self.held({party for ptid in ptids for party in self.controllers(ptid)}, zone)
        return sum(self.at_home(ptid, month) * (self.icap_share(ptid) if icap else 1) for ptid in held)

    def icap_share(self, ptid):
        return Fraction(self.units[ptid]["icap_mw"]) / self.units[ptid]["ucap_mw"]

    def must_offer(self, ptids, at, zone, month):
        extra, short = [], []
        for ptid in ptids:
            offered, (floor, mitigated) = sum(mw for _, mw in self.points(ptid, month)), self.floor(ptid, month)
            if (left := self.for_sale(ptid, month) - offered) > 0 and self.pivotal_controllers(ptid, month):
                dear = max(0, min(mitigated, offered + left) - offered)
                extra += [(at, floor or 0, dear), (at, 0, left - dear)]
                short.append(ptid)
        actual, otherwise = self.prices(zone, month, extra)
        return 1500 * (actual - otherwise) * self.common_mw(short, zone, month)

    def external(self, ptids, at, zone, month):
        def sales(when):
            return [each for ptid in ptids for each in self.exports(ptid, when)]

        def averages(where, sale, chosen):
            period = [later(sale["month"], count) for count in range(sale["months"])]
            found = [self.prices(where, when, [(at, 0, e["mw"]) for e in sales(when) if chosen(e)]) for when in period]
            return [sum(each) / len(period) for each in zip(*found, strict=True)]

        def was_withheld(sale):
            earned = Fraction(sale["net_revenue"])
            home = averages(ZONES[at][0], sale, lambda each: Fraction(each["net_revenue"]) <= earned)[1]
            period = [later(sale["month"], count) for count in range(sale["months"])]
            pivotal = any(
                self.pivotal_controllers(sale["ptid"], when, sum(e["mw"] for e in sales(when))) for when in period
            )
            return pivotal and home - earned >= 2 and home >= earned * Fraction(115, 100)

        withheld = list(filter(was_withheld, sales(month)))
        mw = sum(each["mw"] for each in withheld) + self.common_mw([each["ptid"] for each in withheld], zone, month)
        rises = [(actual - other, other) for actual, other in (averages(zone, sale, was_withheld) for sale in withheld)]
        return max(
            (1500 * rise * mw for rise, base in rises if rise >= 2 and rise >= base * Fraction(15, 100)), default=0
        )

    def removal(self, ptids, at, zone, month):
        removed = [each for ptid in ptids for each in self.reductions(ptid, month)]
        when, has_met, rise = min((each["month"] for each in removed), default="9999"), False, 0
        while when <= month:
            actual, otherwise = self.prices(zone, when, [(at, 0, e["mw"]) for e in removed if e["month"] <= when])
            rise, when = actual - otherwise, later(when, 1)
            has_met |= rise >= Fraction(1, 2) and rise >= otherwise / 20
        mw = sum(each["mw"] * self.icap_share(each["ptid"]) for each in removed)
        return 1500 * rise * (mw + self.common_mw([each["ptid"] for each in removed], zone, month, icap=True)) * has_met
