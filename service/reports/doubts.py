"""Findings as they are told: one line for each cause, which says what to record."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from hashlib import sha256

from typing_extensions import TypedDict

from events import subjects
from projections.doubts.basis import findings_under
from projections.snapshot import Snapshot
from service.reports.visibility import ForRip
from tariff.doubts.acceptance import acceptance_of
from tariff.doubts.finding import Finding, in_order
from tariff.doubts.kinds import is_grouped_by_cause, kind_named
from tariff.offers.book import Book
from tariff.offers.check import Remark
from tariff.offers.offer import Offer
from tariff.offers.position import Position
from tariff.prose import counted, listed, month_runs

_MOST_SENTENCES = 3
_MOST_EVENTS_IN_A_WARNING = 20

# Takes out of a finding what the reader may not know.
Screen = Callable[[Finding], Finding]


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


def doubt_id(cause: str) -> str:
    return "d-" + sha256(cause.encode()).hexdigest()[:8]


def by_cause(findings: Iterable[Finding]) -> list[list[Finding]]:
    causes: dict[str, list[Finding]] = defaultdict(list)
    for finding in findings:
        causes[finding.cause].append(finding)
    return list(causes.values())


def by_line(findings: Iterable[Finding]) -> list[list[Finding]]:
    lines: dict[object, list[Finding]] = defaultdict(list)
    for finding in findings:
        lines[finding.cause if is_grouped_by_cause(finding) else finding].append(finding)
    return list(lines.values())


def unaccepted(view: Snapshot, findings: Iterable[Finding]) -> list[Finding]:
    return [each for each in findings if acceptance_of(each, view.acceptances) is None]


def finding_rows(view: Snapshot, findings: Iterable[Finding], screen: Screen | None = None) -> list[FindingRow]:
    """A breach stays listed even if it has been accepted: that only stops it from warning."""
    standing = (each for each in findings if not (each.is_doubt and acceptance_of(each, view.acceptances)))
    return [
        line_of(line) if is_grouped_by_cause(line[0]) else {**line_of(line), "message": line[0].message, "doubt": None}
        for line in by_line(map(screen, standing) if screen else standing)
    ]


def doubt_rows(view: Snapshot, findings: Iterable[Finding], screen: Screen | None = None) -> list[FindingRow]:
    """Of findings that verdicts rest on. A breach in an earlier month is a doubt about this one."""
    standing = sorted(set(unaccepted(view, findings)), key=in_order)
    return list(map(line_of, by_cause(map(screen, standing) if screen else standing)))


def doubt_warnings(
    view: Snapshot, position: Position, book: Book, screen: Screen | None = None, offer: Offer | None = None
) -> list[Remark]:
    if not (findings := findings_under(view, position, book, offer)):
        return []
    return [
        Remark(
            row["kind"],
            row["message"],
            {
                "doubt": row["doubt"],
                "months": row["months"],
                "scrs": row["scrs"],
                "events": row["events"][:_MOST_EVENTS_IN_A_WARNING],
            },
        )
        for row in doubt_rows(view, findings, screen)
    ]


def line_of(findings: Sequence[Finding]) -> FindingRow:
    first = findings[0]
    scrs = sorted({scr for each in findings for scr in each.scrs})
    ptids, months = (sorted({getattr(each, name) for each in findings} - {""}) for name in ("ptid", "month"))
    events = list(dict.fromkeys(event for each in findings for event in each.events))
    parties = {each.party for each in findings}
    about_scrs = first.about.startswith(subjects.SCR)
    return FindingRow(
        month=first.month,
        kind=first.cause_kind if len(findings) > 1 else first.kind,
        party=first.party if len(parties) == 1 else None,
        ptid=None if about_scrs else first.ptid or None,
        scr=first.scrs[0] if about_scrs and first.scrs else None,
        event=events[0] if events else "",
        message=_message(findings, scrs, ptids, months),
        doubt=doubt_id(first.cause),
        months=months,
        ptids=ptids,
        scrs=scrs,
        events=events,
    )


def _message(findings: Sequence[Finding], scrs: list[str], ptids: list[str], months: list[str]) -> str:
    kind = kind_named(findings[0].cause_kind)
    # A site that is named with others needs no sentence of its own.
    named = {(each.kind, event) for each in findings if each.scrs[1:] for event in each.events}
    told = (each for each in findings if each.scrs[1:] or not named >= {(each.kind, e) for e in each.events or [""]})
    sentences = list(dict.fromkeys(each.message for each in told))
    if len(sentences) > _MOST_SENTENCES or findings[0].kind != findings[0].cause_kind:
        sentences = [kind.summary, *(f"For example: {each}" for each in sentences[:1] if each != kind.summary)]
    said, reach = " ".join(sentences), []
    if any(scr not in said for scr in scrs):
        reach.append(f"{counted(len(scrs), 'SCR')} ({listed(scrs)})" if scrs[1:] else scrs[0])
    if len(ptids) > 1 and any(ptid not in said for ptid in ptids):
        reach.append(f"PTIDs {listed(ptids)}")
    if any(month not in said for month in months):
        reach.append(month_runs(months))
    return " ".join([said, *([f"This concerns {'; '.join(reach)}."] if reach else []), kind.fix])
