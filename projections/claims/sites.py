"""Finds the claims that lost among one site's records."""

from collections.abc import Iterator
from itertools import islice

from events import subjects
from events.kinds.catalog import MODELS
from events.values.months import add_months, is_summer, months_between, period_end
from projections.claims.lost_events import claim_finding, restoring_claims
from projections.claims.site_floors import floor_claims
from projections.claims.site_record import SiteRecord
from tariff.doubts.checks.balances import BALANCE_DISAGREES, FIRST_MONTH_OF_FLOORS
from tariff.doubts.checks.claims import SITE_RECORDS_CONFLICT
from tariff.doubts.claims import Claim, MonthsClaim, UcapClaim, seasonal_floor
from tariff.localities import locality_of
from tariff.prose import counted
from tariff.scrs.release import MONTHS_TO_RELEASE


def site_claims(site: SiteRecord) -> Iterator[Claim]:
    yield from floor_claims(site)
    # `floor_claims` has tried each lost notice, but only for a site that is still enrolled.
    lost = [
        contest
        for contest in site.contests
        if contest.is_lost and (contest.event.type != "floor_determined" or not site.spans or contest.void)
    ]
    if lost:
        yield from restoring_claims(lost, site.location(lost[0].event.month), "", site.scr)
    yield from _months_before_balances(site)
    yield from _enrollments_beside_moves(site)
    yield from _derates_undone(site)


def _months_before_balances(site: SiteRecord) -> Iterator[Claim]:
    previous_month = None
    for balance in site.in_force("balance_opened"):
        month, since, previous_month = balance.month, previous_month, balance.month
        if not site.standing_in(month).status:
            continue
        since = since or _earliest_countable_month(site, month)
        stated = max(layer["months"] for layer in balance.fields()["layers"])
        if _has_an_award(site, since, month):
            unknown_months, limit = 0, "the auctions on record for it credit fewer"
        else:
            unknown_months = len(list(islice(_months_that_may_have_counted(site, since, month), MONTHS_TO_RELEASE)))
            limit = f"the dates and published prices on record allow only {unknown_months} since {since}"
        if unknown_months < min(stated, MONTHS_TO_RELEASE):
            message = (
                f"The opening balance of {site.scr} states {counted(stated, 'month')} before {month}, but {limit}."
            )
            finding = claim_finding(BALANCE_DISAGREES, site.location(month), message, [balance])
            yield MonthsClaim(finding=finding, since=month, until=month, scr=site.scr, unknown_months=unknown_months)


def _earliest_countable_month(site: SiteRecord, balance_month: str) -> str:
    """A balance in a site's first recorded month implies earlier months, unless a given `enrolled_on` denies it."""
    first = site.spans[0].standing
    if first.is_date_given or site.standing_in(add_months(balance_month, -1)).mitigated_at:
        return max(first.enrolled_on[:7], FIRST_MONTH_OF_FLOORS)
    return FIRST_MONTH_OF_FLOORS


def _has_an_award(site: SiteRecord, since: str, before: str) -> bool:
    """Whether any auction in which the site was mitigated is on record, even one in which nothing cleared."""
    view = site.view
    for _, from_month, to_month, standing in site.spans:
        if standing.mitigated_kw and from_month < before:
            last_month = add_months(min(to_month, before), -1)
            sales = view.ledger.unvoided(subjects.PTID + standing.ptid, view.seq, max(since, from_month), last_month)
            if any(event.type == "auction_cleared" for event in sales):
                return True
    return False


def _months_that_may_have_counted(site: SiteRecord, since: str, before: str) -> Iterator[str]:
    for month in months_between(since, add_months(before, -1)):
        standing = site.standing_in(max(month, site.spans[0].from_month))
        result = site.view.results(month).get(locality_of(standing.zone))
        summer_cents, winter_cents = seasonal_floor(
            standing if standing.outcome == "floor" else site.standing_in(before)
        )
        if result is None or result.price_cents >= (summer_cents if is_summer(month) else winter_cents):
            yield month


def _enrollments_beside_moves(site: SiteRecord) -> Iterator[Claim]:
    enrollments = {event.month: event for event in site.in_force("scr_enrolled")}
    for event in site.in_force("scr_withdrawn", "scr_transferred"):
        if (enrollment := enrollments.get(month := event.month)) is None:
            continue
        ptid = enrollment.fields()["ptid"]
        opening = f"{site.scr} is enrolled at PTID {ptid} for {month}, and in the same month"
        # A withdrawal with an enrollment at another PTID is a move, and both are meant.
        if event.type == "scr_withdrawn" and site.standing_in(add_months(month, -1)).ptid == ptid:
            message, winner = f"{opening} is withdrawn. The enrollment governs.", enrollment
        elif event.type == "scr_transferred" and event.fields()["ptid"] != ptid:
            message, winner = f"{opening} is transferred to PTID {event.fields()['ptid']}. The transfer governs.", event
        else:
            continue
        finding = claim_finding(SITE_RECORDS_CONFLICT, site.location(month), message, [enrollment, event])
        overruled = frozenset([winner.seq])
        yield Claim(finding=finding, since=month, until=month, scr=site.scr, overruled=overruled, is_conflict=True)


def _derates_undone(site: SiteRecord) -> Iterator[Claim]:
    sizes = site.in_force("scr_enrolled", "scr_derated")
    for derate in site.in_force("scr_derated"):
        ucap_kw, season_end = derate.fields()["ucap_kw"], period_end(derate.month)
        undoing = [
            event for event in sizes if derate.month < event.month <= season_end and event.fields()["ucap_kw"] > ucap_kw
        ]
        if undoing:
            month = undoing[0].month
            message = (
                f"The de-rate of {site.scr} to {ucap_kw:,} kW in {derate.month} is undone within its season: "
                f"its {MODELS[undoing[0].type].label} for {month} gives {undoing[0].fields()['ucap_kw']:,} kW."
            )
            finding = claim_finding(SITE_RECORDS_CONFLICT, site.location(month), message, [derate, *undoing])
            yield UcapClaim(
                finding=finding, since=month, until=season_end, scr=site.scr, ucap_kw=ucap_kw, is_conflict=True
            )
