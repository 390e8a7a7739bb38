"""What a caller may record. A RIP's event must not be able to reach another RIP's months."""

from collections.abc import Mapping
from typing import Any

from pydantic_core import from_json

from events import subjects
from events.errors import Problem, shown
from events.intake.batch import Batch
from events.values.months import AFTER_ALL, add_months
from projections.snapshot import Snapshot
from projections.suppliers.generator_events import generator_events
from service.access.callers import Caller, Forbidden

Fields = Mapping[str, Any]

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


def require_may_record(view: Snapshot, caller: Caller, batch: Batch) -> None:
    caller.require("operator", "rip")
    _require_own(view, caller, batch, RIP_TYPES)


def require_may_suppose(view: Snapshot, caller: Caller, batch: Batch) -> None:
    """A what-if must not be a way to bring another RIP's business into view."""
    _require_own(view, caller, batch, _SUPPOSABLE_TYPES)


def _require_own(view: Snapshot, caller: Caller, batch: Batch, types: tuple[str, ...]) -> None:
    if caller.rip is None:
        return
    parsed = [(entry, from_json(entry.body)) for entry in batch.entries]
    scope = _Scope(view, caller.rip, {entry.id: fields for entry, fields in parsed}, types)
    for entry, fields in parsed:
        if objection := scope.objection(fields):
            raise Forbidden(str(Problem(entry.place, *objection)))


class _Scope:
    def __init__(self, view: Snapshot, rip: str, rows: Mapping[str, Fields], types: tuple[str, ...]) -> None:
        self._types = types
        self._view = view
        self._rip = rip
        self._rows = rows
        self._entering = [(row["ptid"], row["month"]) for row in rows.values() if "scr" in row and "ptid" in row]

    def objection(self, fields: Fields, voiding: bool = False) -> tuple[str, str] | None:
        """The field at fault, and why."""
        if fields["type"] == "event_voided":
            return self._void_objection(fields["target"])
        if fields["type"] not in (RIP_TYPES if voiding else self._types) or "amendments" in fields:
            return "type", f"{fields['type']} is for an operator to give"
        if fields.get("rip", self._rip) != self._rip:
            return "rip", f"your token is for {shown(self._rip)}; an operator records a transfer between RIPs"
        if "scr" in fields and not self._holds_scr(fields):
            return "scr", f"SCR {shown(fields['scr'])} is another RIP's in a month that this event would reach"
        if "ptid" in fields and not voiding and not self._holds_ptid(fields):
            return "ptid", f"PTID {shown(fields['ptid'])} is not yours in {fields['month']}"
        if fields["type"] in RIP_TYPES and self._recounts_anothers_months(fields):
            return (
                "month",
                "this would change auctions already held for an SCR that is now another RIP's; ask an operator",
            )
        return None

    def _recounts_anothers_months(self, fields: Fields) -> bool:
        """An award is shared among all at its PTID, so anything there bears on the months of an SCR that has left."""
        view, since = self._view, fields["month"]
        through = AFTER_ALL if "scr" in fields else since
        homes = view.store.spans.of_scr(fields["scr"], view.known, since) if "scr" in fields else []
        for ptid in {fields.get("ptid", ""), *(span.standing.ptid for span in homes)} - {""}:
            for scr in {each.scr for each in view.store.credits.at_ptid(ptid, since) if each.month <= through}:
                if any(span.standing.rip != self._rip for span in view.store.spans.of_scr(scr, view.known, since)):
                    return True
        return False

    def _void_objection(self, target_id: str) -> tuple[str, str] | None:
        recorded = self._view.ledger.by_id(target_id)
        target = recorded.fields() if recorded else self._rows.get(target_id)
        if target and target["type"] != "event_voided" and self.objection(target, voiding=True):
            return "target", f"event {shown(target_id)} is not yours to void"
        return None

    def _holds_scr(self, fields: Fields) -> bool:
        # Replacing or voiding the transfer that brought an SCR in would hand it back to its old RIP.
        since = add_months(fields["month"], -1) if fields["type"] == "scr_transferred" else fields["month"]
        spans = self._view.store.spans.of_scr(fields["scr"], self._view.known, since)
        if any(span.standing.status and span.standing.rip != self._rip for span in spans):
            return False
        same_month = self._view.ledger.live(subjects.SCR + fields["scr"], self._view.seq, since, since)
        replaced = [event.fields() for event in same_month if event.type == fields["type"] == "scr_enrolled"]
        return not replaced or replaced[-1]["rip"] == self._rip

    def _holds_ptid(self, fields: Fields) -> bool:
        placing, month = "scr" in fields, fields["month"]
        spans = self._view.store.spans.at_ptid(fields["ptid"], self._view.known, month, AFTER_ALL if placing else month)
        rips = {span.standing.rip for span in spans if span.standing.is_enrolled}
        history = generator_events(self._view).get(fields["ptid"])
        if history and (registration := history.latest("generator_registered", AFTER_ALL if placing else month)):
            rips.add(registration["party"])
        # An empty PTID may be about to be someone else's, who would inherit a certification planted there.
        return rips == {self._rip} or (
            not rips and any(ptid == fields["ptid"] and at <= month for ptid, at in self._entering)
        )
