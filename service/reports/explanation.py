"""Explains an SCR's status: its exemption test, its events, and each month that counted toward release or did not."""

from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter

from typing_extensions import TypedDict

from events import subjects
from events.descriptions import describe_fields
from events.errors import NotFound, quoted
from events.kinds.catalog import MODELS
from events.ledger import Recorded, in_force
from events.values.months import AFTER_ALL, BEFORE_ALL, add_months
from projections.doubts.basis import findings_of_scr
from projections.snapshot import Snapshot
from projections.stored.spans import Span
from service.reports.acceptances import AcceptanceRow, acceptance_rows_of
from service.reports.balances import BalanceRow, balance_summary
from service.reports.credited_months import MonthRow
from service.reports.determination import Determination, determination
from service.reports.doubts import FindingRedactor, FindingRow, doubt_rows
from service.reports.site_months import ReleaseProgress, site_months
from service.reports.status import StatusRow, require_known, status_row
from service.reports.visibility import ForRip
from tariff.scrs.standing import Standing


class HistoryRow(TypedDict):
    """One of the SCR's own events. A notice's or balance's `received_on` is the desk's own word."""

    month: ForRip[str]
    id: ForRip[str]
    seq: ForRip[int]
    type: ForRip[str]
    summary: ForRip[str]
    in_force: ForRip[bool]
    received_on: ForRip[str | None]
    document: ForRip[str | None]


class Sources(TypedDict):
    """The events that the exemption test rests on."""

    enrollment: ForRip[str | None]
    terms: ForRip[str | None]
    forecast: ForRip[str | None]
    notice: ForRip[str | None]


class Explanation(TypedDict):
    scr: ForRip[str]
    month: ForRip[str]
    as_of_seq: ForRip[int]
    status: ForRip[StatusRow]
    enrolled_on: ForRip[str]
    first_month: ForRip[str]
    sources: ForRip[Sources]
    test: ForRip[Determination | None]
    history: ForRip[list[HistoryRow]]
    months: ForRip[list[MonthRow]]
    doubts: ForRip[list[FindingRow]]
    balance: ForRip[BalanceRow | None]
    accepted_doubts: ForRip[list[AcceptanceRow]]
    progress: ForRip[ReleaseProgress]


_SUMMARIES = {
    "scr_enrolled": "enrolled by {rip} at PTID {ptid}, {ucap_kw:,} kW",
    "scr_transferred": "transferred to {rip} at PTID {ptid}",
    "scr_derated": "de-rated to {ucap_kw:,} kW",
    "scr_withdrawn": "withdrawn",
    "terms_submitted": "terms submitted",
    "data_deadline_missed": "data deadline missed",
    "floor_determined": "a floor of ${summer} in summer and ${winter} in winter",
}


def explain(view: Snapshot, scr: str, month: str | None = None, redact: FindingRedactor | None = None) -> Explanation:
    """`month` defaults to the one after the last that the ledger has anything for."""
    require_known(view, (scr,))
    spans = [span for span in view.store.spans.of_scr(scr, view.known, BEFORE_ALL) if span.standing.status]
    if not spans:
        raise NotFound(f"SCR {quoted(scr)} has no enrollment in force as of entry {view.seq}")
    month = month or _latest_month(view, spans[-1])
    if month < spans[0].from_month:
        raise NotFound(f"SCR {quoted(scr)} was not enrolled by {month}; its first month is {spans[0].from_month}")
    standing = next(span.standing for span in spans if month < span.to_month)
    months = site_months(view, scr, month)
    history = list(_history(view, scr, month, standing.terms_id))
    estimate = view.estimate(standing)
    # With a notice in force, an estimate that lacks figures is not worth showing.
    test = (
        None
        if standing.notice_id and estimate.missing
        else determination(estimate, view.rulebook.name, view.caution(standing))
    )
    findings = findings_of_scr(view, scr, standing, month)
    return Explanation(
        scr=scr,
        month=month,
        as_of_seq=view.as_of_seq,
        status=status_row(view, scr, month, standing),
        enrolled_on=standing.enrolled_on,
        first_month=standing.first_month,
        sources=_sources(view, standing, history),
        test=test,
        history=history,
        months=months.rows,
        balance=months.balance,
        doubts=doubt_rows(view, findings, redact, month),
        accepted_doubts=list(acceptance_rows_of(view, scr, findings)),
        progress=months.progress,
    )


def _latest_month(view: Snapshot, last: Span) -> str:
    at_ptid = view.ledger.latest(subjects.PTID + last.standing.ptid, view.seq, through=AFTER_ALL)
    if at_ptid is None or last.standing.withdrawn:
        return last.from_month
    return max(last.from_month, add_months(at_ptid.month, 1))


def _sources(view: Snapshot, standing: Standing, history: list[HistoryRow]) -> Sources:
    forecast = view.forecast_event(standing)
    return Sources(
        enrollment=next(row["id"] for row in history if row["type"] == "scr_enrolled" and row["in_force"]),
        terms=standing.terms_id,
        forecast=forecast.id if forecast else None,
        notice=standing.notice_id,
    )


def _history(view: Snapshot, scr: str, through: str, terms_id: str | None) -> Iterator[HistoryRow]:
    findings = view.store.findings.of(subjects.SCR + scr, view.known, BEFORE_ALL)
    no_effect_ids = {finding.events[0] for finding in findings if finding.kind == "no_effect"}
    for _, group in groupby(view.ledger.about(subjects.SCR + scr, view.seq, through), attrgetter("month")):
        events = list(group)
        voids = {event.id: view.ledger.void_of(event.id, view.seq) for event in events}
        in_force_by_type = {event.type: event for event in in_force(event for event in events if not voids[event.id])}
        for event in events:
            fields = event.fields()
            summary, in_effect = _summary(event), in_force_by_type.get(event.type) == event
            if void := voids[event.id]:
                summary += f" (voided by entry {void.seq})"
            elif not in_effect:
                summary += f" (replaced by entry {in_force_by_type[event.type].seq})"
            elif event.id in no_effect_ids:
                summary, in_effect = f"{summary} (no effect: it was not enrolled)", False
            elif "terms" in fields and event.id != terms_id:
                summary += " (these terms are not tested: only the first are)"
            yield HistoryRow(
                month=event.month,
                id=event.id,
                seq=event.seq,
                type=event.type,
                summary=summary,
                in_force=in_effect,
                received_on=fields.get("received_on"),
                document=fields.get("document"),
            )


def _summary(event: Recorded) -> str:
    if event.type == "balance_opened":
        return f"opening balance, a statement: {balance_summary(event)}"
    fields = event.fields()
    if event.type not in _SUMMARIES:
        return ": ".join(filter(None, (MODELS[event.type].label, describe_fields(fields))))
    summary = "exempt" if fields.get("exempt") else _SUMMARIES[event.type].format_map(fields)
    if event.type == "floor_determined":
        return f"stated by {fields['stated_by']}: {summary}" if "stated_by" in fields else f"NYISO's notice: {summary}"
    return f"{summary}, through {fields['through']}" if "through" in fields else summary


def receipt_text(row: HistoryRow) -> str:
    """When a notice or balance is said to have arrived and where it is filed, or nothing if neither was given."""
    sentences = []
    if row["received_on"]:
        sentences.append(f"Received on {row['received_on']}, by the desk's own word.")
    if row["document"]:
        sentences.append(f"Document: {row['document']}.")
    return " ".join(sentences)
