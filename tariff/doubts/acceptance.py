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
    """An acceptance covers only the events that it names, so a doubt that spreads to other events warns again."""
    matching = [
        acceptance
        for acceptance in acceptances
        if acceptance.kind == finding.cause_kind and finding.month <= acceptance.through
    ]
    if all(any(event_id in acceptance.events for acceptance in matching) for event_id in finding.events):
        return next(
            (acceptance for acceptance in reversed(matching) if acceptance.events.intersection(finding.events)), None
        )
    return None
