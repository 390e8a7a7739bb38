"""Which test applies to an SCR, by its zone and the date it first enrolled (23.4.5.7.5)."""

import tomllib
from collections.abc import Iterable, Mapping
from datetime import date
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

from events.values.amendments import DEFAULT_RULEBOOK, Amendment
from events.values.months import capability_year
from events.values.names import keyword

_LAYERS = {"attachment-h": ["attachment-h"], "ferc-orders": ["attachment-h", "ferc-orders"]}


class Rule(NamedTuple):
    tested: bool = False
    state_programs_count: bool = True
    programs_left_out: frozenset[str] = frozenset()
    citation: str = "23.4.5.7.5: the zone was not a Mitigated Capacity Zone when the SCR enrolled"


class Rulebook:
    def __init__(self, name: str, amendments: Iterable[Amendment]) -> None:
        self.name = name
        self.amendments = sorted(amendments, key=lambda amendment: amendment.effective)
        self.rule_for = lru_cache(maxsize=4096)(self._rule_for)

    def _rule_for(self, zone: str, enrolled_on: date, first_month: str) -> Rule:
        rule = Rule()
        for amendment in self.amendments:
            if zone not in amendment.zones or amendment.effective > enrolled_on:
                continue
            if amendment.grandfathered_capability_year == capability_year(first_month):
                return Rule(citation="23.4.5.7.5(a): enrolled in the new zone's grandfathered capability year")
            rule = _amended(rule, amendment)
        return rule

    def caution(self, zone: str, enrolled_on: date, first_month: str) -> str | None:
        """A note for an estimate made in a period in which later FERC orders exempt new SCRs."""
        if self.name != DEFAULT_RULEBOOK or not self.rule_for(zone, enrolled_on, first_month).tested:
            return None
        later = built_in("ferc-orders").rule_for(zone, enrolled_on, first_month)
        if later.tested:
            return None
        return (
            f"An SCR enrolled on {enrolled_on} appears to be exempt under {later.citation}. "
            "The ferc-orders rulebook applies that order; NYISO's notice settles it."
        )


@cache
def built_in(name: str) -> Rulebook:
    sources = (files(__package__).joinpath(f"{layer}.toml").read_text("utf-8") for layer in _LAYERS[name])
    entries = (entry for source in sources for entry in tomllib.loads(source)["amendments"])
    return Rulebook(name, map(Amendment.model_validate, entries))


def adopted(fields: Mapping[str, Any]) -> Rulebook:
    """The rulebook that a `rulebook_adopted` event names or defines."""
    if "based_on" not in fields:
        return built_in(fields["rulebook"])
    own = map(Amendment.model_validate, fields["amendments"])
    return Rulebook(fields["rulebook"], [*built_in(fields["based_on"]).amendments, *own])


def _amended(rule: Rule, amendment: Amendment) -> Rule:
    rule = rule._replace(citation=amendment.citation)
    if amendment.tested is not None:
        rule = rule._replace(tested=amendment.tested)
    if amendment.state_programs_count is not None:
        rule = rule._replace(state_programs_count=amendment.state_programs_count)
    if amendment.programs_left_out is not None:
        rule = rule._replace(programs_left_out=frozenset(map(keyword, amendment.programs_left_out)))
    return rule
