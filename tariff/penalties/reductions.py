"""De-rates, retirements and reclassified outages that move the price (23.4.5.6)."""

from collections.abc import Mapping, Sequence
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from tariff.auction.repricing import Repriced
from tariff.penalties.amounts import PRICE_IMPACT, Charge
from tariff.penalties.withholding import Withholding
from tariff.suppliers.deadlines import OUTAGE_RULES_FROM


class Reduction(NamedTuple):
    event_id: str
    action: str
    outage_began_on: date | None
    findings: Mapping[str, str]  # NYISO's findings on the reduction, each with its first month.
    month: str
    kw: int

    @property
    def was_withholding(self) -> bool:
        return "withholding" in self.findings

    def is_cleared_in(self, month: str) -> bool:
        findings, began_on = self.findings, self.outage_began_on
        if any(findings[name] <= month for name in ("justified", "restored") if name in findings):
            return True
        new_outage = began_on is not None and began_on >= OUTAGE_RULES_FROM
        reclassified = self.action == "reclassification"
        # Until NYISO has found withholding, a finding in the party's favor clears every month (23.4.5.6.2).
        return not self.was_withholding and (
            "justified" in findings
            or ("catastrophic_failure" in findings and new_outage and self.action != "derate")
            or (reclassified and began_on is not None and not new_outage)
            or (reclassified and {"exceptional_circumstances", "commenced_repair"} <= findings.keys())
        )


class RatedCapacity(NamedTuple):
    """An amount of UCAP and the ICAP behind each kW of it. An SCR's ICAP is taken to equal its UCAP."""

    ucap_kw: int
    icap_per_ucap: Fraction | None = Fraction(1)
    ptid: str = ""


def assess(
    reductions: Sequence[Reduction], month: str, months: Sequence[Repriced | str], capacity: Sequence[RatedCapacity]
) -> Withholding | None:
    """23.4.5.6.3, for a party's reductions together, in the last of the `months` since the first of them.

    NYISO has found all of them to be withholding, or none. `capacity` is the withheld MW and all others under common
    Control. None if there is nothing to report.
    """
    *earlier, repriced = months
    was_withholding = reductions[0].was_withholding
    if isinstance(repriced, str):
        return (
            Withholding(missing=(repriced,))
            if was_withholding or month in (reduction.month for reduction in reductions)
            else None
        )
    if not repriced.rise_cents:
        return None

    # Reading: once one auction has met both thresholds, every month from then on is charged.
    priced = [outcome for outcome in months if not isinstance(outcome, str)]
    if not any(PRICE_IMPACT.met(outcome.rise_cents, outcome.counterfactual_cents) for outcome in priced):
        gaps = [outcome for outcome in earlier if isinstance(outcome, str) and was_withholding]
        return Withholding(repriced, missing=tuple(gaps[:3]))

    if not was_withholding:
        return Withholding(repriced, missing=tuple(dict.fromkeys(map(_missing_for_finding, reductions))))

    if unrated := sorted({unit.ptid for unit in capacity if unit.ucap_kw and unit.icap_per_ucap is None}):
        return Withholding(repriced, missing=(f"the ICAP (icap_mw) in the registration of PTID {', '.join(unrated)}",))
    icap_kw = sum(unit.ucap_kw * (unit.icap_per_ucap or 0) for unit in capacity)
    return Withholding(repriced, Charge(repriced.rise_cents, icap_kw))


def _missing_for_finding(reduction: Reduction) -> str:
    undated = "catastrophic_failure" in reduction.findings and reduction.outage_began_on is None
    if undated:
        return f"the day on which the outage began (outage_began_on), in the reduction of {reduction.month}"
    return "NYISO's finding on the reduction (reduction_reviewed)"
