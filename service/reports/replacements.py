"""What the events since a seq did to those before it: each row replaced or voided, old beside new."""

from collections.abc import Callable, Iterator
from typing import Any, Literal

from typing_extensions import TypedDict

from events import subjects
from events.ledger import Recorded, slot_of
from events.values.months import BEFORE_ALL
from projections.snapshot import Snapshot
from projections.stored.tables import Known
from service.reports.event_words import figures_of, title_of
from service.reports.visibility import ForRip


class ReplacedRow(TypedDict):
    """`before` and `after` say in words where `old` and `new` differ."""

    kind: ForRip[Literal["replaced", "voided"]]
    month: ForRip[str | None]
    what: ForRip[str]
    before: ForRip[str]
    after: ForRip[str | None]
    old: ForRip[dict[str, Any]]
    new: ForRip[dict[str, Any] | None]
    old_origin: ForRip[str | None]
    new_origin: ForRip[str | None]


class UcapChange(TypedDict):
    """From `month` on. The change feed leaves out a UCAP that moves no kW in or out of mitigation."""

    month: ForRip[str]
    scr: ForRip[str]
    ptid: ForRip[str]
    rip: ForRip[str]
    kind: ForRip[Literal["ucap_kw"]]
    before: ForRip[int]
    after: ForRip[int]


def replaced_rows(view: Snapshot, since: int, may_see: Callable[[Recorded], bool]) -> Iterator[ReplacedRow]:
    if not since:
        return
    ledger, arrived = view.ledger, list(view.ledger.since(since))
    voided = [each for event in arrived if (each := _target(view, event)) and each.seq <= since]
    touched = {slot_of(event): event for event in (*voided, *arrived) if event.type != "event_voided"}
    pairs = [(ledger.rivals(event, since)[-1:], ledger.rivals(event, view.seq)[-1:]) for event in touched.values()]
    # A row whose month or subject was corrected, like any certification, is known by its place in the sheet.
    moved = {_spot(view, new[0]): new for old, new in pairs if new and not old and voided}
    for old, new in sorted(pair for pair in pairs if pair[0] and pair[0] != pair[1]):
        if may_see(old[0]):
            spot = _spot(view, old[0])
            yield _row(view, old[0], next(filter(may_see, new or (spot and moved.pop(spot, None)) or ()), None))


def _spot(view: Snapshot, event: Recorded) -> tuple[object, ...] | None:
    origin = view.ledger.origins.of(event.seq)
    return origin and (event.type, origin.source, origin.sheet, origin.row, origin.column)


def _row(view: Snapshot, old: Recorded, new: Recorded | None) -> ReplacedRow:
    was, now = old.fields(), new.fields() if new else None
    old_origin, new_origin = (each and view.ledger.origins.of(each.seq) for each in (old, new))
    moved = new is not None and title_of(new) != title_of(old)
    return ReplacedRow(
        kind="replaced" if new else "voided",
        month=old.month or None,
        what=title_of(old),
        before=figures_of(was, None if moved else now),
        after=new and (f"{title_of(new)}: {figures_of(now or {})}" if moved else figures_of(now or {}, was)),
        old=was,
        new=now,
        old_origin=str(old_origin) if old_origin else None,
        new_origin=str(new_origin) if new_origin else None,
    )


def ucap_changes(view: Snapshot, since: int) -> Iterator[UcapChange]:
    events = (_target(view, event) or event for event in view.ledger.since(since)) if since else ()
    for scr in sorted(
        {name for kind, name in (subjects.split(each.subject) for each in events) if kind == subjects.SCR}
    ):
        old, new = (view.store.spans.of_scr(scr, known, BEFORE_ALL) for known in (Known(since, False), view.known))
        told = None
        for month in sorted({span.from_month for span in (*old, *new)}):
            was, now = (
                next((s.standing for s in each if s.from_month <= month < s.to_month), None) for each in (old, new)
            )
            if not (was and now and was.is_enrolled and now.is_enrolled and was.ucap_kw != now.ucap_kw):
                told = None
            elif told != (told := (was.ucap_kw, now.ucap_kw)):
                yield UcapChange(
                    month=month, scr=scr, ptid=now.ptid, rip=now.rip, kind="ucap_kw", before=told[0], after=told[1]
                )


def _target(view: Snapshot, event: Recorded) -> Recorded | None:
    return view.ledger.by_id(subjects.split(event.subject)[1]) if event.type == "event_voided" else None
