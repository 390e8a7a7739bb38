"""The records that a response lists: notices and balances, late entries, corrections and acceptances."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from events import subjects
from events.descriptions import describe_fields
from events.kinds.catalog import MODELS
from events.ledger import Recorded
from service.rendering.records import day_and_time_text, site_label
from service.rendering.response.inquiry import Inquiry
from service.rendering.response.sites import ResponseSite
from service.reports.acceptances import accepted_summary
from service.reports.visibility import WITHHELD
from tariff.prose import month_name

_DETERMINATION_TYPES = ("floor_determined", "generator_floor_determined", "balance_opened")
# A desk records these after a close in the ordinary course. Any other late record is listed by itself.
_ROUTINE_TYPES = (
    *("offer_submitted", "auction_cleared", "auction_published", "auction_scheduled", "auction_projected"),
    *("position_confirmed", "scr_enrolled", "capacity_certified"),
)
# The fields that an entry's title gives, or that have a place of their own.
_NOT_FIGURES = ("ptid", "name", "locality", "reason", "received_on", "document")


class Entry(NamedTuple):
    seq: int
    month: str
    title: str
    figures: str
    recorded: str
    received_on: str | None
    document: str | None
    reason: str | None


class LateEntries(NamedTuple):
    # Each with the first of the months asked about whose auction had closed when it was recorded.
    notable: list[tuple[Entry, str]]
    # The other notices that, by the desk's own word, came after their first month had begun.
    received_late: list[Entry]
    routine_counts: Counter[str]


class Correction(NamedTuple):
    entry: Entry
    is_void: bool
    ended_by: Entry | None


class Accepted(NamedTuple):
    doubt: str
    entry: Entry | None  # None for a RIP, because an operator's reason may mention any party.


def entry_of(inquiry: Inquiry, event: Recorded) -> Entry:
    fields, commit, typed = event.fields(), inquiry.view.ledger.commit_of(event.seq), inquiry.mask.typed
    figures = describe_fields({name: value for name, value in fields.items() if name not in _NOT_FIGURES})
    return Entry(
        seq=event.seq,
        month=event.month,
        title=_title(inquiry, event),
        figures=inquiry.mask.message(figures),
        recorded=f"{day_and_time_text(commit.recorded_at)}, {inquiry.by_whom(commit.author)} (entry {event.seq})",
        received_on=fields.get("received_on"),
        document=typed(fields["document"]) if "document" in fields else None,
        reason=typed(fields["reason"]) if "reason" in fields else None,
    )


def _title(inquiry: Inquiry, event: Recorded) -> str:
    fields, label = event.fields(), MODELS[event.type].label
    if event.type == "floor_determined":
        label = "stated floor" if "stated_by" in fields else "NYISO's notice"
    if span := inquiry.last_spans.get(fields.get("scr", "")):
        label += f" for {site_label(span.scr, span.standing.name)}"
    elif name := fields.get("scr") or fields.get("locality"):
        label += f" for {inquiry.mask.message(name)}"
    return f"{label}, {month_name(event.month)}" if event.month else label


def _own_events(inquiry: Inquiry, sites: list[ResponseSite]) -> list[Recorded]:
    """Those behind the months asked about and the sites' months toward release, voided or not."""
    ledger, seq, last_month = inquiry.view.ledger, inquiry.view.seq, inquiry.months[-1]
    months = {*inquiry.months, *(row.month for site in sites for row in site.months if row.price)}
    monthly = [subjects.PTID + inquiry.ptid, *(subjects.RESULT + locality for locality in inquiry.localities)]
    events = {event for subject in monthly for event in ledger.about(subject, seq, last_month) if event.month in months}
    events.update(event for scr in inquiry.last_spans for event in inquiry.site_events(scr))
    events.update(ledger.with_prefix(subjects.GENERATOR + inquiry.ptid, seq))
    for site in sites:
        if forecast := ledger.by_id(site.explanation["sources"]["forecast"] or ""):
            events.update(ledger.about(forecast.subject, seq, site.explanation["first_month"]))
    # A site whose enrollment here was voided or replaced may not be among the PTID's sites any more.
    events.update(ledger.placements_at(inquiry.ptid, seq))
    return sorted(event for event in events if event.month <= last_month and inquiry.holds(event))


class Records:
    def __init__(self, inquiry: Inquiry, sites: list[ResponseSite]) -> None:
        self._inquiry, self._sites, self._ledger = inquiry, sites, inquiry.view.ledger
        self._ended_by = {event: self._void_or_replacement(event) for event in _own_events(inquiry, sites)}

    def _void_or_replacement(self, event: Recorded) -> Recorded | None:
        seq = self._inquiry.view.seq
        later = (other for other in self._ledger.events_in_same_slot(event, seq) if other > event)
        return self._ledger.void_of(event.id, seq) or next(later, None)

    def _is_in_force(self, event: Recorded) -> bool:
        return self._ended_by[event] is None

    def determinations(self) -> list[Entry]:
        """The notices, stated floors and opening balances in force."""
        in_force = filter(self._is_in_force, self._ended_by)
        return [entry_of(self._inquiry, event) for event in in_force if event.type in _DETERMINATION_TYPES]

    def corrections(self) -> Iterator[Correction]:
        for event, ended_by in self._ended_by.items():
            # A desk replaces its offer freely until the close. The month's row lists those offers.
            if ended_by and (event.type, ended_by.type) != ("offer_submitted", "offer_submitted"):
                shown = entry_of(self._inquiry, ended_by) if self._inquiry.holds(ended_by) else None
                yield Correction(entry_of(self._inquiry, event), ended_by.type == "event_voided", shown)

    def late_entries(self) -> LateEntries:
        audit, late = self._inquiry.audit, LateEntries([], [], Counter())
        changed = [offer["month"] for offer in audit["offers"] if offer["then"]["codes"] != offer["now"]["codes"]]
        for change in audit["changed_after_close"]:
            event = self._ledger.by_id(change["event_id"])
            if event is None or event.type == "event_voided" or not self._inquiry.holds(event):
                continue
            if self._ended_by.get(event) and event.type != "offer_submitted":
                continue  # It is listed with the corrections, as a void is.
            may_have_changed_a_verdict = event.type in ("scr_enrolled", "capacity_certified") and any(
                event.month <= month for month in changed
            )
            if event.type in _ROUTINE_TYPES and not may_have_changed_a_verdict:
                late.routine_counts[MODELS[event.type].label] += 1
            else:
                late.notable.append((entry_of(self._inquiry, event), change["month"]))
        listed_seqs = {entry.seq for entry, _ in late.notable}
        for event in filter(self._is_in_force, self._ended_by):
            if event.type == "floor_determined" and event.seq not in listed_seqs and self._was_received_late(event):
                late.received_late.append(entry_of(self._inquiry, event))
        return late

    def _was_received_late(self, notice: Recorded) -> bool:
        first_month = max(notice.month, self._inquiry.months[0])
        return bool(notice.fields().get("received_on", "") >= f"{first_month}-01")

    def acceptances(self) -> list[Accepted]:
        """Those that the audited sales rest on, and then any others about the sites."""
        inquiry, accepted = self._inquiry, {}
        for doubt in inquiry.audit["accepted_doubts"]:
            key = doubt["doubt"] if doubt["accepted_by"] == WITHHELD else doubt["accepted_by"]
            accepted[key] = self._accepted(inquiry.message(doubt["message"]), doubt["accepted_by"])
        for row in (row for site in self._sites for row in site.explanation["accepted_doubts"]):
            event = self._ledger.by_id(row["event_id"])
            named = filter(None, map(self._ledger.by_id, event.fields()["events"])) if event else ()
            if any(map(inquiry.holds, named)):
                accepted.setdefault(row["event_id"], self._accepted(accepted_summary(row["kind"]), row["event_id"]))
        return list(accepted.values())

    def _accepted(self, doubt: str, event_id: str) -> Accepted:
        event = None if self._inquiry.viewer.caller.rip else self._ledger.by_id(event_id)
        return Accepted(doubt, event and entry_of(self._inquiry, event))
