"""Every floor that the record claims for a site: each notice, each possible estimate, and an opening balance."""

from collections.abc import Iterator
from datetime import date
from itertools import product
from typing import NamedTuple

from events import subjects
from events.ledger import Recorded
from events.values.months import AFTER_ALL, BEFORE_ALL, add_months, day_before
from projections.caching import cached
from projections.claims.lost_events import Contest, claim_finding, contests
from projections.claims.site_record import SiteRecord
from projections.market.facts import estimate_from_events
from projections.scrs.fold import apply_notice
from projections.snapshot import Snapshot
from projections.stored.spans import Span
from tariff.auction.demand_curve import MAX_CREDIBLE_CENTS
from tariff.doubts.checks.balances import BALANCE_DISAGREES
from tariff.doubts.checks.claims import STATEMENT_DISAGREES, TERMS_DISAGREE
from tariff.doubts.checks.floors import NOTICE_DISAGREES
from tariff.doubts.checks.sites import ENROLLED_ON_DISAGREES
from tariff.doubts.claims import (
    Claim,
    FloorClaim,
    SeasonalCents,
    is_higher_in_a_season,
    notice_settles_estimate,
    seasonal_floor,
)
from tariff.doubts.declaring import Kind
from tariff.localities import locality_of
from tariff.prose import seasonal_dollars
from tariff.rulebooks.scrs import Rulebook, adopted
from tariff.scrs.standing import NOT_OFFERABLE, Standing


class ClaimedFloor(NamedTuple):
    cents: SeasonalCents
    since: str
    sentence: str
    events: list[Recorded]
    # The kind to report it under if it lost to an estimate. Otherwise the determination that won decides.
    kind: Kind
    lost: Contest | None = None  # Set if it rests on an event that is no longer in force.
    settled_from: str = AFTER_ALL


def floor_claims(site: SiteRecord) -> Iterator[Claim]:
    if not site.spans:
        return
    floors = [*_notices(site), *_estimates(site)]
    if not floors and not any(span.standing.outcome == "floor" for span in site.spans):
        floors = list(_balances(site))
    for floor in floors:
        # Each record that overrules it needs a reason of its own.
        first_spans: dict[str, Span] = {}
        for span in site.spans:
            if span.to_month > floor.since and span.from_month < floor.settled_from and _is_below(span.standing, floor):
                first_spans.setdefault(_deciding_event_id(site, span.standing), span)
        yield from (_claim(site, floor, span, *site.events(winner_id)) for winner_id, span in first_spans.items())


def _deciding_event_id(site: SiteRecord, standing: Standing) -> str:
    """Its notice, or the terms that were tested, or the enrollment whose zone or date spared it the test."""
    if standing.notice_id:
        return standing.notice_id
    if standing.terms_id and site.view.estimate(standing).rule.tested:
        return standing.terms_id
    return site.spans[0].standing.enrollment_id


def _is_below(site: Standing, floor: ClaimedFloor) -> bool:
    """A site that may not be offered gains nothing by a claim's losing, and nor does one whose floor has ended."""
    if site.status in (*NOT_OFFERABLE, "withdrawn") or site.floor_ended:
        return False
    return site.outcome == "exempt" or is_higher_in_a_season(floor.cents, seasonal_floor(site))


def _claim(site: SiteRecord, floor: ClaimedFloor, overruling: Span, winner: Recorded) -> Claim:
    month, governing = max(floor.since, overruling.from_month), overruling.standing
    # A balance for a month in which it is exempt speaks for the floor too.
    balances = [
        balance
        for balance in site.in_force("balance_opened")
        if balance.month >= month and site.standing_in(balance.month).outcome == "exempt"
    ]
    kind, key, events = floor.kind, "", [*floor.events, winner, *balances]
    if governing.notice_id and kind is not BALANCE_DISAGREES:
        kind = STATEMENT_DISAGREES if governing.stated_by else NOTICE_DISAGREES
    sentences = [floor.sentence, f"In {month} it {_determination_text(governing)}."]
    if floor.lost:
        events += floor.lost.events
        if floor.lost.void or not governing.notice_id:
            kind, key, sentences = floor.lost.kind, floor.lost.cause_key, [floor.lost.describe(), *sentences]
    finding = claim_finding(kind, site.location(month), " ".join(sentences), events, key, winner)
    if floor.lost:
        finding = finding._replace(beaten_by=(max([*floor.lost.events, *balances]).id,))
    until = AFTER_ALL if floor.settled_from == AFTER_ALL else add_months(floor.settled_from, -1)
    return FloorClaim(finding=finding, since=month, until=until, scr=site.scr, cents=floor.cents)


def _determination_text(site: Standing) -> str:
    source = (
        "NYISO's notice" if site.notice_id else "the estimate" if site.terms_id else "its zone or date of enrollment"
    )
    source = f"{site.stated_by}'s statement" if site.stated_by else source
    if site.outcome == "exempt":
        return f"is exempt, by {source}"
    return f"has a floor of {seasonal_dollars(seasonal_floor(site))}, by {source}"


def _notices(site: SiteRecord) -> Iterator[ClaimedFloor]:
    notices = [
        (contest, apply_notice(Standing(), contest.event.fields())) for contest in site.of_type("floor_determined")
    ]
    # The test is run once, so the first notice speaks for every month. So does NYISO's first, after a statement.
    first_month = min((contest.event.month for contest, stated in notices if not stated.stated_by), default="")
    for contest, stated in notices:
        if stated.outcome == "floor":
            event, cents = contest.event, seasonal_floor(stated)
            is_first = event.month == notices[0][0].event.month or (event.month == first_month and not stated.stated_by)
            author = f"{stated.stated_by}'s statement" if stated.stated_by else "NYISO's notice"
            sentence = f"{author} for {event.month} gives {site.scr} a floor of {seasonal_dollars(cents)}."
            since = BEFORE_ALL if is_first else event.month
            yield ClaimedFloor(cents, since, sentence, [event], NOTICE_DISAGREES, contest if contest.is_lost else None)


def _estimates(site: SiteRecord) -> Iterator[ClaimedFloor]:
    """The test under each set of terms, date of enrollment, forecast and rulebook on record."""
    view, first = site.view, site.spans[0].standing
    terms = _distinct(site.of_type("scr_enrolled", "terms_submitted"), "terms")
    if not terms:
        return
    first_enrollment = next(contest for contest in site.contests if contest.event.id == first.enrollment_id)
    dates = {first.enrolled_on: first_enrollment}
    for day, contest in _distinct(site.of_type("scr_enrolled"), "enrolled_on").items():
        dates.setdefault(day, contest)
    # A first enrollment that lost may have had the default date.
    for contest in site.of_type("scr_enrolled"):
        if contest.is_lost and contest.event.month <= first.first_month and "enrolled_on" not in contest.event.fields():
            dates.setdefault(day_before(contest.event.month).isoformat(), contest)
    seen: set[SeasonalCents] = set()
    for (book, adoption), (day, dated), terms_contest in product(_rulebooks(view), dates.items(), terms.values()):
        rule = book.rule_for(first.zone, date.fromisoformat(day), first.first_month)
        locality = locality_of(first.zone)
        for forecast in _forecasts(view, locality, first.first_month) or _forecasts(view, locality, dated.event.month):
            estimate = estimate_from_events(rule, terms_contest.event, forecast.event)
            cents = estimate.summer_cents or 0, estimate.winter_cents or 0
            if estimate.outcome != "floor" or cents in seen:
                continue
            seen.add(cents)
            has_other_date = dated is not first_enrollment
            lost = next((used for used in (terms_contest, dated, forecast, adoption) if used and used.is_lost), None)
            sentence = (
                f"The terms of {site.scr} for {terms_contest.event.month} give an estimated floor of "
                f"{seasonal_dollars(cents)}" + (f", if it first enrolled on {day}." if has_other_date else ".")
            )
            events = [terms_contest.event, dated.event] if has_other_date else [terms_contest.event]
            kind = ENROLLED_ON_DISAGREES if has_other_date else TERMS_DISAGREE
            yield ClaimedFloor(cents, BEFORE_ALL, sentence, events, kind, lost, _settled_from(site, cents))


def _settled_from(site: SiteRecord, estimate: SeasonalCents) -> str:
    """The month from which NYISO's notice of a floor settles an estimate. Its first notice speaks for every month."""
    stated = (
        (contest.event.month, apply_notice(Standing(), contest.event.fields()))
        for contest in site.of_type("floor_determined")
        if not contest.void
    )
    notices = [(month, notice) for month, notice in stated if not notice.stated_by]
    for month, notice in notices:
        if notice.outcome == "floor" and notice_settles_estimate(seasonal_floor(notice), estimate):
            return BEFORE_ALL if month == notices[0][0] else month
    return AFTER_ALL


def _balances(site: SiteRecord) -> Iterator[ClaimedFloor]:
    """A balance says that there is a floor but not how high, so no credible price is safe."""
    for event in (contest.event for contest in site.of_type("balance_opened")[:1]):
        sentence = f"The opening balance of {site.scr} for {event.month} counts months toward its release from a floor."
        yield ClaimedFloor((MAX_CREDIBLE_CENTS, MAX_CREDIBLE_CENTS), BEFORE_ALL, sentence, [event], BALANCE_DISAGREES)


def _distinct(candidates: list[Contest], field: str) -> dict[str, Contest]:
    """One event for each value of a field, and if possible the first that is in force."""
    with_field = (contest for contest in candidates if f'"{field}":' in contest.event.body)
    distinct: dict[str, Contest] = {}
    for contest in sorted(with_field, key=lambda contest: not contest.is_in_force):
        if value := contest.event.fields().get(field):
            distinct.setdefault(str(value), contest)
    return distinct


@cached
def _forecasts(view: Snapshot, locality: str, month: str) -> list[Contest]:
    """The forecast that governs a first month, and then those that would have if they had not lost."""
    governing = view.ledger.latest(subjects.LOCALITY + locality, view.seq, month)
    events = view.ledger.about(
        subjects.LOCALITY + locality, view.seq, month, governing.month if governing else BEFORE_ALL
    )
    given = contests(view, list(events))
    return [contest for contest in given if contest.is_in_force] + [contest for contest in given if contest.is_lost]


@cached
def _rulebooks(view: Snapshot) -> list[tuple[Rulebook, Contest | None]]:
    adoptions = contests(view, list(view.ledger.in_month(subjects.RULEBOOK, "", view.seq)))
    return [(view.rulebook, None), *((adopted(lost.event.fields()), lost) for lost in adoptions if lost.is_lost)]
