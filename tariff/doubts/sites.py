"""Checks on one SCR's own events."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from events.kinds.catalog import MODELS
from events.values.months import add_months
from tariff.doubts.finding import Oddity, differ_tenfold
from tariff.scrs.standing import Standing

MONTHS_AHEAD_OF_RECORDING = 24
MONTHS_AHEAD_OF_ENROLLMENT = 12
_NOT_CHECKED_FOR_DATE = ("scr_enrolled", "scr_withdrawn")
_NEED_ENROLLMENT = ("scr_withdrawn", "scr_transferred", "scr_derated")


class SiteEvent(NamedTuple):
    id: str
    type: str
    scr: str
    month: str


def no_effect(event: SiteEvent, standing: Standing) -> Oddity | None:
    if event.type not in _NEED_ENROLLMENT or (standing.first_month and not standing.withdrawn):
        return None
    state = "withdrawn" if standing.withdrawn else "not yet enrolled"
    message = f"The {MODELS[event.type].label} of {event.scr} has no effect: it was {state}."
    return Oddity("no_effect", message, (event.id,), is_doubt=False)


def first_enrollment_date(event: SiteEvent, enrolled_on: str | None, before: Standing) -> Iterator[Oddity]:
    """That date decides which test applies."""
    if enrolled_on and not before.first_month and enrolled_on[:7] > event.month:
        message = (
            f"{event.scr} is said to have enrolled on {enrolled_on}, after its first month. "
            "That date decides which test applies, so check it."
        )
        yield Oddity("enrolled_after_first_month", message, (event.id,), is_doubt=False)
    # A later date may be that season's own. One before the SCR's first month can only mean its first enrollment.
    if enrolled_on and enrolled_on[:7] < before.first_month and enrolled_on[:7] != before.enrolled_on[:7]:
        message = f"{event.scr} is said to have first enrolled on {before.enrolled_on}, and also on {enrolled_on}."
        yield Oddity("enrolled_on_disagrees", message, (event.id,))


def ucap_jump(event: SiteEvent, before: Standing, ucap_kw: int) -> Iterator[Oddity]:
    was_kw = before.ucap_kw or before.peak_ucap_kw
    raised_by_a_derate = event.type == "scr_derated" and ucap_kw >= 2 * max(was_kw, before.peak_ucap_kw) > 0
    if differ_tenfold(was_kw, ucap_kw) or raised_by_a_derate:
        message = f"The UCAP of {event.scr} goes from {was_kw:,} kW to {ucap_kw:,} kW in {event.month}."
        yield Oddity("ucap_out_of_scale", message, (event.id, before.enrollment_id))


def dated_ahead(event: SiteEvent, after: Standing, recorded_at: datetime | None) -> Iterator[Oddity]:
    if event.type in _NOT_CHECKED_FOR_DATE or recorded_at is None:
        return
    opening = f"The {MODELS[event.type].label} of {event.scr} is dated {event.month}"
    if event.month >= add_months(f"{recorded_at:%Y-%m}", MONTHS_AHEAD_OF_RECORDING):
        yield Oddity("dated_ahead", f"{opening}, years after it was recorded.", (event.id,))
    elif after.first_month and event.month > add_months(after.vouched_through, MONTHS_AHEAD_OF_ENROLLMENT):
        message = f"{opening}, over a year after its last enrollment ran out in {after.vouched_through}."
        yield Oddity("dated_ahead", message, (event.id,))
