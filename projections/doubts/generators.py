"""Gathers the facts for the checks on one generator's own events, and runs them."""

from collections import defaultdict
from collections.abc import Iterator

from events import subjects
from events.values.months import AFTER_ALL, BEFORE_ALL, add_months
from projections.snapshot import Snapshot
from projections.suppliers.generator_capacity import removed_kw, review_findings
from projections.suppliers.generator_entries import governing
from projections.suppliers.generator_events import GeneratorEvents, history_of, kw_in
from tariff.doubts.finding import Finding
from tariff.doubts.kinds import run_checks
from tariff.doubts.stages import GENERATOR, Entry, EntryNotice, GeneratorHistory, Registration, Retirement
from tariff.localities import locality_of
from tariff.rulebooks.suppliers import supplier_rules


def generator_findings(view: Snapshot, ptid: str) -> list[Finding]:
    history = history_of(view, ptid)
    registrations = [
        Registration(fields["month"], fields["id"], fields["party"], kw_in(fields, "ucap_mw"))
        for fields in history.all("generator_registered", AFTER_ALL)
        if locality_of(fields["zone"]) in supplier_rules(AFTER_ALL).pivotal_mw
    ]
    if not registrations:
        return []
    entries = [
        Entry(fields["month"], kw_in(fields, "additional_mw") if "tranche" in fields else None)
        for fields in history.all("generator_entered", AFTER_ALL)
    ]
    retirements = [
        Retirement(
            fields["month"], review_findings(history, fields).get("restored", AFTER_ALL), removed_kw(history, fields)
        )
        for fields in history.all("generator_reduced", AFTER_ALL)
        if fields["action"] == "retirement"
    ]
    notices, disqualifications = list(_entry_notices(history)), _disqualifications(view, ptid)
    return run_checks(
        GENERATOR, GeneratorHistory(ptid, registrations, entries, retirements, notices, disqualifications)
    )


def _entry_notices(history: GeneratorEvents) -> Iterator[EntryNotice]:
    entries = history.all("generator_entered", AFTER_ALL)
    events = entries + history.all("generator_floor_determined", AFTER_ALL)
    for entry in entries:
        month, tranche = entry["month"], entry.get("tranche")
        if notice := governing(history, tranche, month).notice:
            later = [event["month"] for event in events if event.get("tranche") == tranche and event["month"] > month]
            last_month = add_months(min(later), -1) if later else AFTER_ALL
            yield EntryNotice(notice["id"], notice["month"], entry["id"], month, last_month)


def _disqualifications(view: Snapshot, ptid: str) -> dict[str, list[str]]:
    ids_by_month = defaultdict(list)
    for event in view.ledger.unvoided(subjects.GENERATOR + ptid, view.seq, BEFORE_ALL):
        if event.type == "ucap_disqualified":
            ids_by_month[event.month].append(event.id)
    return ids_by_month
