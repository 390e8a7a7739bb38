"""What the change feed has published about pivotal status, generators and their offers, month by month."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from events.values.amounts import optional_price_text
from projections.snapshot import Snapshot
from projections.suppliers.control import STATUS_WORDS, Suppliers
from projections.suppliers.generators import Generator

# Pivotal status is stored under this in place of a PTID. It has a row for every month that has been computed.
MARKET = ""

# The kind of change, the PTID or locality, the party, and the tranche.
Key = tuple[str, str, str, str]
State = dict[Key, Any]


def load_states(view: Snapshot, names: Iterable[str], month: str) -> dict[str, State]:
    """The stored states from `month` on, by month."""
    states: dict[str, State] = defaultdict(dict)
    for name in names:
        for row_month, items in view.store.supplier_months.since(name, month).items():
            states[row_month].update((tuple(key), value) for key, value in items)
    return states


def save_states(view: Snapshot, names: Iterable[str], since: str, states: dict[str, State]) -> None:
    rows: dict[str, dict[str, list[tuple[Key, Any]]]] = {name: defaultdict(list) for name in names}
    for month, values in states.items():
        if MARKET in rows:
            rows[MARKET][month] = []
        for key in sorted(values):
            rows.setdefault(MARKET if key[0] == "pivotal" else key[1], defaultdict(list))[month].append(
                (key, values[key])
            )
    for name, months in rows.items():
        view.store.supplier_months.replace(view.seq, name, since, months)


def of_kinds(state: State, *kinds: str) -> State:
    return {key: value for key, value in state.items() if key[0] in kinds}


def pivotal_statuses(suppliers: Suppliers) -> State:
    statuses = {
        (zone, party): suppliers.power(party, zone).pivotal for zone in suppliers.zones for party in suppliers.parties
    }
    return {
        ("pivotal", zone, party, ""): STATUS_WORDS[status]
        for (zone, party), status in statuses.items()
        if status is not False
    }


def tranche_statuses(generators: Iterable[Generator]) -> State:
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
