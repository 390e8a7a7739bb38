"""The whole verdict on an offer at any PTID: its floors, and on a ledger with generators its party's duties too."""

from collections.abc import Iterator

from events.values.amounts import price_text
from projections.snapshot import Snapshot
from projections.suppliers.control import Assumptions, duty_at, suppliers
from projections.suppliers.generator_events import has_suppliers, history_of
from projections.suppliers.generators import generator_in, ptid_month
from tariff.localities import locality_of
from tariff.offers.check import Judgement, Remark, check_offer, warnings_for
from tariff.offers.offer import Offer
from tariff.offers.position import Position
from tariff.prose import dollars, listed
from tariff.suppliers.pivotal import Cap, breaches, kw_over, undetermined

_OTHER_READING = "If a unit in NYC also counts as a Resource in G-J (23.4.5.2; reading G4),"


def judge(view: Snapshot, ptid: str, month: str, offer: Offer, strict: bool = False) -> Judgement:
    position, _ = ptid_month(view, ptid, month)
    judgement = check_offer(position, offer, view.closes_at(month), strict)
    if not position.members or not has_suppliers(view):
        return judgement
    violations = [*judgement.violations, *supplier_violations(view, position, offer)]
    generator = generator_in(view, ptid, month)
    # Unlike a pending SCR, a generator whose floor is unknown may be offered. What is unknown is at what price.
    is_within_confirmed = (
        position.confirmed_kw is None or offer.total_kw <= position.confirmed_kw - position.sold_away_kw
    )
    if (
        generator
        and is_within_confirmed
        and offer.total_kw <= generator.ucap_kw - position.certified_kw - position.sold_away_kw
    ):
        has_scrs = bool(view.scrs_at(ptid, month)[0].members)
        violations = [violation for violation in violations if violation.code != "exceeds_ucap" or has_scrs]
    if violations == judgement.violations:
        return judgement
    return judgement._replace(violations=violations, suggested=None)


def supplier_violations(view: Snapshot, position: Position, offer: Offer) -> Iterator[Remark]:
    ptid, month = position.ptid, position.month
    if generator := generator_in(view, ptid, month):
        if view.scrs_at(ptid, month)[0].members:
            yield undetermined(f"PTID {ptid} is both a generator and a group of SCRs.", ["a void of one or the other"])
            return
        registrations = history_of(view, ptid).all("generator_registered", month)
        if len(zones := sorted({registration["zone"] for registration in registrations})) > 1:
            problem = f"The generator is registered in zones {listed(zones)}, but it cannot move."
            yield undetermined(problem, ["a void of the registrations in the wrong zone"])
        elif generator.floor_missing:
            yield undetermined("The generator may have a floor.", list(generator.floor_missing))
            return
    if duty := duty_at(view, ptid, month):
        yield from breaches(duty, position, offer)


def warnings(view: Snapshot, position: Position, offer: Offer) -> Iterator[Remark]:
    yield from warnings_for(position, offer)
    generator = generator_in(view, position.ptid, position.month)
    if generator and suppliers(view, position.month).zones_of(locality_of(generator.registration["zone"])):
        for floor in (tranche.floor for tranche in generator.tranches.values() if tranche.floor.basis == "existing"):
            yield Remark("assumed_existing", floor.working[0], {})
        if generator.unapproved_host_load_kw and suppliers(view, position.month).duty(position.ptid):
            message = "The sale to the Host Load counts as withholding until NYISO approves it (23.4.5.4.1(b))."
            yield Remark("host_load_unapproved", message, {})
    other_cap = _cap_on_the_other_reading(view, position, offer)
    if other_cap and other_cap.max_cents is not None and kw_over(position, offer, other_cap.max_cents):
        message = f"{_OTHER_READING} its cap would be {dollars(other_cap.max_cents)}, and this offer would fail."
        yield Remark("other_reading", message, {"cap": price_text(other_cap.max_cents)})


def supplier_notes(view: Snapshot, position: Position, offer: Offer) -> Iterator[str]:
    other_cap = _cap_on_the_other_reading(view, position, offer)
    if other_cap and not (other_cap.max_cents is not None and kw_over(position, offer, other_cap.max_cents)):
        yield f"{_OTHER_READING} its cap could be G-J's reference level, which is not known, and this offer could fail."


def _cap_on_the_other_reading(view: Snapshot, position: Position, offer: Offer) -> Cap | None:
    """The cap under the other reading, if the offer may exceed it while it is within its cap under ours."""
    duty = duty_at(view, position.ptid, position.month)
    if duty is None or kw_over(position, offer, duty.cap.min_cents):
        return None
    other_duty = duty_at(view, position.ptid, position.month, Assumptions(nyc_is_also_in_g_j=True))
    return other_duty.cap if other_duty and kw_over(position, offer, other_duty.cap.min_cents) else None
