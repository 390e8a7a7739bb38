"""Says whether a generator's offers are capped, and why (23.4.5.2)."""

from typing import Literal, NamedTuple

from projections.suppliers.control import Suppliers
from tariff.localities import locality_of
from tariff.prose import dollars
from tariff.scrs.standing import Standing

CapStatus = Literal["none", "not_known", "applies", "overridden"]


class CapExplanation(NamedTuple):
    status: CapStatus
    cents: int | None
    working: str
    missing: list[str]


def explain_cap(suppliers: Suppliers, ptid: str, tranche: Standing, going_forward_cents: int | None) -> CapExplanation:
    locality, duty = locality_of(tranche.zone), suppliers.duty(ptid)
    if duty is None:
        why = (
            "no party that Controls it is a Pivotal Supplier"
            if suppliers.zones_of(locality)
            else f"zone {tranche.zone} is not in a Mitigated Capacity Zone"
        )
        return CapExplanation("none", None, f"It has no cap, because {why}.", [])
    missing = list(dict.fromkeys((*duty.status_missing, *duty.cap_missing)))
    if not duty.certain:
        working = f"It has a cap if {duty.party} is a Pivotal Supplier, which cannot be determined yet."
        return CapExplanation("not_known", None, working, missing)
    pivotal, cents = f"{duty.party} is a Pivotal Supplier", duty.cap.min_cents
    if cents != duty.cap.max_cents:
        return CapExplanation("not_known", None, f"{pivotal}, so it has a cap, but the amount is not known.", missing)
    if cents == going_forward_cents:
        source = "its Going-Forward Costs, which are no lower than the reference level"
    elif suppliers.supply(locality).level == duty.cap:
        source = f"the reference level for {locality}"
    else:
        source = "the lowest reference level of its zones, since it is not pivotal in all of them"
    working = f"{pivotal}, so offers are capped at {dollars(cents)}: {source} (23.4.5.2)."
    floor_cents = tranche.floor_cents(suppliers.month) if tranche.mitigated_kw else None
    if floor_cents is None or floor_cents <= cents:
        if tranche.status == "pending":
            working += " A higher floor would override the cap."
        return CapExplanation("applies", cents, working, [])
    working += (
        f" Its floor of {dollars(floor_cents)} is higher and overrides the cap, "
        f"so offer its mitigated MW at exactly {dollars(floor_cents)}."
    )
    if tranche.released_kw:
        working += " The cap still holds for its released MW."
    return CapExplanation("overridden", cents, working, [])
