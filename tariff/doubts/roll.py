"""Checks on who is at a PTID in a month. They need no offer, so they run for any month that is asked about."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from statistics import median
from typing import NamedTuple

from events.values.amounts import nearest
from events.values.months import add_months
from tariff.doubts.finding import Oddity
from tariff.offers.book import Seller
from tariff.prose import listed, megawatts
from tariff.scrs.standing import Standing

MEDIAN_TIMES = 100


class Extremes(NamedTuple):
    """Of the sites that a PTID has in some months."""

    first_zone: str
    last_zone: str
    least_kw: int
    most_kw: int

    @property
    def are_plain(self) -> bool:
        """If so, there are no `misfits` among them."""
        return self.first_zone == self.last_zone and self.most_kw < MEDIAN_TIMES * self.least_kw

    def with_site(self, site: Standing) -> "Extremes":
        return Extremes(
            min(self.first_zone, site.zone),
            max(self.last_zone, site.zone),
            min(self.least_kw, site.ucap_kw),
            max(self.most_kw, site.ucap_kw),
        )


def extremes_of(site: Standing) -> Extremes:
    return Extremes(site.zone, site.zone, site.ucap_kw, site.ucap_kw)


def roll_call(seller: Seller) -> Iterator[Oddity]:
    yield from not_enrolled_again(_sites(seller), seller.position.month)
    yield from misfits(seller)
    yield from _wrong_certifiers(seller)


def misfits(seller: Seller) -> Iterator[Oddity]:
    if sites := _sites(seller):
        yield from _mixed_zones(sites, seller)
        yield from _out_of_scale(sites, seller.ptid)


def _sites(seller: Seller) -> list[tuple[str, Standing]]:
    """A generator's tranches are not enrolled."""
    return [member for member in seller.position.members.items() if member[1].enrollment_id]


def not_enrolled_again(sites: list[tuple[str, Standing]], month: str) -> Iterator[Oddity]:
    if stale := sorted([(scr, each) for scr, each in sites if each.vouched_through < month and each.ucap_kw]):
        named = listed([f"{scr} ({each.ucap_kw:,} kW, last enrolled in {each.enrolled_in})" for scr, each in stale])
        message = f"{named} {'is' if len(stale) == 1 else 'are'} still counted in a later Capability Period."
        events = tuple(each.enrollment_id for _, each in stale)
        # One dated in a period's last month may be the next period's, a month early.
        early = [each.enrolled_in for _, each in stale if add_months(each.enrolled_in, 1) == month]
        yield Oddity(
            "not_enrolled_again", message, events, tuple(scr for scr, _ in stale), since=min(early, default="")
        )


def _mixed_zones(sites: list[tuple[str, Standing]], seller: Seller) -> Iterator[Oddity]:
    if len({each.zone for _, each in sites}) == 1:
        return
    sites = sorted(sites)
    zones = Counter(each.zone for _, each in sites)
    (usual, most), (_, next_most) = zones.most_common(2)
    odd = [(scr, each) for scr, each in sites if each.zone != usual or most == next_most]
    named = listed([f"{scr} is in {each.zone}" for scr, each in odd])
    message = f"A PTID has one zone, but {seller.ptid} holds {listed(sorted(zones))}: {named}."
    events = (*(each.enrollment_id for _, each in odd),)
    # Once there is an award, something has been sold on these terms.
    is_doubt = seller.book.award is None
    yield Oddity("mixed_zones", message, events, tuple(scr for scr, _ in odd), is_doubt, ("mixed_zones", seller.ptid))


def _out_of_scale(sites: list[tuple[str, Standing]], ptid: str) -> Iterator[Oddity]:
    sizes_kw = [each.ucap_kw for _, each in sites if each.ucap_kw]
    if not sizes_kw or max(sizes_kw) < MEDIAN_TIMES * min(sizes_kw):
        return
    middle_kw = median(map(Fraction, sizes_kw))
    for scr, each in sorted(sites):
        # Too small a figure matters only under a floor, where it lets the rest of the site be offered as free kW.
        if each.ucap_kw >= MEDIAN_TIMES * middle_kw or (each.mitigated_kw and MEDIAN_TIMES * each.ucap_kw <= middle_kw):
            message = f"{scr} has {each.ucap_kw:,} kW, and the median at PTID {ptid} is {nearest(middle_kw):,} kW."
            yield Oddity("ucap_out_of_scale", message, (each.enrollment_id,), (scr,))


def _wrong_certifiers(seller: Seller) -> Iterator[Oddity]:
    members = seller.position.members.values()
    for event_id, rip, kw, _ in seller.book.certifications:
        if members and all(member.rip != rip for member in members):
            message = f"{rip} certified {megawatts(kw)} at a PTID that is not its own."
            yield Oddity("wrong_certifier", message, (event_id,), is_doubt=False, party=rip)
