"""When checks run, and the facts that they are given. The projections gather the facts."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from events import subjects
from events.values.months import add_months
from tariff.doubts.declaring import Kind, Stage
from tariff.doubts.finding import Finding, Location, at_ptid
from tariff.offers.book import Certification, Published, Seller
from tariff.offers.offer import Offer
from tariff.offers.position import Position
from tariff.rulebooks.scrs import Rulebook
from tariff.scrs.exemption import Estimate
from tariff.scrs.standing import Standing
from tariff.suppliers.pivotal import Duty


class SiteMonth(NamedTuple):
    scr: str
    month: str
    before: Standing  # At the start of the month.
    after: Standing  # With all of the month's events applied.

    def finding(self, kind: Kind, message: str, *event_ids: str | None, is_shared: bool = False) -> Finding:
        """Each site's findings have a cause of their own, unless one fix `is_shared` by all of a RIP's sites."""
        key = () if is_shared else (subjects.SCR + self.scr,)
        return kind.finding(self.location, message, *event_ids, scrs=[self.scr], key=key)

    @property
    def location(self) -> Location:
        return Location(subjects.SCR + self.scr, self.month, self.after.rip or None, self.after.ptid)


class SiteEvent(NamedTuple):
    site: SiteMonth
    id: str
    type: str
    fields: Mapping[str, Any]
    standing: Standing  # Just before this event.
    recorded_at: datetime | None  # None in a what-if.
    estimate: Callable[[Standing], Estimate]


SITE_EVENT = Stage[SiteEvent]()  # For each of an SCR's events that takes effect.
IGNORED_SITE_EVENT = Stage[SiteEvent]()  # For each one that does not.


class DatedForecast(NamedTuple):
    event_id: str
    locality: str
    month: str
    cents: tuple[int, int]  # Per kW-month, in summer and in winter.


class ForecastInSeries(NamedTuple):
    forecast: DatedForecast
    neighbours: list[DatedForecast]  # The same locality's previous and next forecasts.


FORECAST = Stage[ForecastInSeries]()  # When a forecast or one of its neighbours changes.


class NewFloor(NamedTuple):
    site: SiteMonth
    estimate: Estimate
    series: ForecastInSeries | None  # The forecast that the estimate used, if it used one.
    rulebook: Rulebook


FLOOR_SET = Stage[NewFloor]()  # In a month in which the exemption test or a notice sets an SCR's floor.


class Sales(NamedTuple):
    seller: Seller
    award_recorded_at: datetime | None
    closes_at: datetime | None


SALES = Stage[
    Sales
]()  # In a month in which a PTID has an offer, an award, a certification, a cover or a confirmed position.
PTID_MONTH = Stage[Seller]()  # In those months too, and for the month of every verdict.
VERDICT = Stage[Seller]()  # Only for the month of a verdict. Nothing is stored.
# As PTID_MONTH, and also when a site enrolls or transfers, unless the PTID's `SiteRange` is uniform.
SITE_MIX = Stage[Seller]()


class Result(NamedTuple):
    """A PTID's award in a month or, with no price, an offer that has no award yet."""

    month: str
    ptid: str
    locality: str | None  # This is set only if there is no published price to compare the award with.
    party: str | None
    event_id: str
    price_cents: int | None
    mitigated: tuple[str, ...]

    def finding(self, kind: Kind, message: str, *event_ids: str, key: tuple[str, ...] = ()) -> Finding:
        finding = kind.finding(at_ptid(self.ptid, self.month, self.party), message, *event_ids, key=key)
        return finding._replace(since=add_months(self.month, 1), affected_scrs=self.mitigated)


DIFFERING_AWARDS = Stage[Sequence[Result]]()  # When one locality's awards for a month have more than one price.
UNAWARDED_OFFER = Stage[Result]()  # For an offer with no award, once a later month at its PTID has one.


class PublishedPrice(NamedTuple):
    month: str
    locality: str
    results: Mapping[str, Published]  # All of the month's, by locality.
    recorded_at: datetime | None
    closes_at: datetime | None

    @property
    def location(self) -> Location:
        return Location(subjects.RESULT + self.locality, self.month, None)


PUBLISHED_PRICE = Stage[PublishedPrice]()  # For each locality, when a month's results or its close change.


class Mention(NamedTuple):
    name: str
    month: str
    event_id: str
    party: str | None  # The party whose record mentions the name.
    holds_something: bool = True


SCR_NAMES = Stage[Sequence[Mention]]()  # When several SCRs have names that are spelt alike.
PARTY_NAMES = Stage[Sequence[Mention]]()  # For all parties together, when the names on record may have changed.


class Registration(NamedTuple):
    month: str
    event_id: str
    party: str
    kw: int


class Entry(NamedTuple):
    month: str
    added_kw: int | None  # None if the whole unit enters.


class Retirement(NamedTuple):
    month: str
    restored_in: str
    kw: int


class EntryNotice(NamedTuple):
    """The notice that governs a tranche when it enters."""

    notice_id: str
    notice_month: str
    entry_id: str
    entry_month: str
    last_month: str  # The last month before another entry or notice.


class GeneratorHistory(NamedTuple):
    ptid: str
    registrations: list[Registration]
    entries: list[Entry]
    retirements: list[Retirement]
    notices: list[EntryNotice]
    disqualifications: Mapping[str, list[str]]  # Event ids by month, including those that were replaced.

    def location(self, month: str) -> Location:
        earlier = [registration for registration in self.registrations if registration.month <= month]
        return at_ptid(self.ptid, month, (earlier[-1] if earlier else self.registrations[0]).party)


GENERATOR = Stage[GeneratorHistory]()  # When an event of a generator in a Mitigated Capacity Zone changes.


class SupplierFigures(NamedTuple):
    """A demand curve, a projection, or one of a generator's events."""

    title: str
    fields: Mapping[str, Any]
    location: Location
    last_month: str  # The last in which it can set a cap.


SUPPLIER_FIGURES = Stage[SupplierFigures]()  # When such an event changes.


class Rebuttal(NamedTuple):
    position: Position
    party: str | None
    offer: Offer | None
    duty: Duty | None
    duty_without_rebuttal: Duty
    sales: list[Certification]  # Those of the party's group in NYC.


REBUTTAL = Stage[Rebuttal]()  # For a verdict at a PTID whose duty would differ if sales did not rebut Control.
