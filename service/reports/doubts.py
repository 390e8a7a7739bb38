"""Findings as report rows: one row for each cause, with a message that says what to record."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from hashlib import sha256

from typing_extensions import TypedDict

from events import subjects
from projections.caching import cached
from projections.doubts.basis import findings_for_verdict, is_settled
from projections.snapshot import Snapshot
from service.reports.visibility import ForRip
from tariff.doubts.finding import Finding, finding_sort_key
from tariff.doubts.kinds import is_grouped_by_cause, kind_named
from tariff.offers.book import Book
from tariff.offers.check import Remark, without_advice
from tariff.offers.offer import Offer
from tariff.offers.position import Position
from tariff.prose import counted, listed, month_name, month_ranges

_MAX_SENTENCES = 3
_MAX_EVENTS_PER_WARNING = 20

# Removes from a finding what the reader may not see.
FindingRedactor = Callable[[Finding], Finding]


class FindingRow(TypedDict):
    """Something that was recorded although it is wrong or odd. `month` and `event` are the first of those listed.

    `doubt` is the id by which a doubt is accepted, and null for a breach.
    """

    month: ForRip[str]
    kind: ForRip[str]
    party: ForRip[str | None]
    ptid: ForRip[str | None]
    scr: ForRip[str | None]
    event: ForRip[str]
    message: ForRip[str]
    doubt: ForRip[str | None]
    months: ForRip[list[str]]
    ptids: ForRip[list[str]]
    scrs: ForRip[list[str]]
    events: ForRip[list[str]]


def doubt_id(view: Snapshot, findings: Sequence[Finding]) -> str:
    """It stands for the events shown, so that accepting it cannot cover another.

    It is the id of the cause while those are the events with which the cause was first raised.
    """
    events, cause = {event for finding in findings for event in finding.events}, cause_id(findings[0])
    if events == _events_first_raised(view, findings[0].cause):
        return cause
    return f"{cause}-{sha256(repr(sorted(events)).encode()).hexdigest()[:6]}"


@cached
def _events_first_raised(view: Snapshot, cause: str) -> set[str]:
    return view.store.findings.events_first_raised(cause, view.seq)


def cause_id(finding: Finding) -> str:
    return "d-" + sha256(finding.cause.encode()).hexdigest()[:8]


def group_by_cause(findings: Iterable[Finding]) -> list[list[Finding]]:
    causes: dict[str, list[Finding]] = defaultdict(list)
    for finding in findings:
        causes[finding.cause].append(finding)
    return list(causes.values())


def group_by_row(findings: Iterable[Finding]) -> list[list[Finding]]:
    """The findings of each report row. Those grouped by cause share a row, and any other has its own."""
    groups: dict[object, list[Finding]] = defaultdict(list)
    for finding in findings:
        groups[finding.cause if is_grouped_by_cause(finding) else finding].append(finding)
    return list(groups.values())


def unsettled(view: Snapshot, findings: Iterable[Finding]) -> list[Finding]:
    return [finding for finding in findings if not is_settled(view, finding)]


def finding_rows(
    view: Snapshot, findings: Iterable[Finding], redact: FindingRedactor | None = None
) -> list[FindingRow]:
    """A settled doubt is left out. An accepted breach stays listed: accepting it only stops its warnings."""
    listed_findings = (finding for finding in findings if not (finding.is_doubt and is_settled(view, finding)))
    return [
        merge_findings(view, group)
        if is_grouped_by_cause(group[0])
        else {**merge_findings(view, group), "message": group[0].message, "doubt": None}
        for group in group_by_row(map(redact, listed_findings) if redact else listed_findings)
    ]


def doubt_rows(
    view: Snapshot, findings: Iterable[Finding], redact: FindingRedactor | None = None, month: str | None = None
) -> list[FindingRow]:
    """Rows for the findings that verdicts depend on, worded for a reader who is working on `month`."""
    open_findings = sorted(set(unsettled(view, findings)), key=finding_sort_key)
    return [
        _as_warning(view, group, month)
        for group in group_by_cause(map(redact, open_findings) if redact else open_findings)
    ]


def _as_warning(view: Snapshot, findings: list[Finding], month: str | None) -> FindingRow:
    """What was wrong in another month must not read as advice on this month's offer."""
    row = merge_findings(view, [finding._replace(message=without_advice(finding.message)) for finding in findings])
    if not kind_named(findings[0].cause_kind).is_doubt:
        row["message"] = (
            f"A breach is on record. {row['message']} If the record is right, `offerfloor accept` stops this warning, "
            "and the breach stays in the audit."
        )
    if month and month not in row["months"]:
        first, *later = row["months"]
        row["message"] = row["message"].replace(f" This concerns {first}.", "")
        row["message"] = f"{month_name(first)} ({first}){' and later' if later else ''}: {row['message']}"
    return row


def doubt_warnings(
    view: Snapshot,
    position: Position,
    book: Book,
    redact: FindingRedactor | None = None,
    offer: Offer | None = None,
    strict: bool = False,
) -> list[Remark]:
    if not (findings := findings_for_verdict(view, position, book, offer, strict)):
        return []
    return [
        Remark(
            row["kind"],
            row["message"],
            {
                "doubt": row["doubt"],
                "months": row["months"],
                "scrs": row["scrs"],
                "events": row["events"][:_MAX_EVENTS_PER_WARNING],
            },
        )
        for row in doubt_rows(view, findings, redact, position.month)
    ]


def merge_findings(view: Snapshot, findings: Sequence[Finding]) -> FindingRow:
    first = findings[0]
    scrs = sorted({scr for finding in findings for scr in finding.scrs})
    ptids, months = (sorted({getattr(finding, name) for finding in findings} - {""}) for name in ("ptid", "month"))
    events = list(dict.fromkeys(event for finding in findings for event in finding.events))
    parties = {finding.party for finding in findings}
    about_scrs = first.about.startswith(subjects.SCR)
    return FindingRow(
        month=first.month,
        kind=first.cause_kind if len(findings) > 1 else first.kind,
        party=first.party if len(parties) == 1 else None,
        ptid=None if about_scrs else first.ptid or None,
        scr=first.scrs[0] if about_scrs and first.scrs else None,
        event=events[0] if events else "",
        message=_message(findings, scrs, ptids, months),
        doubt=doubt_id(view, findings),
        months=months,
        ptids=ptids,
        scrs=scrs,
        events=events,
    )


def _message(findings: Sequence[Finding], scrs: list[str], ptids: list[str], months: list[str]) -> str:
    kind = kind_named(findings[0].cause_kind)
    # A site that is named with others needs no sentence of its own.
    named_together = {(finding.kind, event) for finding in findings if finding.scrs[1:] for event in finding.events}
    described = (
        finding
        for finding in findings
        if finding.scrs[1:] or not named_together >= {(finding.kind, event) for event in finding.events or [""]}
    )
    sentences = list(dict.fromkeys(finding.message for finding in described))
    if len(sentences) <= 2 * _MAX_SENTENCES:  # A claim can be worded twice, once with more detail.
        sentences = [text for text in sentences if not any(text != longer and text in longer for longer in sentences)]
    if len(sentences) > _MAX_SENTENCES or findings[0].kind != findings[0].cause_kind:
        sentences = [
            kind.summary,
            *(f"For example: {sentence}" for sentence in sentences[:1] if sentence != kind.summary),
        ]
    text, scope = " ".join(sentences), []
    if any(scr not in text for scr in scrs):
        scope.append(f"{counted(len(scrs), 'SCR')} ({listed(scrs)})" if scrs[1:] else scrs[0])
    if len(ptids) > 1 and any(ptid not in text for ptid in ptids):
        scope.append(f"PTIDs {listed(ptids)}")
    if any(month not in text for month in months):
        scope.append(month_ranges(months))
    return " ".join([text, *([f"This concerns {'; '.join(scope)}."] if scope else []), kind.fix])
