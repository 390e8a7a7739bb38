"""What a PTID has to offer in a month, and which of its kW an offer is taken to include."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from events.values.amounts import Kw
from tariff.scrs.standing import NOT_OFFERABLE, Standing


class Holding(NamedTuple):
    """One SCR's mitigated kW."""

    scr: str
    kw: int
    floor_is_estimate: bool
    stated_by: str | None


class Tier(NamedTuple):
    """The mitigated kW that share one floor."""

    floor_cents: int
    kw: int
    holdings: list[Holding]


class Inclusion(NamedTuple):
    """The kW that an offer is taken to include: those of each tier, highest floor first, and then free kW."""

    tiers: list[tuple[Tier, Kw]]
    free_kw: Kw
    total_kw: Kw


class Position(NamedTuple):
    """A PTID's SCRs in a month, or a generator's tranches, with their kW divided into free kW and tiers."""

    ptid: str
    month: str
    members: dict[str, Standing]
    free_kw: int
    tiers: list[Tier]  # Highest floor first.
    certified_kw: int = 0
    covered_kw: int = 0
    sold_away_kw: int = 0  # A generator's sales to another area or to its host, which a floor does not bar.
    confirmed_kw: int | None = None  # The UCAP that NYISO shows, less what is certified.

    @property
    def available_kw(self) -> int:
        kw = self.free_kw - self.certified_kw - self.sold_away_kw
        for tier in self.tiers:
            kw += tier.kw
        return max(0, kw)

    @property
    def offerable_kw(self) -> int:
        """What is available, within NYISO's own figure if that is on record."""
        if self.confirmed_kw is None:
            return self.available_kw
        return min(self.available_kw, max(0, self.confirmed_kw - self.sold_away_kw))

    @property
    def shortfall_kw(self) -> int:
        """Mitigated kW may be sold only in the spot auction, so only free kW can back a certification."""
        return max(0, self.certified_kw - self.free_kw - self.covered_kw)

    @property
    def highest_floor_cents(self) -> int | None:
        return self.tiers[0].floor_cents if self.tiers else None

    @property
    def mitigated_scrs(self) -> tuple[str, ...]:
        return tuple(holding.scr for tier in self.tiers for holding in tier.holdings)

    def sellable_kw(self, price_cents: int) -> int:
        """The most that a lawful offer can win at a price: the free kW, and those whose floor it reaches."""
        return max(0, self.available_kw - sum(tier.kw for tier in self.tiers if tier.floor_cents > price_cents))

    def not_offerable(self) -> list[tuple[str, Standing]]:
        return sorted(member for member in self.members.items() if member[1].status in NOT_OFFERABLE)

    def omittable(self, omit: frozenset[str]) -> frozenset[str]:
        """23.4.5.7.5 lets a RIP leave an SCR out. A generator's tranches are not SCRs, so they stay in."""
        return frozenset(name for name in omit if name in self.members and self.members[name].enrollment_id)

    def without(self, omit: frozenset[str]) -> "Position":
        if not omit or not (omit := self.omittable(omit)):
            return self
        kept = {
            tier.floor_cents: [holding for holding in tier.holdings if holding.scr not in omit] for tier in self.tiers
        }
        return self._replace(tiers=_tiers(kept))

    def with_members(self, changed: Mapping[str, Standing | None]) -> "Position":
        """The position if these SCRs stood otherwise. One given as None is left out."""
        members = ((scr, standing) for scr, standing in {**self.members, **changed}.items() if standing)
        rebuilt = position_of(self.ptid, self.month, members)
        return self._replace(members=rebuilt.members, free_kw=rebuilt.free_kw, tiers=rebuilt.tiers)

    def included(self, offered_kw: Kw) -> Inclusion:
        """Reading: highest floor first, so that offering less never passes mitigated kW off as free ones."""
        left_kw = total_kw = min(offered_kw, self.available_kw)
        tiers = []
        for tier in self.tiers:
            if left_kw:
                taken_kw = min(left_kw, tier.kw)
                tiers.append((tier, taken_kw))
                left_kw -= taken_kw
        return Inclusion(tiers, left_kw, total_kw)


def position_of(ptid: str, month: str, standings: Iterable[tuple[str, Standing]]) -> Position:
    """The position before any sale. `Book.position` adds those."""
    members = {}
    free_kw = 0
    by_floor: dict[int, list[Holding]] = {}
    for scr, standing in standings:
        if standing.status == "exempt":
            free_kw += standing.ucap_kw
        elif not standing.is_enrolled:
            continue
        members[scr] = standing
        free_kw += standing.released_kw
        if standing.mitigated_kw:
            floor_cents = standing.floor_cents(month)
            assert floor_cents is not None
            holding = Holding(scr, standing.mitigated_kw, standing.notice_id is None, standing.stated_by)
            by_floor.setdefault(floor_cents, []).append(holding)
    return Position(ptid, month, members, free_kw, _tiers(by_floor))


def _tiers(by_floor: dict[int, list[Holding]]) -> list[Tier]:
    return [
        Tier(floor_cents, sum(holding.kw for holding in holdings), sorted(holdings))
        for floor_cents, holdings in sorted(by_floor.items(), reverse=True)
        if holdings
    ]
