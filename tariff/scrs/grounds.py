"""Why a site's kW are free, or have the floor that they have."""

from datetime import date
from typing import Literal, NamedTuple, get_args

from tariff.rulebooks.scrs import Rulebook
from tariff.scrs.exemption import Estimate
from tariff.scrs.standing import Standing

# Where several apply, the last counts.
Ground = Literal["zone", "notice", "cleared", "date", "estimate", "statement", "assumed"]
GROUNDS: tuple[Ground, ...] = get_args(Ground)


class SiteGrounds(NamedTuple):
    """For exempt and mitigated kW, and for released kW."""

    determined: Ground
    released: Ground


def grounds_of(site: Standing, rulebook: Rulebook, estimate: Estimate | None, has_stated_months: bool) -> SiteGrounds:
    """`estimate` is the exemption test, which is needed only if there is no notice."""
    determined = _determination_ground(site, rulebook, estimate)
    if has_stated_months:
        return SiteGrounds(determined, "statement")
    return SiteGrounds(determined, max("cleared", determined, key=GROUNDS.index))


def is_exempt_by_assumed_date(site: Standing, rulebook: Rulebook) -> bool:
    """Whether only the default `enrolled_on` spares it a test, which an earlier date would have required."""
    if site.notice_id or site.is_date_given:
        return False
    enrolled_on = date.fromisoformat(site.enrolled_on)
    earlier_dates = (amendment.effective for amendment in rulebook.amendments if amendment.effective < enrolled_on)
    return not rulebook.rule_for(site.zone, enrolled_on, site.first_month).tested and any(
        rulebook.rule_for(site.zone, day, site.first_month).tested for day in earlier_dates
    )


def _determination_ground(site: Standing, rulebook: Rulebook, estimate: Estimate | None) -> Ground:
    if estimate is None:
        return "statement" if site.stated_by else "notice"
    if estimate.rule.tested:
        benefits = estimate.arithmetic.benefits if estimate.arithmetic else []
        return "statement" if any(value.benefit.ferc_exempt for value in benefits) else "estimate"
    if not any(amendment.tested and site.zone in amendment.zones for amendment in rulebook.amendments):
        return "zone"
    return "assumed" if is_exempt_by_assumed_date(site, rulebook) else "date"
