"""Doubts that an operator has looked into."""

from collections.abc import Iterable
from typing import NamedTuple

from tariff.doubts.finding import Finding


class Acceptance(NamedTuple):
    event_id: str
    kind: str
    events: frozenset[str]
    through: str
    reason: str


def acceptance_of(finding: Finding, acceptances: Iterable[Acceptance]) -> Acceptance | None:
    """It covers only the events that it names, so a doubt that spreads to others warns again."""
    fitting = [each for each in acceptances if each.kind == finding.cause_kind and finding.month <= each.through]
    if all(any(event_id in each.events for each in fitting) for event_id in finding.events):
        return next((each for each in reversed(fitting) if each.events.intersection(finding.events)), None)
    return None
