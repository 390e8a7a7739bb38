"""Reminders before an auction's close, and the alert after it. Their figures are the readiness report's."""

from collections.abc import Collection, Iterator, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from events.values.times import utc_timestamp
from projections.stored.spans import Selection
from service.access.viewer import Viewer
from service.rendering.html import for_trader
from service.reports.closes import Close
from service.reports.readiness import Readiness, readiness, time_left
from service.server.alerts.chat import Alert, console_page, shortened
from service.server.alerts.wording import day_text, time_text
from tariff.prose import MAX_LISTED, counted, listed, megawatts, month_name

MAX_REMINDER_HOURS = 720
_DOUBTS_QUOTED = 3


class Due(NamedTuple):
    """What is due for one close. Each of `keys` names a reminder, or the close itself; one message settles them all."""

    close: Close
    keys: list[str]
    has_passed: bool
    has_reminder: bool


def schedule(close: Close, remind_hours: Sequence[int]) -> list[tuple[datetime, str]]:
    """When each message about a close falls due, and its key. A close that is moved gets new keys."""
    stamp = f"{close.month}_{int(close.earliest.timestamp())}"
    reminders = ((close.earliest - timedelta(hours=hours), f"{stamp}_{hours}h") for hours in set(remind_hours))
    return [*sorted(reminders), (close.latest, f"{stamp}_closed")]


def due_for(close: Close, remind_hours: Sequence[int], sent_keys: Collection[str], now: datetime) -> Due | None:
    keys = [key for due_at, key in schedule(close, remind_hours) if due_at <= now and key not in sent_keys]
    has_passed = close.latest <= now
    return Due(close, keys, has_passed, len(keys) > has_passed) if keys else None


def selected_readiness(viewer: Viewer, month: str, selection: Selection) -> Readiness:
    """A filter by SCR selects the PTIDs at which those SCRs are."""
    ptids, doubts = viewer.ptids(month, ()), viewer.doubts(month)
    if selection.ptids or selection.scrs:
        names = (
            {span.standing.ptid for span in viewer.spans(month, selection)} if selection.scrs else {*selection.ptids}
        )
        ptids = [row for row in ptids if row["ptid"] in names]
        doubts = [doubt for doubt in doubts if not doubt["ptids"] or names.intersection(doubt["ptids"])]
    return readiness(viewer.view, month, ptids, doubts, viewer.now)


def close_alert(due: Due, report: Readiness, now: datetime, is_stale: bool) -> Alert | None:
    """None if the month has no PTID, or if the close has passed with every offer in and no reminder owed."""
    if not report["ptids"] or not (due.has_reminder or report["ptids_without_offer"]):
        return None
    lines = list(_attention_lines(report))
    if is_stale:
        lines.insert(0, "This may be out of date: the server is behind Kafka, or cut off from it.")
    elif not lines:
        lines.append(f"Nothing is unoffered, failing, short or in doubt at your {counted(report['ptids'], 'PTID')}.")
    if report["unconfirmed_ptids"] and not due.has_passed:
        lines.append(f"Not compared with NYISO's own figures: PTID {listed(report['unconfirmed_ptids'])}.")
    if due.has_passed and due.has_reminder:
        lines.append("The reminder for this close could not be sent in time.")
    return Alert(_heading(due, report, now), shortened(lines), console_page(month=due.close.month))


def close_data(due: Due, report: Readiness, is_stale: bool) -> dict[str, object]:
    """What a program gets in place of the alert."""
    close = due.close
    return {
        "month": close.month,
        "closes_at": utc_timestamp(close.earliest),
        "estimated": close.is_estimated,
        "stale": is_stale,
        "readiness": report,
    }


def _heading(due: Due, report: Readiness, now: datetime) -> str:
    close, auction = due.close, f"The {month_name(due.close.month)} auction"
    if not due.has_passed:
        if close.is_estimated:
            return f"{auction} is estimated to close on {day_text(close.earliest)}. No close is on record."
        left = time_left(int((close.earliest - now).total_seconds()))
        return f"{auction} closes in {left}, on {time_text(close.earliest)}."
    unoffered = len(report["ptids_without_offer"])
    outcome = f", with no offer on record for {counted(unoffered, 'PTID')}" if unoffered else ""
    if close.is_estimated:
        return f"{auction}'s estimated close, {day_text(close.earliest)}, has passed{outcome}."
    return f"{auction} closed on {time_text(close.earliest)}{outcome}."


def _attention_lines(report: Readiness) -> Iterator[str]:
    """One line for each kind of fault, so that many faults of one kind cannot hide another."""
    groups = {
        "Failing offer": [f"PTID {offer['ptid']}" for offer in report["failing_offers"]],
        "No offer on record": [
            f"PTID {row['ptid']} ({megawatts(row['available_kw'])}{', which must be offered' * row['must_offer']})"
            for row in report["ptids_without_offer"]
        ],
        "Less than half offered": [
            f"PTID {row['ptid']} ({megawatts(row['offered_kw'])} of {megawatts(row['available_kw'])})"
            for row in report["warnings"]
        ],
        "Short": [f"PTID {row['ptid']} ({row['mw_to_cover']} MW to cover)" for row in report["shortfalls"]],
        "May not be offered": [f"{row['scr']} at PTID {row['ptid']}" for row in report["pending_scrs"]],
    }
    yield from (f"{label}: {listed(names, 2 * MAX_LISTED)}." for label, names in groups.items() if names)
    for doubt in report["doubts"][:_DOUBTS_QUOTED]:
        where = f" at PTID {listed(doubt['ptids'])}" if doubt["ptids"] else ""
        yield f"In doubt{where}: {for_trader(doubt['message'])}"
    if rest := report["doubts"][_DOUBTS_QUOTED:]:
        ptids = sorted({ptid for doubt in rest for ptid in doubt["ptids"]})
        yield f"And {counted(len(rest), 'more doubt')}{', at PTID ' + listed(ptids) if ptids else ''}."
