"""What subscribers were last told of pivotal status, generators and their offers, month by month."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from events.values.amounts import optional_price_text
from projections.snapshot import Snapshot
from projections.suppliers.control import STATUS_WORDS, Suppliers
from projections.suppliers.generators import Generator

# Pivotal status is stored under this in place of a PTID. It has a row for every month that has been worked out.
MARKET = ""

# The kind of change, the PTID or locality, the party, and the tranche.
Key = tuple[str, str, str, str]
Told = dict[Key, Any]


def told_since(view: Snapshot, names: Iterable[str], month: str) -> dict[str, Told]:
    """By month."""
    told: dict[str, Told] = defaultdict(dict)
    for name in names:
        for each, items in view.store.supplier_months.since(name, month).items():
            told[each].update((tuple(key), value) for key, value in items)
    return told


def save_told(view: Snapshot, names: Iterable[str], since: str, told: dict[str, Told]) -> None:
    rows: dict[str, dict[str, list[tuple[Key, Any]]]] = {name: defaultdict(list) for name in names}
    for month, values in told.items():
        if MARKET in rows:
            rows[MARKET][month] = []
        for key in sorted(values):
            rows.setdefault(MARKET if key[0] == "pivotal" else key[1], defaultdict(list))[month].append(
                (key, values[key])
            )
    for name, months in rows.items():
        view.store.supplier_months.replace(view.seq, name, since, months)


def of_kinds(told: Told, *kinds: str) -> Told:
    return {key: value for key, value in told.items() if key[0] in kinds}


def pivotal_statuses(present: Suppliers) -> Told:
    statuses = {
        (zone, party): present.power(party, zone).pivotal for zone in present.zones for party in present.parties
    }
    return {
        ("pivotal", zone, party, ""): STATUS_WORDS[status]
        for (zone, party), status in statuses.items()
        if status is not False
    }


def tranche_statuses(generators: Iterable[Generator]) -> Told:
    return {
        ("generator", generator.position.ptid, tranche.standing.rip, label): {
            "generator": label,
            "status": tranche.standing.status,
            "floor": optional_price_text(tranche.standing.floor_cents(generator.position.month)),
            "released_kw": tranche.standing.released_kw,
        }
        for generator in generators
        for label, tranche in generator.tranches.items()
    }
