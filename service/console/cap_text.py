"""A generator's offer cap, as the offer check states it."""

from events.values.amounts import to_cents
from projections.suppliers.control import duty_at
from projections.suppliers.generators import generator_in
from service.access.viewer import Viewer
from service.reports.floors import PtidRow
from tariff.prose import dollars, listed


def cap_text(viewer: Viewer, row: PtidRow) -> str:
    """Empty for a PTID of SCRs."""
    generator = generator_in(viewer.view, row["ptid"], row["month"])
    if generator is None or not viewer.may_see_party(generator.registration["party"]):
        return ""
    if (duty := duty_at(viewer.view, row["ptid"], row["month"])) is None:
        return "None. It is not the Mitigated UCAP of a Pivotal Supplier."
    cap_cents = duty.cap.min_cents
    if cap_cents != duty.cap.max_cents:
        return (
            f"Not known. {duty.party} {'is' if duty.certain else 'may be'} a Pivotal Supplier, and a figure is missing."
        )
    text = f"{dollars(cap_cents)}, {'as' if duty.certain else 'if'} {duty.party} is a Pivotal Supplier."
    higher = [f"{tier['kw']:,} kW at ${tier['floor']}" for tier in row["floors"] if to_cents(tier["floor"]) > cap_cents]
    return f"{text} A higher floor overrides it: offer {listed(higher)}." if higher else text
