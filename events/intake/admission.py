"""What the ledger refuses. Anything else that looks wrong is recorded and reported as a finding."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

from pydantic_core import from_json

from events import subjects
from events.errors import MAX_PROBLEMS_COLLECTED, Problem, Refused, quoted
from events.intake.batch import Batch
from events.kinds.catalog import MODELS
from events.ledger import Entry, Ledger, Recorded
from events.values.months import AFTER_ALL, BEFORE_ALL


class Admitted(NamedTuple):
    new: list[Entry]
    duplicates: list[Entry]


def admit(ledger: Ledger, batch: Batch, any_scr: bool = False) -> Admitted:
    """Sort a batch into new events and harmless duplicates, or refuse all of it.

    `any_scr` is for replaying a topic, where an event may arrive before the SCR or generator that it names.
    """
    checks = _AdmissionChecks(ledger, batch)
    new_problems = chain(
        checks.reused_ids(),
        checks.bad_voids(),
        () if any_scr else chain(checks.unknown_scrs(), checks.unknown_generators(), checks.generator_moves()),
        checks.zone_moves(),
    )
    if problems := batch.problems + list(islice(new_problems, MAX_PROBLEMS_COLLECTED)):
        raise Refused(problems)
    return Admitted(list(checks.new.values()), checks.duplicates)


def unknown_scr_message(scr: str) -> str:
    return f"SCR {quoted(scr)} has never been enrolled; check the name, or record its enrollment (scr_enrolled)"


def repeats_of_inactive_events(ledger: Ledger, duplicates: list[Entry]) -> Iterator[Problem]:
    """Reports rows without an id that repeat a voided or replaced event, since the sender may mean to restore it."""
    for entry in duplicates:
        if entry.id_is_derived and (reason := why_not_in_force(ledger, entry)):
            advice = "so it was not recorded again; give the row an id of its own to put it back in force"
            yield Problem(
                entry.place, "", f"repeats an earlier {MODELS[entry.type].label}, which was {reason}, {advice}"
            )


def why_not_in_force(ledger: Ledger, entry: Entry | Recorded) -> str | None:
    """Why a recorded event is no longer in force, if it is not."""
    known = ledger.head_seq()
    if entry.type == "event_voided":
        return None
    if void := ledger.void_of(entry.id, known):
        return f"voided by entry {void.seq}"
    latest = ledger.events_in_same_slot(entry, known)[-1]
    return None if latest.id == entry.id else f"superseded by entry {latest.seq}"


class _AdmissionChecks:
    """The checks must run in the order written: each uses what the earlier ones have collected."""

    def __init__(self, ledger: Ledger, batch: Batch) -> None:
        self._ledger = ledger
        self._batch = batch
        self._known = ledger.head_seq()
        self._voided_in_batch: set[str] = set()
        self.new: dict[str, Entry] = {}
        self.duplicates: list[Entry] = []

    def reused_ids(self) -> Iterator[Problem]:
        for entry in self._batch.entries:
            earlier = self.new.get(entry.id) or (self._ledger.by_id(entry.id) if self._known else None)
            if earlier is None:
                self.new[entry.id] = entry
            elif earlier.body == entry.body:
                self.duplicates.append(entry)
            else:
                where = f"at {earlier.place}" if isinstance(earlier, Entry) else f"at entry {earlier.seq}"
                cause = f"{quoted(entry.id)} is already used {where} with other content; give this record a new id"
                yield Problem(entry.place, "id", cause, conflict=True)

    def bad_voids(self) -> Iterator[Problem]:
        for entry in self.new.values():
            if entry.type != "event_voided":
                continue
            target_id = subjects.split(entry.subject)[1]
            self._voided_in_batch.add(target_id)
            target = self.new.get(target_id) or self._ledger.by_id(target_id)
            if target is None and target_id not in self._batch.malformed_ids:
                yield Problem(entry.place, "target", f"no event has the id {quoted(target_id)}")
            elif target is not None and target.type == "event_voided":
                cause = "a void cannot be voided; record the original event again under a new id"
                yield Problem(entry.place, "target", cause)

    def unknown_scrs(self) -> Iterator[Problem]:
        known = {subjects.split(entry.subject)[1] for entry in self._batch.entries if entry.zone}
        known |= self._batch.malformed_scrs
        for entry in self.new.values():
            for scr in entry.named_scrs:
                if scr in known or self._ledger.ever_enrolled(scr):
                    known.add(scr)
                else:
                    yield Problem(
                        entry.place, "omit" if entry.type == "offer_submitted" else "scr", unknown_scr_message(scr)
                    )

    def unknown_generators(self) -> Iterator[Problem]:
        """A mistyped PTID on a floor would leave the real generator looking free of one."""
        entries = [entry for entry in self.new.values() if entry.subject.startswith(subjects.GENERATOR)]
        known = {entry.subject for entry in entries if entry.type == "generator_registered"}
        for entry in entries:
            subject = entry.subject.partition("\n")[0]
            recorded = (event.type for event in self._ledger.about(subject, self._known, AFTER_ALL))
            if subject not in known and "generator_registered" not in recorded and not self._batch.problems:
                cause = f"{quoted(subjects.split(subject)[1])} is not a registered generator; check the PTID"
                yield Problem(entry.place, "ptid", cause)

    def generator_moves(self) -> Iterator[Problem]:
        """Topics have always accepted a change of zone, so replay skips this check. No offer at that PTID passes."""
        first_zones: dict[str, str] = {}
        for entry in self.new.values():
            if entry.type != "generator_registered" or entry.id in self._voided_in_batch:
                continue
            zone = from_json(entry.body)["zone"]
            if entry.subject not in first_zones:
                recorded = self._ledger.unvoided(entry.subject, self._known, BEFORE_ALL)
                registrations = (
                    event for event in recorded if event.type == entry.type and event.id not in self._voided_in_batch
                )
                latest_by_month = {event.month: event for event in registrations}.values()
                first_zones[entry.subject] = next((event.fields()["zone"] for event in latest_by_month), zone)
            if zone != first_zones[entry.subject]:
                cause = (
                    f"the generator is in zone {first_zones[entry.subject]} and cannot move to {zone}; "
                    "if that was a mistake, void its registrations there"
                )
                yield Problem(entry.place, "zone", cause)

    def zone_moves(self) -> Iterator[Problem]:
        first_zones: dict[str, str] = {}
        for entry in self.new.values():
            if entry.zone is None or entry.id in self._voided_in_batch:
                continue
            if entry.subject not in first_zones:
                first_zones[entry.subject] = self._recorded_zone(entry) or entry.zone
            if (zone := first_zones[entry.subject]) != entry.zone:
                cause = (
                    f"the SCR is in zone {zone} and cannot move to {entry.zone}; "
                    "if that was a mistake, void its enrollments there"
                )
                yield Problem(entry.place, "zone", cause)

    def _recorded_zone(self, entry: Entry) -> str | None:
        for event in self._ledger.enrollments(subjects.split(entry.subject)[1]):
            if event.id not in self._voided_in_batch and not self._ledger.void_of(event.id, self._known):
                return str(event.fields()["zone"])
        return None
