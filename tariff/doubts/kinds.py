"""Collects the kinds that `checks/` declares, and runs their checks."""

from functools import cache
from typing import Any

from tariff.doubts.checks import (
    awards,
    balances,
    claims,
    floors,
    generators,
    market_figures,
    names,
    positions,
    prices,
    ptid_sites,
    sales,
    sites,
    violations,
)
from tariff.doubts.declaring import Check, Facts, Kind, Reach, Stage, breach
from tariff.doubts.finding import Finding

_MODULES = (
    claims,
    positions,
    market_figures,
    sites,
    floors,
    balances,
    ptid_sites,
    violations,
    sales,
    prices,
    awards,
    names,
    generators,
)

KINDS = {kind.code: kind for module in _MODULES for kind in vars(module).values() if isinstance(kind, Kind)}

DUTY_CODES = tuple(code for code, kind in KINDS.items() if kind.reach is Reach.NO_VERDICT)
OVERSOLD_CODES = tuple(code for code, kind in KINDS.items() if kind.reach is Reach.SEASON_KW and not kind.is_doubt)


def kind_named(code: str) -> Kind:
    return KINDS.get(code) or breach(code)


def run_checks(stage: Stage[Facts], facts: Facts) -> list[Finding]:
    findings = [finding for check in _checks_at(stage) for finding in check(facts)]
    if len(findings) < 2:
        return findings
    kinds = {KINDS[finding.kind] for finding in findings}
    return [finding for finding in findings if kinds.isdisjoint(KINDS[finding.kind].unless)]


@cache
def _checks_at(stage: Stage[Any]) -> list[Check[Any]]:
    return [kind.checks[stage] for kind in KINDS.values() if stage in kind.checks]


def is_grouped_by_cause(finding: Finding) -> bool:
    """Doubts are reported once for each cause, and so are the breaches that a doubt causes.

    Other breaches are listed one by one, as an auditor wants them.
    """
    return finding.is_doubt or kind_named(finding.cause_kind).is_doubt
