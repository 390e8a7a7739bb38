"""Checks on the sites that a PTID holds in a month, and on their sizes. None of them needs an offer."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from statistics import median
from typing import NamedTuple

from events import subjects
from events.values.amounts import round_half_up
from events.values.months import BEFORE_ALL, add_months, period_start
from events.values.names import similarity_key
from tariff.doubts.acceptance import figures_text
from tariff.doubts.declaring import VOID_AND_RECORD, Kind, Reach
from tariff.doubts.finding import Finding, Location, at_seller, differ_tenfold
from tariff.doubts.stages import SALES, SITE_EVENT, SITE_MIX, VERDICT, Sales, SiteEvent
from tariff.offers.book import Seller
from tariff.offers.position import Position
from tariff.prose import listed
from tariff.scrs.standing import Standing

MAX_TIMES_MEDIAN = 100

Sites = list[tuple[str, Standing]]


class SiteRange(NamedTuple):
    """The lowest and highest zone, RIP and UCAP among a PTID's sites over some months."""

    min_zone: str
    max_zone: str
    min_rip: str
    max_rip: str
    min_kw: int
    max_kw: int

    @classmethod
    def of(cls, site: Standing) -> "SiteRange":
        return cls(site.zone, site.zone, site.rip, site.rip, site.ucap_kw, site.ucap_kw)

    @property
    def is_uniform(self) -> bool:
        """If so, no SITE_MIX check can find anything. A new check at that stage must keep this true."""
        is_unmixed = self.min_zone == self.max_zone and self.min_rip == self.max_rip
        return is_unmixed and self.max_kw < MAX_TIMES_MEDIAN * self.min_kw

    def with_site(self, site: Standing) -> "SiteRange":
        return SiteRange(
            min(self.min_zone, site.zone),
            max(self.max_zone, site.zone),
            min(self.min_rip, site.rip),
            max(self.max_rip, site.rip),
            min(self.min_kw, site.ucap_kw),
            max(self.max_kw, site.ucap_kw),
        )


NOT_ENROLLED_AGAIN = Kind(
    "not_enrolled_again",
    summary="kW are counted that were last enrolled in an earlier Capability Period.",
    fix="Record each season's enrollment (scr_enrolled), or the site's withdrawal (scr_withdrawn).",
    when="kW were last enrolled in an earlier Capability Period. Either no `through` reaches this month, or the "
    "PTID's other sites were enrolled again for it",
    reach=Reach.CREDITED_SCRS,
    is_about_sizes=True,
)


@NOT_ENROLLED_AGAIN.check(SALES)
def _sold_though_not_enrolled_again(sales: Sales) -> Iterator[Finding]:
    if sites := sites_not_enrolled_again(sales.seller.position):
        yield not_enrolled_again(at_seller(sales.seller), sites)


@NOT_ENROLLED_AGAIN.check(VERDICT)
def _counted_though_not_enrolled_again(seller: Seller) -> Iterator[Finding]:
    """One finding for each site, so that each can be accepted alone."""
    at = at_seller(seller)
    return (not_enrolled_again(at, [site]) for site in sites_not_enrolled_again(seller.position))


def sites_not_enrolled_again(position: Position) -> Sites:
    season = period_start(position.month)
    earlier = [(scr, site) for scr, site in position.members.items() if "" < site.enrolled_in < season and site.ucap_kw]
    if earlier and any(site.first_month < season <= site.enrolled_in for site in position.members.values()):
        return sorted(earlier)
    return counted_past_enrollment(earlier, position.month)


def counted_past_enrollment(sites: Sites, month: str) -> Sites:
    return sorted([(scr, site) for scr, site in sites if site.enrolled_through < month and site.ucap_kw])


def not_enrolled_again(at: Location, sites: Sites) -> Finding:
    named = listed([f"{scr} ({site.ucap_kw:,} kW, last enrolled in {site.enrolled_in})" for scr, site in sites])
    message = f"{named} {'is' if len(sites) == 1 else 'are'} still counted in a later Capability Period."
    event_ids = (site.enrollment_id for _, site in sites)
    finding = NOT_ENROLLED_AGAIN.finding(at, message, *event_ids, scrs=(scr for scr, _ in sites))
    # An enrollment in a period's last month may be meant for the next period, so it puts that month in doubt too.
    last_months = [site.enrolled_in for _, site in sites if add_months(site.enrolled_in, 1) == at.month]
    return finding._replace(since=min(last_months, default=BEFORE_ALL))


MIXED_ZONES = Kind(
    "mixed_zones",
    summary="A PTID holds SCRs of more than one zone.",
    fix="Void the enrollments that have the wrong zone or PTID, and record them again.",
    when="A PTID holds SCRs of two zones. With an award it is a breach. The warning follows the sites in the minority "
    "zone",
    reach=Reach.CREDITED_AND_NAMED_SCRS,  # A wrong zone may be what exempts a site.
)


@MIXED_ZONES.check(SITE_MIX)
def _mixed_zones(seller: Seller) -> Iterator[Finding]:
    sites = _sites(seller)
    if len({site.zone for _, site in sites}) < 2:
        return
    zones = Counter(site.zone for _, site in sites)
    (usual_zone, count), (_, next_count) = zones.most_common(2)
    minority = {scr: site for scr, site in sorted(sites) if site.zone != usual_zone or count == next_count}
    named = listed([f"{scr}{_transfer_note(site)} is in {site.zone}" for scr, site in minority.items()])
    message = f"A PTID has one zone, but {seller.ptid} holds {listed(sorted(zones))}: {named}."
    event_ids = (event_id for site in minority.values() for event_id in (site.enrollment_id, site.transfer_id))
    finding = MIXED_ZONES.finding(at_seller(seller), message, *event_ids, scrs=minority, key=(seller.ptid,))
    # Once there is an award, something has been sold on these terms.
    yield finding._replace(is_doubt=seller.book.award is None, figures=figures_text(seller.ptid, *minority))


MIXED_RIPS = Kind(
    "mixed_rips",
    summary="A PTID holds SCRs of more than one RIP, so no offer there can comply.",
    fix="Void the transfer or enrollment that has the wrong RIP or PTID, and record it again.",
    when="A site is transferred or enrolled into another RIP's PTID",
    reach=Reach.CREDITED_AND_NAMED_SCRS,
)


@MIXED_RIPS.check(SITE_MIX)
def _mixed_rips(seller: Seller) -> Iterator[Finding]:
    sites = sorted(_sites(seller), key=lambda member: (member[1].placed_in, bool(member[1].transfer_id), member[0]))
    if len({similarity_key(site.rip) for _, site in sites}) < 2:  # Two spellings of one name are another doubt.
        return
    holder = sites[0][1].rip
    for scr, site in sites:
        if site.rip != holder and site.placed_in == seller.position.month:
            message = f"PTID {seller.ptid} is {holder}'s, but holds {scr}{_transfer_note(site)} of {site.rip}."
            event_ids = site.transfer_id or site.enrollment_id, sites[0][1].enrollment_id
            yield MIXED_RIPS.finding(at_seller(seller, site.rip), message, *event_ids, scrs=[scr], key=(seller.ptid,))


def _transfer_note(site: Standing) -> str:
    return f" (transferred in {site.transferred_in})" if site.transfer_id else ""


UCAP_OUT_OF_SCALE = Kind(
    "ucap_out_of_scale",
    summary="A UCAP is out of scale.",
    fix=f"UCAP is in kW. {VOID_AND_RECORD}",
    when="A UCAP changes about tenfold, a de-rate doubles the highest so far, or a UCAP is a hundred times its PTID's "
    "median (or, if subject to a floor, a hundredth)",
    reach=Reach.CREDITED_SCRS,
    is_about_sizes=True,
)


@UCAP_OUT_OF_SCALE.check(SITE_EVENT)
def _ucap_jumps(event: SiteEvent) -> Iterator[Finding]:
    if (ucap_kw := event.fields.get("ucap_kw")) is None:
        return
    site, is_derate = event.site, event.type == "scr_derated"
    # A de-rate in a site's first month has only that month's enrollment to be compared with.
    is_first_month_derate = is_derate and not site.before.first_month
    earlier = site.after._replace(ucap_kw=event.standing.ucap_kw) if is_first_month_derate else site.before
    was_kw = earlier.ucap_kw or earlier.peak_ucap_kw
    if differ_tenfold(was_kw, ucap_kw) or (is_derate and ucap_kw >= 2 * max(was_kw, earlier.peak_ucap_kw) > 0):
        message = f"The UCAP of {site.scr} goes from {was_kw:,} kW to {ucap_kw:,} kW in {site.month}."
        finding = site.finding(UCAP_OUT_OF_SCALE, message, event.id, earlier.enrollment_id)
        # Either figure may be the wrong one, so the doubt reaches back to the earlier enrollment.
        yield finding._replace(
            since=site.before.enrolled_in or site.month, figures=figures_text(site.scr, "change", kw=(was_kw, ucap_kw))
        )


@UCAP_OUT_OF_SCALE.check(SITE_MIX)
def _ucap_far_from_median(seller: Seller) -> Iterator[Finding]:
    sites = _sites(seller)
    sizes_kw = [site.ucap_kw for _, site in sites if site.ucap_kw]
    if not sizes_kw or max(sizes_kw) < MAX_TIMES_MEDIAN * min(sizes_kw):
        return
    median_kw = median(map(Fraction, sizes_kw))
    for scr, site in sorted(sites):
        # Too small a figure matters only under a floor, where it lets the rest of the site be offered as free kW.
        is_too_small = site.mitigated_kw and MAX_TIMES_MEDIAN * site.ucap_kw <= median_kw
        if site.ucap_kw >= MAX_TIMES_MEDIAN * median_kw or is_too_small:
            usual_kw = round_half_up(median_kw)
            message = f"{scr} has {site.ucap_kw:,} kW, and the median at PTID {seller.ptid} is {usual_kw:,} kW."
            key = (subjects.SCR + scr,)
            finding = UCAP_OUT_OF_SCALE.finding(at_seller(seller), message, site.enrollment_id, scrs=[scr], key=key)
            yield finding._replace(figures=figures_text(scr, "size", kw=[site.ucap_kw]))


def _sites(seller: Seller) -> Sites:
    """A generator's tranches are members too, but they have no enrollment."""
    return [(scr, site) for scr, site in seller.position.members.items() if site.enrollment_id]
