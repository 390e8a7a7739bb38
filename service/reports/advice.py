"""Advice on how to fix a failing offer, for when lowering its MW or raising its price is not the right fix."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date

from projections.snapshot import Snapshot
from tariff.offers.check import Remark
from tariff.offers.position import Position
from tariff.prose import listed
from tariff.rulebooks.scrs import built_in
from tariff.scrs.standing import Standing

ADOPT_ADVICE = (
    'To apply that, adopt the ferc-orders rulebook: record {"type": "rulebook_adopted", "rulebook": "ferc-orders"}.'
)
_DETERMINATION_ADVICE = (
    "record a determination (floor_determined): "
    "NYISO's notice, or your own exemption or floor under your name (stated_by)"
)


def with_advice(view: Snapshot, position: Position, violations: Iterable[Remark]) -> list[Remark]:
    return [
        violation._replace(message=" ".join([violation.message, *_advice(view, position, violation)]))
        if violation.code in ("exceeds_ucap", "below_floor")
        else violation
        for violation in violations
    ]


def undetermined_advice(view: Snapshot, sites: Mapping[str, Standing]) -> Iterator[str]:
    pending = {scr: site for scr, site in sites.items() if site.status == "pending"}
    if pending:
        missing = sorted({figure for site in pending.values() for figure in view.estimate(site).missing}, reverse=True)
        verb = "is" if len(pending) == 1 else "are"
        why = f"no notice is on record, and the test has no {' and no '.join(missing)}"
        yield f"{listed(list(pending))} {verb} pending: {why}."
        yield from _ferc_exemption_advice(view, pending)
        yield f"You can supply what the test lacks, or {_DETERMINATION_ADVICE}."
    if len(pending) < len(sites):
        yield "An ineligible SCR may be offered again once its terms or NYISO's notice are on record."


def _advice(view: Snapshot, position: Position, violation: Remark) -> Iterator[str]:
    # A generator's tranches are not enrolled, and have advice of their own.
    sites = {scr: site for scr, site in sorted(position.members.items()) if site.enrollment_id}
    if violation.code == "exceeds_ucap":
        yield from undetermined_advice(view, {scr: sites[scr] for scr in violation.figures["scrs"] if scr in sites})
    else:
        named = {scr for floor in violation.figures["floors"] for scr in floor["scrs"]}
        yield from _ferc_exemption_advice(view, {scr: site for scr, site in sites.items() if scr in named})


def _ferc_exemption_advice(view: Snapshot, sites: Mapping[str, Standing]) -> Iterator[str]:
    if exempted := [scr for scr, site in sites.items() if view.caution(site)]:
        first = sites[exempted[0]]
        order = built_in("ferc-orders").rule_for(first.zone, date.fromisoformat(first.enrolled_on), first.first_month)
        yield (
            f"FERC has since exempted new SCRs, and by date of enrollment that appears to cover {listed(exempted)} "
            f"({order.citation}). {ADOPT_ADVICE}"
        )
