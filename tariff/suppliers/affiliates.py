"""Affiliated Entities (23.2.1)."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

CONTROL_SHARE = Fraction(1, 10)


class Stake(NamedTuple):
    owner: str
    party: str
    share: Fraction
    control_rebutted: bool = False


class Affiliations:
    """One month's declared lists and ownership."""

    def __init__(self, declared: Mapping[str, Iterable[str]], stakes: Iterable[Stake]) -> None:
        self._listed: dict[str, set[str]] = defaultdict(set)
        for party, affiliates in declared.items():
            for affiliate in affiliates:
                self._listed[party].add(affiliate)
                self._listed[affiliate].add(party)
        self._holdings: dict[str, list[Stake]] = defaultdict(list)
        for stake in stakes:
            self._holdings[stake.owner].append(stake)
        self._controls = {owner: self._controlled_by(owner) for owner in list(self._holdings)}
        self._groups: dict[str, frozenset[str]] = {}

    def parties(self) -> list[str]:
        return sorted({*self._listed, *self._controls, *(party for held in self._controls.values() for party in held)})

    def group(self, party: str) -> frozenset[str]:
        """The party together with its affiliates."""
        if party not in self._groups:
            self._groups[party] = frozenset({party, *self.reasons(party)})
        return self._groups[party]

    def reasons(self, party: str) -> dict[str, str]:
        """Each affiliate, and the first reason found for it."""
        # Reading: a list does not say why its parties are affiliated, so lists work both ways and are chained.
        reasons, unvisited = {party: ""}, [party]
        while unvisited:
            member = unvisited.pop(0)
            for affiliate in sorted(self._listed.get(member, set()) - reasons.keys()):
                reasons[affiliate] = f"declared, with {member}"
                unvisited.append(affiliate)
        for member in list(reasons):
            for affiliate in sorted(self._controls.get(member, ())):
                reasons.setdefault(affiliate, f"controlled by {member}")
            controllers = sorted(owner for owner, held in self._controls.items() if member in held)
            for owner in controllers:
                reasons.setdefault(owner, f"controls {member}")
            for owner in controllers:
                for affiliate in sorted(self._controls[owner]):
                    reasons.setdefault(affiliate, f"under the common control of {owner}")
        del reasons[party]
        return reasons

    def _controlled_by(self, owner: str) -> set[str]:
        """An interest counts in full when it is held through a controlled party. Each is added once, so cycles end."""
        rebutted = {stake.party for stake in self._holdings[owner] if stake.control_rebutted}
        interests: dict[str, Fraction] = defaultdict(Fraction)
        controlled, unvisited = {owner}, [owner]
        while unvisited:
            for stake in self._holdings.get(unvisited.pop(), ()):
                if not stake.control_rebutted and stake.party not in controlled | rebutted:
                    interests[stake.party] += stake.share
                    if interests[stake.party] >= CONTROL_SHARE:
                        controlled.add(stake.party)
                        unvisited.append(stake.party)
        return controlled - {owner}
