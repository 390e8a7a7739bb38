"""A deliberately naive model of the rules, which shares no code with the product.

It replays everything from the first month, and handles an offer as a list with one item per kW.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from math import ceil

FREE = Decimal(-1)
NAIVE_FIELDS = ["rip", "ptid", "status", "ucap_kw", "mitigated_kw", "released_kw", "floor", "floor_ended"]


def kw_of(mw):
    return int(Decimal(mw) * 1000)


@dataclass
class Site:
    first: dict | None = None
    rip: str = ""
    ptid: str = ""
    ucap: int = 0
    peak: int = 0
    withdrawn: bool = False
    missed: bool = False
    ended: bool = False
    terms: dict | None = None
    notice: dict | None = None
    levels: list = field(default_factory=list)

    def kw_cleared_twelve_times(self):
        return sorted([*self.levels, *[0] * 12], reverse=True)[11]


class Naive:
    def __init__(self, events, months):
        voided = {event["target"] for event in events if event["type"] == "event_voided"}
        standing = {}
        for index, event in enumerate(events):
            if event["id"] not in voided:
                subject = event.get("scr") or event.get("ptid") or event.get("locality")
                adds_up = event["type"] == "capacity_certified"
                standing[index if adds_up else (event["type"], subject, event.get("month"))] = event
        self.events = list(standing.values())
        self._by_type = defaultdict(list)
        for event in self.events:
            self._by_type[event["type"]].append(event)
        self.rulebook = next((event["rulebook"] for event in self._events_of("rulebook_adopted")), "attachment-h")
        self.sites = {event["scr"]: Site() for event in self.events if "scr" in event}
        self.rows = {}
        for month in months:
            self._apply(month)
            self.rows[month] = {scr: self._row(site, month) for scr, site in self.sites.items() if site.first}
            for award in self._events_of("auction_cleared", month=month):
                self._credit(award)

    def _events_of(self, kind, **fields):
        return [event for event in self._by_type[kind] if fields.items() <= event.items()]

    def _apply(self, month):
        for event in self._events_of("scr_withdrawn", month=month):
            site = self.sites[event["scr"]]
            site.withdrawn, site.ucap = bool(site.first), 0
        for event in self._events_of("scr_enrolled", month=month):
            site = self.sites[event["scr"]]
            site.first = site.first or event
            site.rip, site.ptid, site.ucap, site.withdrawn = event["rip"], event["ptid"], event["ucap_kw"], False
            if "terms" in event:
                site.terms, site.missed = site.terms or event["terms"], False
        for event in self._events_of("scr_transferred", month=month) + self._events_of("scr_derated", month=month):
            site = self.sites[event["scr"]]
            if site.first and not site.withdrawn:
                site.rip, site.ptid = event.get("rip", site.rip), event.get("ptid", site.ptid)
                site.ucap = event.get("ucap_kw", site.ucap)
        for event in self._events_of("data_deadline_missed", month=month):
            self.sites[event["scr"]].missed = True
        for event in self._events_of("terms_submitted", month=month):
            site = self.sites[event["scr"]]
            site.terms, site.missed = site.terms or event["terms"], False
        for event in self._events_of("floor_determined", month=month):
            site = self.sites[event["scr"]]
            site.notice, site.missed = event, False
        for event in self._events_of("balance_opened", month=month):
            site = self.sites[event["scr"]]
            layers = [(layer.get("kw", site.ucap), layer["months"]) for layer in event["layers"]]
            site.levels = [
                level
                for nth in range(1, 30)
                if (
                    level := max(
                        top
                        for top, _ in [(0, 0), *layers]
                        if all(months >= nth for kw, months in layers if 0 < kw <= top)
                    )
                )
            ]
            site.peak, site.ended = max(site.peak, event.get("peak_ucap_kw", 0), *(kw for kw, _ in layers)), False
        for site in self.sites.values():
            site.peak = max(site.peak, site.ucap)
            site.ended = site.ended or bool(site.first and site.kw_cleared_twelve_times() >= site.peak > 0)

    def _floor(self, site, month):
        """A price, "exempt" or "pending"."""
        season = "summer" if 5 <= int(month[5:]) <= 10 else "winter"
        if site.notice:
            return "exempt" if site.notice.get("exempt") else Decimal(site.notice[season])
        zone, first_month = site.first["zone"], site.first["month"]
        day = site.first.get("enrolled_on") or str(date.fromisoformat(first_month + "-01") - timedelta(days=1))
        later_orders = self.rulebook == "ferc-orders"
        if zone not in "GHIJ" or day < ("2008-11-01" if zone == "J" else "2014-05-01"):
            return "exempt"
        if later_orders and ("2017-02-03" <= day < "2020-02-20" or day >= "2022-05-11"):
            return "exempt"
        forecasts = self._events_of("price_forecast", locality="NYC" if zone == "J" else "G-J")
        forecasts = sorted(
            (event for event in forecasts if event["month"] <= first_month), key=lambda event: event["month"]
        )
        if not site.terms or not forecasts:
            return "pending"
        forecast = forecasts[-1]
        price = {
            name: Fraction(forecast["annual"]) / 12 if "annual" in forecast else Fraction(forecast[name])
            for name in ("summer", "winter")
        }
        year = [price["summer"]] * 6 + [price["winter"]] * 6
        minimum, share = (Fraction(site.terms.get(name, 0)) for name in ("minimum_payment", "share"))
        revenue = sum(max(minimum, share * monthly_price) for monthly_price in year)
        state_counts = day >= ("2015-03-19" if zone == "J" else "2020-05-12")
        left_out = {"DLRP": later_orders and day >= "2020-10-07", "CSRP": later_orders and day >= "2021-02-18"}
        for benefit in site.terms.get("benefits", []):
            if (state_counts or benefit["program"] not in left_out) and not left_out.get(benefit["program"]):
                factors = Fraction(benefit.get("performance_factor", 1)) * Fraction(benefit.get("share", 1))
                revenue += Fraction(benefit["rate"]) * factors * benefit["months"]
        if revenue <= sum(year):
            return "exempt"
        return Decimal(ceil(100 * revenue * price[season] / sum(year))) / 100

    def _row(self, site, month):
        floor, mitigated, released = self._floor(site, month), 0, 0
        if site.withdrawn:
            status, floor = "withdrawn", None
        elif site.ended:
            status, floor, released = "released", None, site.ucap
        elif site.missed or isinstance(floor, str):
            status, floor = "ineligible" if site.missed else floor, None
        else:
            released = (
                site.ucap
                if site.kw_cleared_twelve_times() >= site.ucap
                else site.kw_cleared_twelve_times() // 100 * 100
            )
            mitigated = site.ucap - released
            status = "mitigated" if not released else "partially_released" if mitigated else "released"
        return {
            "rip": site.rip,
            "ptid": site.ptid,
            "status": status,
            "ucap_kw": site.ucap,
            "mitigated_kw": mitigated,
            "released_kw": released,
            "floor": None if floor is None else f"{floor:.2f}",
            "floor_ended": site.ended,
        }

    def _stack(self, ptid, month, omit):
        """The PTID's SCRs, those of them whose mitigated kW count, and each available kW's floor, highest first."""
        rows = {s: r for s, r in self.rows[month].items() if r["ptid"] == ptid and r["status"] != "withdrawn"}
        mitigated_rows = {scr: row for scr, row in rows.items() if row["mitigated_kw"] and scr not in omit}
        floors = []
        for row in mitigated_rows.values():
            floors += [Decimal(row["floor"])] * row["mitigated_kw"]
        free = sum(row["ucap_kw"] if row["status"] == "exempt" else row["released_kw"] for row in rows.values())
        stack = sorted(floors, reverse=True) + [FREE] * free
        sold = sum(kw_of(sale["mw"]) for sale in self._events_of("capacity_certified", ptid=ptid, month=month))
        return rows, mitigated_rows, stack[: max(0, len(stack) - sold)]

    def verdict(self, offer):
        """The set of codes, and the suggested curve if there is one."""
        rows, _, stack = self._stack(offer["ptid"], offer["month"], offer.get("omit", []))
        if not rows:
            return {"unknown_ptid"}, None
        prices = _prices(offer)[::-1]
        faults = {
            "below_floor": any(price < floor for price, floor in zip(prices, stack, strict=False)),
            "exceeds_ucap": len(prices) > len(stack),
            "not_tenth_mw": any(kw_of(point["mw"]) % 100 for point in offer["points"]),
            "wrong_rip": any(row["rip"] != offer["rip"] for row in rows.values()),
        }
        codes = {code for code, is_broken in faults.items() if is_broken}
        if codes != {"below_floor"}:
            return codes, None
        slices = [max(prices[at], stack[at]) for at in range(0, len(prices), 100)]
        return codes, [(f"{Decimal(slices.count(price)) / 10:.1f}", f"{price:.2f}") for price in sorted(set(slices))]

    def _credit(self, award):
        offer = next(iter(self._events_of("offer_submitted", ptid=award["ptid"], month=award["month"])), None)
        _, mitigated_rows, stack = self._stack(award["ptid"], award["month"], offer.get("omit", []) if offer else [])
        included, awarded = stack[: len(_prices(offer))] if offer else stack, kw_of(award["mw"])
        if awarded and len(stack) >= awarded >= len(stack) // 100 * 100:
            included, awarded = stack, len(stack)
        cheapest_first = included[::-1]
        filled = cheapest_first[:awarded]
        unfilled = next((floor for floor in cheapest_first[awarded:] if floor != FREE), None)
        if offer and unfilled is not None:
            reach = sum(floor <= unfilled for floor in included)
            backing = sum(price >= unfilled for price in _prices(offer)[:awarded])
            if reach - awarded < 100 and backing >= included.count(unfilled):
                filled = cheapest_first[:reach]
        for scr, row in mitigated_rows.items():
            floor = Decimal(row["floor"])
            peers_kw = sum(peer["mitigated_kw"] for peer in mitigated_rows.values() if peer["floor"] == row["floor"])
            credited = filled.count(floor) * row["mitigated_kw"] // peers_kw
            if credited and Decimal(award["price"]) >= floor:
                site = self.sites[scr]
                site.levels.append(row["released_kw"] + credited)
                site.ended = site.kw_cleared_twelve_times() >= site.peak


def _prices(offer):
    """The price of each offered kW, cheapest first."""
    prices = []
    for price, kw in sorted((Decimal(point["price"]), kw_of(point["mw"])) for point in offer["points"]):
        prices += [price] * kw
    return prices
