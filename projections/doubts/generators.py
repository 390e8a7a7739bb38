"""Gathers what the checks on one generator's own events need."""

from collections import defaultdict
from collections.abc import Iterator

from events import subjects
from events.values.months import AFTER_ALL, BEFORE_ALL, add_months, capability_year
from projections.snapshot import Snapshot
from projections.suppliers.generator_capacity import findings_on, removed_kw
from projections.suppliers.generator_entries import governing
from projections.suppliers.generator_events import GeneratorEvents, history_of, kw_in
from tariff.doubts import generators as checks
from tariff.doubts.finding import Finding, Oddity
from tariff.doubts.generators import Entered, Registered, Retired
from tariff.localities import locality_of
from tariff.rulebooks.suppliers import supplier_rules


def generator_doubts(view: Snapshot, ptid: str) -> Iterator[Finding]:
    history = history_of(view, ptid)
    registered = [
        Registered(each["month"], each["id"], each["party"], kw_in(each, "ucap_mw"))
        for each in history.all("generator_registered", AFTER_ALL)
        if locality_of(each["zone"]) in supplier_rules(AFTER_ALL).pivotal_mw
    ]
    if not registered:
        return
    yield from _growth(ptid, history, registered)
    for oddity, since, until in (*_old_notices(ptid, history), *_disqualifications(view, ptid)):
        party = next((each for each in reversed(registered) if each.month <= since), registered[0]).party
        yield oddity.found(subjects.PTID + ptid, since, party, ptid)._replace(since=since, until=until)


def _growth(ptid: str, history: GeneratorEvents, registered: list[Registered]) -> Iterator[Finding]:
    entered = [
        Entered(each["month"], kw_in(each, "additional_mw") if "tranche" in each else None)
        for each in history.all("generator_entered", AFTER_ALL)
    ]
    retired = [
        Retired(each["month"], findings_on(history, each).get("restored", AFTER_ALL), removed_kw(history, each))
        for each in history.all("generator_reduced", AFTER_ALL)
        if each["action"] == "retirement"
    ]
    return checks.unexplained_growth(ptid, registered, entered, retired)


def _old_notices(ptid: str, history: GeneratorEvents) -> Iterator[tuple[Oddity, str, str]]:
    events = [
        each for kind in ("generator_entered", "generator_floor_determined") for each in history.all(kind, AFTER_ALL)
    ]
    for entry in history.all("generator_entered", AFTER_ALL):
        month, tranche = entry["month"], entry.get("tranche")
        if notice := governing(history, tranche, month).notice:
            later = (each["month"] for each in events if each.get("tranche") == tranche and each["month"] > month)
            until = min((add_months(each, -1) for each in later), default=AFTER_ALL)
            for oddity in checks.old_notice(ptid, (notice["id"], notice["month"]), (entry["id"], month)):
                yield oddity, month, until


def _disqualifications(view: Snapshot, ptid: str) -> Iterator[tuple[Oddity, str, str]]:
    by_month = defaultdict(list)
    for event in view.ledger.live(subjects.GENERATOR + ptid, view.seq, BEFORE_ALL):
        if event.type == "ucap_disqualified":
            by_month[event.month].append(event.id)
    for month, event_ids in by_month.items():
        for oddity in checks.disqualified_twice(ptid, month, event_ids):
            yield oddity, month, f"{capability_year(month) + 1}-04"
