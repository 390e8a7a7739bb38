"""Each generator's own events, sorted for looking up by month."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from events import subjects
from events.ledger import Recorded
from events.values.amounts import to_kw
from projections.caching import cached
from projections.snapshot import Snapshot
from projections.stored.store import Store

Fields = dict[str, Any]


class GeneratorEvents:
    def __init__(self) -> None:
        self.by_type: dict[str, list[Fields]] = defaultdict(list)

    def __bool__(self) -> bool:
        return any(self.by_type.values())

    def all(self, kind: str, through: str) -> list[Fields]:
        return [event for event in self.by_type.get(kind, ()) if event["month"] <= through]

    def latest(self, kind: str, through: str, /, **matching: object) -> Fields | None:
        for event in reversed(self.by_type.get(kind, ())):
            if event["month"] <= through and matching.items() <= event.items():
                return event
        return None


@cached
def history_of(view: Snapshot, ptid: str) -> GeneratorEvents:
    """The history is empty unless the PTID is a generator's."""
    history = GeneratorEvents()
    for event in (
        view.ledger.in_force_with_subsubjects(subjects.GENERATOR + ptid, view.seq) if has_suppliers(view) else ()
    ):
        history.by_type[event.type].append({**event.fields(), "month": view.backdated.get(event.id, event.month)})
    return history


@cached
def generator_events(view: Snapshot) -> dict[str, GeneratorEvents]:
    """Every generator's events, by PTID."""
    ptids = view.store.names.all(subjects.GENERATOR)
    return {ptid: history for ptid in ptids if (history := history_of(view, ptid))}


def index_generators(store: Store, events: Iterable[Recorded]) -> None:
    """Index generators by party, so that one party's can be found without reading them all."""
    named = [event.fields() for event in events if event.subject.startswith(subjects.GENERATOR)]
    store.names.add(subjects.GENERATOR, {fields["ptid"] for fields in named})
    store.names.add_ptids(
        {(fields[role], fields["ptid"]) for fields in named for role in ("party", "owner") if role in fields}
    )


@cached
def has_suppliers(view: Snapshot) -> bool:
    """False on a ledger of SCRs alone, to which none of the rules for other suppliers apply."""
    return any(view.ledger.has_any(prefix, view.seq) for prefix in (subjects.GENERATOR, subjects.PIVOTAL))


def kw_in(fields: Fields | None, name: str = "mw") -> int:
    return int(to_kw(fields.get(name, "0"))) if fields else 0
