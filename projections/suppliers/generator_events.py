"""Each generator's own events, sorted for looking up by month."""

from collections import defaultdict
from typing import Any

from events import subjects
from events.values.amounts import to_kw
from projections.snapshot import Snapshot

Fields = dict[str, Any]


class GeneratorEvents:
    def __init__(self) -> None:
        self.by_type: dict[str, list[Fields]] = defaultdict(list)

    def all(self, kind: str, through: str) -> list[Fields]:
        return [each for each in self.by_type.get(kind, ()) if each["month"] <= through]

    def latest(self, kind: str, through: str, /, **matching: object) -> Fields | None:
        found = (each for each in reversed(self.all(kind, through)))
        return next((each for each in found if all(each.get(name) == value for name, value in matching.items())), None)


def generator_events(view: Snapshot) -> dict[str, GeneratorEvents]:
    """By PTID."""

    def work_out() -> dict[str, GeneratorEvents]:
        histories: dict[str, GeneratorEvents] = defaultdict(GeneratorEvents)
        for event in view.ledger.family(subjects.GENERATOR, view.seq):
            fields = event.fields()
            histories[fields["ptid"]].by_type[event.type].append(fields)
        return dict(sorted(histories.items()))

    return view.remembered("generator events", work_out)


def has_suppliers(view: Snapshot) -> bool:
    """False on a ledger of SCRs alone, which then meets none of the rules for other suppliers."""
    prefixes = subjects.GENERATOR, subjects.PIVOTAL
    return view.remembered("has suppliers", lambda: any(view.ledger.has_any(each, view.seq) for each in prefixes))


def kw_in(fields: Fields | None, name: str = "mw") -> int:
    return int(to_kw(fields.get(name, "0"))) if fields else 0
