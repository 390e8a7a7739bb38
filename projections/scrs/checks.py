"""Gathers the facts for the checks on one SCR's month and on one PTID's month, and runs them."""

from collections.abc import Iterable, Sequence

from events.ledger import Recorded
from events.values.months import add_months, period_start
from projections.market.facts import MarketFacts
from projections.scrs.fold import FoldedMonth, has_new_test_inputs
from tariff.auction.demand_curve import MAX_CREDIBLE_CENTS
from tariff.doubts import stages
from tariff.doubts.checks.violations import offer_breaches
from tariff.doubts.finding import Finding
from tariff.doubts.kinds import run_checks
from tariff.doubts.reach import with_reach
from tariff.doubts.stages import NewFloor, Result, Sales, SiteEvent, SiteMonth
from tariff.offers.book import Seller
from tariff.offers.check import Remark
from tariff.offers.crediting import Credit
from tariff.scrs.standing import Standing

_ROUTINE_TYPES = ("scr_enrolled", "scr_transferred", "scr_derated", "scr_withdrawn")


def site_findings(scr: str, month: str, before: Standing, folded: FoldedMonth, facts: MarketFacts) -> list[Finding]:
    after, findings = folded.standing, []
    site = SiteMonth(scr, month, before, after)
    for event, fields, standing, was_applied in folded.steps:
        site_event = SiteEvent(site, event.id, event.type, fields, standing, facts.recorded_at(event), facts.estimate)
        findings += run_checks(stages.SITE_EVENT if was_applied else stages.IGNORED_SITE_EVENT, site_event)
    if after.first_month and (has_new_test_inputs(before, after) or after.notice_id != before.notice_id):
        findings += run_checks(stages.FLOOR_SET, _new_floor(site, facts))
    return findings


def _new_floor(site: SiteMonth, facts: MarketFacts) -> NewFloor:
    after = site.after
    estimate, forecast = facts.estimate(after), facts.forecast_event(after)
    return NewFloor(
        site,
        estimate,
        series=facts.forecast_in_series(forecast) if forecast and estimate.arithmetic else None,
        rulebook=facts.rulebook,
    )


def sale_findings(
    seller: Seller,
    violations: Iterable[Remark],
    credits: Sequence[Credit],
    events: Iterable[Recorded],
    facts: MarketFacts,
) -> list[Finding]:
    """`violations` are those of the standing offer, and `events` are the PTID's in that month."""
    award = next((event for event in events if event.id == seller.book.award_id), None)
    sales = Sales(seller, facts.recorded_at(award) if award else None, facts.closes_at(seller.position.month))
    findings = [*offer_breaches(seller, violations), *ptid_month_findings(seller), *run_checks(stages.SALES, sales)]
    return [with_reach(finding, seller, credits) for finding in findings]


def enrollment_findings(seller: Seller) -> list[Finding]:
    """For a month in which a site enrolls at the PTID and nothing is sold yet."""
    return [with_reach(finding, seller) for finding in run_checks(stages.SITE_MIX, seller)]


def ptid_month_findings(seller: Seller) -> list[Finding]:
    """These need no offer or award, so they can be found for any month that a verdict asks about."""
    return run_checks(stages.PTID_MONTH, seller) + run_checks(stages.SITE_MIX, seller)


def duty_findings(seller: Seller, violations: Iterable[Remark]) -> list[Finding]:
    """For the ways in which the standing offer breaks a Pivotal Supplier's duties."""
    return [with_reach(finding, seller) for finding in offer_breaches(seller, violations)]


def result_of(seller: Seller) -> Result | None:
    """What is stored of a PTID's month, so that it can be compared with other PTIDs and months."""
    (position, book), published = seller, seller.result
    if not position.members:
        return None
    if book.award:
        is_comparable = published is None and book.award.price_cents <= MAX_CREDIBLE_CENTS
        locality, event_id, cents = seller.locality if is_comparable else None, book.award_id, book.award.price_cents
        return Result(position.month, seller.ptid, locality, seller.party, event_id, cents, position.mitigated_scrs)
    # If the published price is below the whole offer, nothing cleared and no award is expected.
    if book.offer is None or (published and not seller.cleared_kw(published.price_cents)):
        return None
    return Result(position.month, seller.ptid, None, seller.party, book.offer_id, None, position.mitigated_scrs)


def may_raise_a_claim(before: Standing, events: list[Recorded], folded: FoldedMonth, facts: MarketFacts) -> bool:
    """False for a month that only moves or resizes a known site. The search for claims reads a site's whole history."""
    if len(events) != 1:
        return bool(events)
    [(event, fields, _, _)] = folded.steps
    if not before.first_month or event.type not in _ROUTINE_TYPES or "terms" in fields or "enrolled_on" in fields:
        return True
    if folded.standing.ucap_kw <= before.ucap_kw or event.month == (season := period_start(event.month)):
        return False
    this_season = facts.ledger.unvoided(event.subject, facts.seq, season, add_months(event.month, -1))
    return any(earlier.type == "scr_derated" for earlier in this_season)
