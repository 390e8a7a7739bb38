"""Doubts that an operator has looked into."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import zip_longest
from typing import NamedTuple

from events.kinds.bookkeeping import IMPORT_REASON
from tariff.doubts.finding import Finding

# A site's UCAP drifts from season to season. A change of more than a quarter is a new question.
MAX_DRIFT = Fraction(5, 4)


class Acceptance(NamedTuple):
    event_id: str
    kind: str
    events: frozenset[str]
    through: str
    reason: str
    figures: tuple[str, ...] = ()


def figures_text(*names: str, kw: Iterable[int] = ()) -> str:
    """For `Finding.figures`. It is stored in acceptances, so its form must not change."""
    return " | ".join([*names, "kW " + " ".join(map(str, kw))]).strip()


def acceptance_of(finding: Finding, acceptances: Iterable[Acceptance]) -> Acceptance | None:
    """An acceptance covers the events and figures that were shown, so a doubt that spreads to others warns again."""
    matching = []
    for acceptance in acceptances:
        if finding.beaten_by and acceptance.kind == IMPORT_REASON and acceptance.events.issuperset(finding.beaten_by):
            return acceptance
        if acceptance.kind == finding.cause_kind and finding.month <= acceptance.through:
            matching.append(acceptance)
    if all(any(event_id in acceptance.events for acceptance in matching) for event_id in finding.events):
        covering = (acceptance for acceptance in matching if acceptance.events.intersection(finding.events))
    else:
        covering = (acceptance for acceptance in matching if _has_like_figures(acceptance, finding.figures))
    return [None, *covering][-1]


def _has_like_figures(acceptance: Acceptance, figures: str) -> bool:
    names, _, sizes_kw = figures.rpartition("kW")
    for accepted_names, _, accepted_kw in (accepted.rpartition("kW") for accepted in acceptance.figures):
        pairs = zip_longest(sizes_kw.split(), accepted_kw.split(), fillvalue="")
        if figures and accepted_names == names and all(_is_about_the_same(*pair) for pair in pairs):
            return True
    return False


def _is_about_the_same(first_kw: str, second_kw: str) -> bool:
    if not (first_kw.isdecimal() and second_kw.isdecimal()):
        return False
    return max(int(first_kw), int(second_kw)) <= MAX_DRIFT * min(int(first_kw), int(second_kw))
