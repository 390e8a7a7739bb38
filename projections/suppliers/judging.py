"""The whole verdict on an offer at any PTID: its floors, and on a ledger with generators its party's duties too."""

from collections.abc import Iterator

from projections.snapshot import Snapshot
from projections.suppliers.control import suppliers
from projections.suppliers.generator_events import generator_events
from projections.suppliers.generators import generator_in, ptid_month
from tariff.localities import locality_of
from tariff.offers.check import Judgement, Remark, check_offer, warnings_for
from tariff.offers.offer import Offer
from tariff.offers.position import Position
from tariff.suppliers.pivotal import breaches, undetermined


def judge(view: Snapshot, ptid: str, month: str, offer: Offer, strict: bool = False) -> Judgement:
    position, _ = ptid_month(view, ptid, month)
    judgement = check_offer(position, offer, view.closes_at(month), strict)
    if not position.members or not generator_events(view):
        return judgement
    violations = [*judgement.violations, *supplier_violations(view, position, offer)]
    generator = generator_in(view, ptid, month)
    # Unlike a pending SCR, a generator whose floor is unknown may be offered. What is unknown is at what price.
    if generator and offer.total_kw <= generator.ucap_kw - position.certified_kw - position.sold_away_kw:
        violations = [each for each in violations if each.code != "exceeds_ucap" or generator.position is not position]
    if violations == judgement.violations:
        return judgement
    return judgement._replace(violations=violations, suggested=None)


def supplier_violations(view: Snapshot, position: Position, offer: Offer) -> Iterator[Remark]:
    ptid, month = position.ptid, position.month
    if generator := generator_in(view, ptid, month):
        if view.scrs_at(ptid, month)[0].members:
            yield undetermined(f"PTID {ptid} is both a generator and a group of SCRs.", ["a void of one or the other"])
            return
        pending = [each for each in generator.tranches.values() if each.standing.status == "pending"]
        if missing := [what for each in pending for what in each.floor.missing]:
            yield undetermined("The generator may have a floor.", missing)
            return
    present = suppliers(view, month)
    if (generator or offer.rip in present.parties) and (duty := present.duty(ptid)):
        yield from breaches(duty, position, offer)


def warnings(view: Snapshot, position: Position, offer: Offer) -> Iterator[Remark]:
    yield from warnings_for(position, offer)
    generator = generator_in(view, position.ptid, position.month)
    if generator and suppliers(view, position.month).zones_of(locality_of(generator.registration["zone"])):
        if any(each.floor.basis == "existing" for each in generator.tranches.values()):
            message = (
                "No generator_entered or notice is on record, so this is taken as existing capacity with no floor."
            )
            yield Remark("assumed_existing", message, {})
        if generator.unapproved_host_load_kw and suppliers(view, position.month).duty(position.ptid):
            message = "The sale to the Host Load counts as withholding until NYISO approves it (23.4.5.4.1(b))."
            yield Remark("host_load_unapproved", message, {})
