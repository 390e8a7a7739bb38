"""Claims that lost: what a record would mean for a site or a PTID if it governed, in place of the one that does.

A claim changes nothing. Offers are judged under it as well, by the same rules, and warned if it would fail them.
"""

from dataclasses import dataclass
from fractions import Fraction

from tariff.doubts.finding import Finding
from tariff.offers.book import Book, Certification
from tariff.offers.position import Position
from tariff.scrs.release import MONTHS_TO_RELEASE
from tariff.scrs.standing import NOT_OFFERABLE, Standing

# NYISO's notice of a floor settles an estimate if its year comes to at least this share of the estimate's.
NOTICE_SETTLES_ESTIMATE = Fraction(3, 4)

SeasonalCents = tuple[int, int]  # Summer and winter.


@dataclass(frozen=True, kw_only=True)
class Claim:
    """An event that was replaced or dropped is restored, and those that beat it are overruled. Both are seqs."""

    finding: Finding
    # The first and last months in which it applies. Its effect on months cleared can outlast them.
    since: str
    until: str
    scr: str | None = None
    restored: frozenset[int] = frozenset()
    overruled: frozenset[int] = frozenset()
    # The id of a generator's notice that is taken to be dated `since`.
    backdated_id: str | None = None
    # Set for records that are all in force but cannot all be meant. Leaving fewer kW is then enough to be listed.
    is_conflict: bool = False

    def standing(self, month: str, before: Standing, after: Standing) -> Standing:
        """The site under this claim, given its standing before and after the month's events."""
        return after

    def book(self, ptid: str, month: str, book: Book) -> Book:
        return book


@dataclass(frozen=True, kw_only=True)
class FloorClaim(Claim):
    """The site has at least this floor."""

    cents: SeasonalCents

    def standing(self, month: str, before: Standing, after: Standing) -> Standing:
        summer, winter = map(max, self.cents, seasonal_floor(after))
        return after._replace(outcome="floor", summer_cents=summer, winter_cents=winter)


@dataclass(frozen=True, kw_only=True)
class MonthsClaim(Claim):
    """An opening balance can state only the months credited before it, and those of which nothing is known."""

    unknown_months: int

    def standing(self, month: str, before: Standing, after: Standing) -> Standing:
        possible = [*after.levels[:1] * self.unknown_months, *before.levels]
        return after._replace(levels=tuple(map(min, after.levels, possible)))


@dataclass(frozen=True, kw_only=True)
class UcapClaim(Claim):
    """The site has at most this UCAP."""

    ucap_kw: int

    def standing(self, month: str, before: Standing, after: Standing) -> Standing:
        return after._replace(ucap_kw=min(after.ucap_kw, self.ucap_kw))


@dataclass(frozen=True, kw_only=True)
class TransferClaim(Claim):
    """The site is enrolled at this PTID. `ucap_kw` is its size if the record has it withdrawn."""

    rip: str
    ptid: str
    ucap_kw: int

    def standing(self, month: str, before: Standing, after: Standing) -> Standing:
        ucap_kw = self.ucap_kw if after.withdrawn else after.ucap_kw
        return after._replace(rip=self.rip, ptid=self.ptid, withdrawn=False, ucap_kw=ucap_kw, through=self.until)


@dataclass(frozen=True, kw_only=True)
class StripClaim(Claim):
    """The PTID has sold this much in every month of the season."""

    sale: Certification

    def book(self, ptid: str, month: str, book: Book) -> Book:
        missing_kw = self.sale.kw - sum(sale.kw for sale in book.certifications if sale.sale == "strip")
        if ptid != self.finding.ptid or missing_kw <= 0:
            return book
        return book._replace(certifications=[*book.certifications, self.sale._replace(kw=missing_kw)])


def seasonal_floor(site: Standing) -> SeasonalCents:
    return site.summer_cents or 0, site.winter_cents or 0


def is_higher_in_a_season(claimed: SeasonalCents, governing: SeasonalCents) -> bool:
    return claimed[0] > governing[0] or claimed[1] > governing[1]


def notice_settles_estimate(notice: SeasonalCents, estimate: SeasonalCents) -> bool:
    return sum(notice) >= NOTICE_SETTLES_ESTIMATE * sum(estimate)


def mitigates_more(claimed: Position, governing: Position) -> bool:
    """Whether a claim leaves a site with a higher floor or more mitigated kW at the PTID."""
    for scr, site in claimed.members.items():
        actual = governing.members.get(scr, Standing())
        has_higher_floor = (site.floor_cents(claimed.month) or 0) > (actual.floor_cents(claimed.month) or 0)
        if site.mitigated_kw > actual.mitigated_kw or (site.mitigated_kw and has_higher_floor):
            return True
        if site.status == "pending" and actual.is_enrolled and actual.status not in NOT_OFFERABLE:
            return True
    return False


def counts_fewer_months(claimed: Position, governing: Position) -> bool:
    return any(
        site.mitigated_kw and len(site.levels) < min(len(governing.members[scr].levels), MONTHS_TO_RELEASE)
        for scr, site in claimed.members.items()
        if scr in governing.members
    )


def leaves_fewer_kw(claimed: Position, governing: Position) -> bool:
    return claimed.offerable_kw < governing.offerable_kw
