"""What a caller may record. A RIP may send only its own events, and its commit is then checked by its effects."""

from collections.abc import Iterator
from itertools import chain

from pydantic_core import from_json

from events import subjects
from events.errors import Problem, Refused, quoted
from events.intake.admission import unknown_scr_message
from events.intake.batch import DERIVED_ID_PREFIX, Batch, has_content_derived_id
from events.kinds.catalog import MODELS
from events.ledger import Entry, Recorded
from projections.snapshot import Snapshot
from projections.suppliers.supply import rests_on_sealed_offers
from service.access.callers import WRITER_ROLES, Caller, Forbidden
from service.access.closed_auctions import closed_auction_objections
from service.access.effects import Effects
from service.access.other_parties import foreign_ptid_objections, other_party_objections
from service.access.redaction import Redactor
from tariff.doubts.finding import Finding
from tariff.doubts.kinds import DUTY_CODES

_RECORDABLE_TYPES = tuple(kind for kind, model in MODELS.items() if model.rip_may == "record")
_WHAT_IF_TYPES = tuple(kind for kind, model in MODELS.items() if model.rip_may != "nothing")


def require_may_record(view: Snapshot, caller: Caller, batch: Batch) -> None:
    """Refuses events that the caller may not send. A RIP's commit must then pass `require_allowed_effects`."""
    caller.require(*WRITER_ROLES)
    if caller.rip:
        _require_own(view, caller, batch, _RECORDABLE_TYPES)


def require_may_run_what_if(view: Snapshot, caller: Caller, batch: Batch) -> None:
    """As `require_may_record`, for a what-if. A RIP's what-if must then pass `require_nothing_revealed`."""
    if caller.rip:
        _require_own(view, caller, batch, _WHAT_IF_TYPES)


def require_allowed_effects(effects: Effects, caller: Caller) -> None:
    rip = str(caller.rip)
    _refuse(chain(other_party_objections(effects, rip), closed_auction_objections(effects, rip)))


def require_nothing_revealed(effects: Effects, caller: Caller) -> None:
    """A what-if changes nothing for others, but it must not reveal another RIP's data."""
    rip = str(caller.rip)
    _refuse(
        chain(
            _takeover_objections(effects, rip),
            foreign_ptid_objections(effects, rip),
            _foreign_offer_objections(effects, rip),
        )
    )


def findings_for_sender(effects: Effects, caller: Caller) -> list[Finding]:
    """The commit's new findings that the RIP which sent it may know of."""
    view = effects.after
    return [
        finding
        for finding in Redactor(view, caller).own_findings(effects.findings)
        if not (finding.kind in DUTY_CODES and rests_on_sealed_offers(view, finding.month))
    ]


def _takeover_objections(effects: Effects, rip: str) -> Iterator[str]:
    for change in effects.standing_changes:
        if change.before.status and change.after.status and change.before.rip != rip == change.after.rip:
            yield f"SCR {quoted(change.scr)} is another RIP's in {change.from_month}"


def _foreign_offer_objections(effects: Effects, rip: str) -> Iterator[str]:
    """An offer stays at a PTID that changes RIP, and its awards at made-up prices would reveal its points."""
    for month, ptid in effects.revision.results:
        position, book = effects.after.scrs_at(ptid, month)
        if book.offer and book.offer.rip != rip and any(site.rip == rip for site in position.members.values()):
            yield f"another RIP's offer stands at PTID {quoted(ptid)} in {month}"


def _refuse(objections: Iterator[str]) -> None:
    if objection := next(objections, None):
        raise Forbidden(f"Nothing was recorded: {objection}. If that is right, an operator can record it.")


def _require_own(view: Snapshot, caller: Caller, batch: Batch, types: tuple[str, ...]) -> None:
    """Runs before any other check, since another error could reveal something about another party's events."""
    redactor, batch_ids = Redactor(view, caller), {entry.id for entry in batch.entries}
    enrolling = {subjects.split(entry.subject)[1] for entry in batch.entries if entry.zone}
    for entry in batch.entries:
        if objection := _objection(view, redactor, str(caller.rip), entry, batch_ids, types):
            raise Forbidden(str(Problem(entry.place, *objection)))
        if entry.type == "offer_submitted":
            unknown = [scr for scr in entry.named_scrs if scr not in enrolling and not redactor.has_held(scr)]
            if unknown:
                raise Refused(Problem(entry.place, "omit", unknown_scr_message(scr)) for scr in unknown)


def _objection(
    view: Snapshot, redactor: Redactor, rip: str, entry: Entry, batch_ids: set[str], types: tuple[str, ...]
) -> tuple[str, str] | None:
    """The field at fault, and why."""

    def own_event(event_id: str) -> Recorded | None:
        event = view.ledger.by_id(event_id)
        return event if event and redactor.may_see(event) else None

    fields, (kind, name) = from_json(entry.body), subjects.split(entry.subject)
    # Such an id is a hash of its event, so being told that one is taken would confirm a guess at a sealed offer.
    if entry.id.startswith(DERIVED_ID_PREFIX) and not (
        entry.id_is_derived or has_content_derived_id(entry) or own_event(entry.id)
    ):
        return "id", f"ids that start with {DERIVED_ID_PREFIX} are made from an event's content; give another, or none"
    if entry.type == "event_voided":
        target = own_event(name)
        is_own = target.type in _RECORDABLE_TYPES if target else name in batch_ids and not view.ledger.by_id(name)
        return None if is_own else ("target", f"no event that is yours to void has the id {quoted(name)}")
    if entry.type not in types or "amendments" in fields:
        return "type", f"only an operator may record the {MODELS[entry.type].label} ({entry.type})"
    if fields.get("rip", rip) != rip:
        return "rip", f"your token is for {quoted(rip)}; an operator records a transfer between RIPs"
    if kind == subjects.SCR and redactor.holder(name, str(entry.month), view.known) not in (rip, None):
        return "scr", f"SCR {quoted(name)} is another RIP's in {entry.month}"
    return None
