"""Finds the claims that lost among one site's records."""

from collections.abc import Iterator

from events import subjects
from events.kinds.catalog import MODELS
from events.ledger import Recorded
from events.values.amounts import to_cents
from events.values.months import add_months, is_summer, months_between, period_end
from projections.caching import cached
from projections.claims.lost_events import Contest, claim_finding, contests, restoring_claims
from projections.claims.site_floors import floor_claims
from projections.claims.site_record import SiteRecord
from projections.snapshot import Snapshot
from tariff.doubts.checks.balances import BALANCE_DISAGREES, FIRST_MONTH_OF_FLOORS
from tariff.doubts.checks.claims import SITE_RECORDS_CONFLICT
from tariff.doubts.checks.sites import NO_EFFECT, no_effect_text
from tariff.doubts.claims import Claim, MonthsClaim, TransferClaim, UcapClaim, seasonal_floor
from tariff.localities import locality_of
from tariff.prose import counted
from tariff.scrs.release import MONTHS_TO_RELEASE


def site_claims(site: SiteRecord) -> Iterator[Claim]:
    yield from floor_claims(site)
    # `floor_claims` has tried each lost notice, but only for a site that is still enrolled.
    lost = [
        contest
        for contest in site.contests
        if contest.is_lost
        and not contest.only_lacked_terms
        and (contest.event.type != "floor_determined" or not site.spans or contest.void)
    ]
    if lost:
        yield from restoring_claims(lost, site.location(lost[0].event.month), "", site.scr)
    yield from _months_before_balances(site)
    yield from _enrollments_beside_changes(site)
    yield from _transfers_without_effect(site)
    yield from _derates_undone(site)


def _months_before_balances(site: SiteRecord) -> Iterator[Claim]:
    previous_month = None
    for balance in site.in_force("balance_opened"):
        month, since, previous_month = balance.month, previous_month, balance.month
        if not site.standing_in(month).status:
            continue
        since = since or _earliest_countable_month(site, month)
        yield from _months_claims(site, balance, since)


def _months_claims(site: SiteRecord, balance: Recorded, since: str) -> Iterator[Claim]:
    month, stated = balance.month, max(layer["months"] for layer in balance.fields()["layers"])

    def claim(unknown_months: int, limit: str, evidence: list[Recorded], winner: Recorded | None) -> Claim:
        message = f"The opening balance of {site.scr} states {counted(stated, 'month')} before {month}, but {limit}."
        finding = claim_finding(BALANCE_DISAGREES, site.location(month), message, [balance, *evidence], winner=winner)
        return MonthsClaim(finding=finding, since=month, until=month, scr=site.scr, unknown_months=unknown_months)

    if awards := list(_awards_while_mitigated(site, since, month)):
        if stated:
            yield claim(
                0, "the auctions on record for it credit fewer. It may have cleared before those", awards, balance
            )
        return
    needed, months = min(stated, MONTHS_TO_RELEASE), months_between(since, add_months(month, -1))
    # The months that no price in force rules out, and the prices that rule one out but have lost.
    open_months, prices, lost_prices = 0, [], []
    for earlier in reversed(months):
        below = _prices_below_floor(site, earlier, month)
        if in_force := [contest.event for contest in below if contest.is_in_force]:
            prices += in_force
        else:
            open_months += 1
            lost_prices += below[:1]
        if open_months - len(lost_prices) >= needed:
            return
    limit = f"the dates and published prices on record allow only {{}} since {since}"
    if open_months < needed:
        yield claim(open_months, limit.format(open_months), prices, balance)
    if lost_prices:
        open_months -= len(lost_prices)
        limit = f"{limit.format(open_months)}, counting those that were replaced or dropped"
        yield claim(open_months, limit, [event for contest in lost_prices for event in contest.events], None)


def _earliest_countable_month(site: SiteRecord, balance_month: str) -> str:
    """A balance in a site's first recorded month implies earlier months, unless a given `enrolled_on` denies it."""
    first = site.spans[0].standing
    if first.is_date_given or site.standing_in(add_months(balance_month, -1)).mitigated_at:
        return max(first.enrolled_on[:7], FIRST_MONTH_OF_FLOORS)
    return FIRST_MONTH_OF_FLOORS


def _awards_while_mitigated(site: SiteRecord, since: str, before: str) -> Iterator[Recorded]:
    """An auction in which nothing cleared is on record too."""
    view = site.view
    for _, from_month, to_month, standing in site.spans:
        if standing.mitigated_kw and from_month < before:
            last_month = add_months(min(to_month, before), -1)
            sales = view.ledger.unvoided(subjects.PTID + standing.ptid, view.seq, max(since, from_month), last_month)
            yield from (event for event in sales if event.type == "auction_cleared")


def _prices_below_floor(site: SiteRecord, month: str, balance_month: str) -> list[Contest]:
    standing = site.standing_in(max(month, site.spans[0].from_month))
    summer_cents, winter_cents = seasonal_floor(
        standing if standing.outcome == "floor" else site.standing_in(balance_month)
    )
    floor_cents = summer_cents if is_summer(month) else winter_cents
    prices = _published_prices(site.view, locality_of(standing.zone), month)
    return [contest for cents, contest in prices if cents < floor_cents]


@cached
def _published_prices(view: Snapshot, locality: str, month: str) -> list[tuple[int, Contest]]:
    published = contests(view, list(view.ledger.in_month(subjects.RESULT + locality, month, view.seq)))
    return [(to_cents(contest.event.fields()["price"]), contest) for contest in published]


def _enrollments_beside_changes(site: SiteRecord) -> Iterator[Claim]:
    enrollments = {event.month: event for event in site.in_force("scr_enrolled")}
    for event in site.in_force("scr_withdrawn", "scr_transferred", "scr_derated"):
        if (enrollment := enrollments.get(month := event.month)) is None:
            continue
        ptid = enrollment.fields()["ptid"]
        opening = f"{site.scr} is enrolled at PTID {ptid} for {month}, and in the same month"
        # A withdrawal with an enrollment at another PTID is a move, and both are meant.
        if event.type == "scr_withdrawn" and site.standing_in(add_months(month, -1)).ptid == ptid:
            message, winner = f"{opening} is withdrawn. The enrollment governs.", enrollment
        elif event.type == "scr_transferred" and event.fields()["ptid"] != ptid:
            message, winner = f"{opening} is transferred to PTID {event.fields()['ptid']}. The transfer governs.", event
        elif event.type == "scr_derated" and event.fields()["ucap_kw"] > (ucap_kw := enrollment.fields()["ucap_kw"]):
            raised = f"is de-rated from {ucap_kw:,} kW up to {event.fields()['ucap_kw']:,} kW"
            message, winner = f"{opening} {raised}. The de-rate governs.", event
        else:
            continue
        finding = claim_finding(
            SITE_RECORDS_CONFLICT, site.location(month), message, [enrollment, event], winner=winner
        )
        overruled = frozenset([winner.seq])
        yield Claim(finding=finding, since=month, until=month, scr=site.scr, overruled=overruled, is_conflict=True)


def _transfers_without_effect(site: SiteRecord) -> Iterator[Claim]:
    """The transfer is a finding about the site already. As a claim it reaches the PTID that it names too."""
    enrolled = [span for span in site.spans if span.standing.is_enrolled]
    for transfer in site.in_force("scr_transferred"):
        if not enrolled or site.standing_in(transfer.month).is_enrolled:
            continue
        nearest = next((span for span in reversed(enrolled) if span.from_month < transfer.month), enrolled[0])
        since, fields = max(transfer.month, nearest.from_month), transfer.fields()
        placed_in = [event.month for event in site.in_force("scr_enrolled", "scr_transferred") if event.month > since]
        message = no_effect_text(transfer.type, site.scr, site.standing_in(transfer.month))
        yield TransferClaim(
            finding=claim_finding(NO_EFFECT, site.location(transfer.month), message, [transfer])._replace(beaten_by=()),
            since=since,
            until=min([period_end(since), *(add_months(month, -1) for month in placed_in)]),
            scr=site.scr,
            rip=fields["rip"],
            ptid=fields["ptid"],
            ucap_kw=nearest.standing.ucap_kw,
        )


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
