"""Checks on one SCR's own events."""

from collections.abc import Iterator

from events.kinds.catalog import MODELS
from events.values.months import add_months
from tariff.doubts.declaring import VOID_AND_RECORD, Kind, breach
from tariff.doubts.finding import Finding
from tariff.doubts.stages import IGNORED_SITE_EVENT, SITE_EVENT, SiteEvent
from tariff.scrs.standing import Standing

MAX_MONTHS_AFTER_RECORDING = 24
MAX_MONTHS_AFTER_ENROLLMENT = 12

# An enrollment in any month ends this one, so it is found when findings are read and has no stage.
UNKNOWN_SCR = breach("unknown_scr")

NO_EFFECT = breach(
    "no_effect", "A record had no effect, because its SCR was not enrolled.", fix="Check its month and its SCR."
)


@NO_EFFECT.check(IGNORED_SITE_EVENT)
def _no_effect(event: SiteEvent) -> Iterator[Finding]:
    yield event.site.finding(NO_EFFECT, no_effect_text(event.type, event.site.scr, event.standing), event.id)


def no_effect_text(event_type: str, scr: str, standing: Standing) -> str:
    state = "withdrawn" if standing.withdrawn else "not yet enrolled"
    return f"The {MODELS[event_type].label} of {scr} has no effect: it was {state}."


ENROLLED_AFTER_FIRST_MONTH = breach(
    "enrolled_after_first_month", "An SCR's first enrollment is dated after its first month.", fix=VOID_AND_RECORD
)


@ENROLLED_AFTER_FIRST_MONTH.check(SITE_EVENT)
def _enrolled_after_first_month(event: SiteEvent) -> Iterator[Finding]:
    site, enrolled_on = event.site, event.fields.get("enrolled_on")
    if enrolled_on and not site.before.first_month and enrolled_on[:7] > site.month:
        message = (
            f"{site.scr} is said to have enrolled on {enrolled_on}, after its first month. "
            "That date decides which test applies, so check it."
        )
        yield site.finding(ENROLLED_AFTER_FIRST_MONTH, message, event.id)


ENROLLED_ON_DISAGREES = Kind(
    "enrolled_on_disagrees",
    summary="Two enrollments give different dates for an SCR's first.",
    fix=VOID_AND_RECORD,
    when="A later enrollment gives another date from before the SCR's first month, or one that gives a higher floor",
)


@ENROLLED_ON_DISAGREES.check(SITE_EVENT)
def _enrolled_on_disagrees(event: SiteEvent) -> Iterator[Finding]:
    site, before, enrolled_on = event.site, event.site.before, event.fields.get("enrolled_on")
    # A later date may be that season's own. A date before the SCR's first month can only mean its first enrollment.
    if enrolled_on and enrolled_on[:7] < before.first_month and enrolled_on[:7] != before.enrolled_on[:7]:
        message = f"{site.scr} is said to have first enrolled on {before.enrolled_on}, and also on {enrolled_on}."
        yield site.finding(ENROLLED_ON_DISAGREES, message, event.id)


DATED_AHEAD = Kind(
    "dated_ahead",
    summary="A record is dated far ahead, and has no effect until then.",
    fix="If its month is wrong, void it and record it again. If not, record the enrollments that lead up to it.",
    when="A notice, terms, de-rate, transfer, opening balance or missed deadline is dated two years after it was "
    "recorded, or over a year past the SCR's last enrolled season",
)


@DATED_AHEAD.check(SITE_EVENT)
def _dated_ahead(event: SiteEvent) -> Iterator[Finding]:
    if event.type in ("scr_enrolled", "scr_withdrawn") or event.recorded_at is None:
        return
    scr, month, _, after = site = event.site
    opening = f"The {MODELS[event.type].label} of {scr} is dated {month}"
    if month >= add_months(f"{event.recorded_at:%Y-%m}", MAX_MONTHS_AFTER_RECORDING):
        yield site.finding(DATED_AHEAD, f"{opening}, years after it was recorded.", event.id)
    elif after.first_month and month > add_months(after.enrolled_through, MAX_MONTHS_AFTER_ENROLLMENT):
        message = f"{opening}, over a year after its last enrollment ran out in {after.enrolled_through}."
        yield site.finding(DATED_AHEAD, message, event.id)
