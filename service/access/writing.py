"""What a caller may record. A RIP's events must be its own to give, and then its commit is judged by what it does."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain

from pydantic_core import from_json

from events import subjects
from events.errors import Problem, Refused, shown
from events.intake.admission import unknown_scr
from events.intake.batch import DERIVED, Batch, is_named_after_its_content
from events.ledger import Entry, Recorded
from projections.snapshot import Snapshot
from projections.suppliers.supply import rests_on_sealed_offers
from service.access.callers import Caller, Forbidden
from service.access.effects import Effects
from service.access.hindsight import favours_in_hindsight
from service.access.rivals import harm_to_others, trespass
from service.access.secrecy import Secrecy
from tariff.doubts.sales import OF_A_DUTY

# Everything else is NYISO's word, or bears on every party.
RIP_TYPES = (
    "scr_enrolled",
    "terms_submitted",
    "scr_withdrawn",
    "scr_transferred",
    "scr_derated",
    "capacity_certified",
    "offer_submitted",
    "shortfall_covered",
)

# A supposed forecast is not among them: how a floor moved with it would give away the old RIP's terms.
_SUPPOSABLE_TYPES = (
    *RIP_TYPES,
    *("floor_determined", "balance_opened", "data_deadline_missed", "auction_cleared", "auction_scheduled"),
    *("auction_published", "demand_curve_set", "rulebook_adopted"),
)

# Sees a commit's effects before they are kept, and raises to undo it.
Vet = Callable[[Effects], None]


def may_record(view: Snapshot, caller: Caller, batch: Batch) -> Vet | None:
    """Refuses at once what is not the caller's to give. The commit must then pass what this returns."""
    caller.require("operator", "rip")
    if caller.rip is None:
        return None
    _require_own(view, caller, batch, RIP_TYPES)
    return partial(_vet_commit, caller)


def may_suppose(view: Snapshot, caller: Caller, batch: Batch) -> Vet | None:
    """A what-if harms nobody, but it must not bring another RIP's business into view."""
    if (rip := caller.rip) is None:
        return None
    _require_own(view, caller, batch, _SUPPOSABLE_TYPES)
    return lambda effects: _refuse(chain(_taken_over(effects, rip), trespass(effects, rip), _probed(effects, rip)))


def _vet_commit(caller: Caller, effects: Effects) -> None:
    rip, view = str(caller.rip), effects.after
    _refuse(chain(harm_to_others(effects, rip), favours_in_hindsight(effects, rip)))
    told = Secrecy(view, caller).own_findings(effects.findings)
    effects.findings[:] = (e for e in told if not (e.kind in OF_A_DUTY and rests_on_sealed_offers(view, e.month)))


def _taken_over(effects: Effects, rip: str) -> Iterator[str]:
    for shift in effects.shifts:
        if shift.before.status and shift.after.status and shift.before.rip != rip == shift.after.rip:
            yield f"SCR {shown(shift.scr)} is another RIP's in {shift.from_month}"


def _probed(effects: Effects, rip: str) -> Iterator[str]:
    """An offer stays behind when its PTID changes hands, and how it fares at other prices would give it away."""
    for month, ptid in effects.revision.results:
        position, book = effects.after.scrs_at(ptid, month)
        if book.offer and book.offer.rip != rip and any(each.rip == rip for each in position.members.values()):
            yield f"another RIP's offer stands at PTID {shown(ptid)} in {month}"


def _refuse(objections: Iterator[str]) -> None:
    if objection := next(objections, None):
        raise Forbidden(f"Nothing was recorded: {objection}. If that is right, an operator can record it.")


def _require_own(view: Snapshot, caller: Caller, batch: Batch, types: tuple[str, ...]) -> None:
    """Before anything else is checked, since any other error could tell something of another's events."""
    secrecy, arriving = Secrecy(view, caller), {entry.id for entry in batch.entries}
    enrolling = {subjects.split(entry.subject)[1] for entry in batch.entries if entry.zone}
    for entry in batch.entries:
        if objection := _objection(view, secrecy, str(caller.rip), entry, arriving, types):
            raise Forbidden(str(Problem(entry.place, *objection)))
        if entry.type == "offer_submitted":
            unknown = [scr for scr in entry.named_scrs if scr not in enrolling and not secrecy.has_held(scr)]
            if unknown:
                raise Refused(Problem(entry.place, "omit", unknown_scr(scr)) for scr in unknown)


def _objection(
    view: Snapshot, secrecy: Secrecy, rip: str, entry: Entry, arriving: set[str], types: tuple[str, ...]
) -> tuple[str, str] | None:
    """The field at fault, and why."""

    def own(event_id: str) -> Recorded | None:
        event = view.ledger.by_id(event_id)
        return event if event and secrecy.may_see(event) else None

    fields, (kind, name) = from_json(entry.body), subjects.split(entry.subject)
    # Such an id is a hash of its event, so being told that one is taken would confirm a guess at a sealed offer.
    if entry.id.startswith(DERIVED) and not (entry.id_is_derived or is_named_after_its_content(entry) or own(entry.id)):
        return "id", f"ids that start with {DERIVED} are made from an event's content; give another, or none"
    if entry.type == "event_voided":
        target = own(name)
        is_own = (
            target.type in (*RIP_TYPES, "event_voided") if target else name in arriving and not view.ledger.by_id(name)
        )
        return None if is_own else ("target", f"no event that is yours to void has the id {shown(name)}")
    if entry.type not in types or "amendments" in fields:
        return "type", f"{entry.type} is for an operator to give"
    if fields.get("rip", rip) != rip:
        return "rip", f"your token is for {shown(rip)}; an operator records a transfer between RIPs"
    if kind == subjects.SCR and secrecy.holder(name, str(entry.month), view.known) not in (rip, None):
        return "scr", f"SCR {shown(name)} is another RIP's in {entry.month}"
    return None
