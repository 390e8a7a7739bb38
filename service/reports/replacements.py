"""The earlier events that were replaced or voided since a seq, each beside its replacement."""

from collections.abc import Callable, Iterator
from typing import Any, Literal

from typing_extensions import TypedDict

from events import subjects
from events.descriptions import describe_fields, event_title
from events.ledger import Recorded, slot_of
from events.values.months import AFTER_ALL, BEFORE_ALL, add_months
from projections.snapshot import Snapshot
from projections.stored.spans import EVERYONE
from projections.stored.tables import Known
from service.reports.visibility import ForRip
from tariff.scrs import release
from tariff.scrs.standing import Standing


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


class MonthsCountedChange(TypedDict):
    """A site's months toward release, over all that is on record, in words such as "11 of 12"."""

    scr: ForRip[str]
    rip: ForRip[str]
    before: ForRip[str]
    after: ForRip[str]


def replaced_rows(view: Snapshot, since: int, may_see: Callable[[Recorded], bool]) -> Iterator[ReplacedRow]:
    if not since:
        return
    ledger, new_events = view.ledger, list(view.ledger.since(since))
    voided = [target for event in new_events if (target := view.ledger.target_of(event)) and target.seq <= since]
    touched = {slot_of(event): event for event in (*voided, *new_events) if event.type != "event_voided"}
    pairs = [
        (ledger.events_in_same_slot(event, since)[-1:], ledger.events_in_same_slot(event, view.seq)[-1:])
        for event in touched.values()
    ]
    # A certification, or a row whose month or subject was corrected, is matched by its position in the sheet.
    moved = {_sheet_position(view, new[0]): new for old, new in pairs if new and not old and voided}
    for old, new in sorted(pair for pair in pairs if pair[0] and pair[0] != pair[1]):
        if may_see(old[0]):
            position = _sheet_position(view, old[0])
            yield _row(view, old[0], next(filter(may_see, new or (position and moved.pop(position, None)) or ()), None))


def _sheet_position(view: Snapshot, event: Recorded) -> tuple[object, ...] | None:
    origin = view.ledger.origins.of(event.seq)
    return origin and (event.type, origin.source, origin.sheet, origin.row, origin.column)


def _row(view: Snapshot, old: Recorded, new: Recorded | None) -> ReplacedRow:
    old_fields, new_fields = old.fields(), new.fields() if new else None
    old_origin, new_origin = (event and view.ledger.origins.of(event.seq) for event in (old, new))
    moved = new is not None and event_title(new) != event_title(old)
    return ReplacedRow(
        kind="replaced" if new else "voided",
        month=old.month or None,
        what=event_title(old),
        before=describe_fields(old_fields, None if moved else new_fields),
        after=new
        and (
            f"{event_title(new)}: {describe_fields(new_fields or {})}"
            if moved
            else describe_fields(new_fields or {}, old_fields)
        ),
        old=old_fields,
        new=new_fields,
        old_origin=str(old_origin) if old_origin else None,
        new_origin=str(new_origin) if new_origin else None,
    )


def ucap_changes(view: Snapshot, since: int) -> Iterator[UcapChange]:
    events = (view.ledger.target_of(event) or event for event in view.ledger.since(since)) if since else ()
    for scr in sorted(
        {name for kind, name in (subjects.split(event.subject) for event in events) if kind == subjects.SCR}
    ):
        old, new = (view.store.spans.of_scr(scr, known, BEFORE_ALL) for known in (Known(since, False), view.known))
        last_change = None
        for month in sorted({span.from_month for span in (*old, *new)}):
            before, after = (
                next((span.standing for span in spans if span.from_month <= month < span.to_month), None)
                for spans in (old, new)
            )
            if not (before and after and before.is_enrolled and after.is_enrolled and before.ucap_kw != after.ucap_kw):
                last_change = None
            elif last_change != (last_change := (before.ucap_kw, after.ucap_kw)):
                yield UcapChange(
                    month=month,
                    scr=scr,
                    ptid=after.ptid,
                    rip=after.rip,
                    kind="ucap_kw",
                    before=last_change[0],
                    after=last_change[1],
                )


def months_counted_changes(view: Snapshot, since: int) -> Iterator[MonthsCountedChange]:
    """A month gained or lost changes no status until the twelfth, so the change feed does not show it."""
    if not since:
        return
    last_month = add_months(AFTER_ALL, -1)
    old = {span.scr: span.standing for span in view.store.spans.in_month(last_month, Known(since, False), EVERYONE)}
    for scr, _, _, new in view.store.spans.in_month(last_month, view.known, EVERYONE):
        if scr in old and old[scr].levels != new.levels:
            before, after = _months_counted_text(old[scr]), _months_counted_text(new)
            if before != after:
                yield MonthsCountedChange(scr=scr, rip=new.rip, before=before, after=after)


def _months_counted_text(standing: Standing) -> str:
    layers = release.layers(standing.levels, max(standing.ucap_kw, standing.peak_ucap_kw))
    if len(layers) < 2:
        return f"{min(layers[0].months, 12) if layers else 0} of 12"
    return "; ".join(f"{min(layer.months, 12)} of 12 for {layer.from_kw:,} to {layer.to_kw:,} kW" for layer in layers)
