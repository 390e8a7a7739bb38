"""A generator in one month. Each tranche has a `Standing`, so the SCRs' release and curve rules apply as they are."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from events import subjects
from events.values.amounts import to_cents, to_kw
from events.values.months import AFTER_ALL, BEFORE_ALL, add_months, capability_year, is_summer
from projections.snapshot import Snapshot
from projections.suppliers.generator_events import Fields, GeneratorEvents, generator_events
from projections.suppliers.generator_floors import Floor, floor_of
from tariff.localities import locality_of
from tariff.offers.book import Book, Seller
from tariff.offers.position import Position, position_of
from tariff.scrs.standing import Standing, classified, credited
from tariff.suppliers.pivotal import GOING_FORWARD_MONTHS


class Tranche(NamedTuple):
    name: str | None  # None for all but Additional CRIS MW.
    standing: Standing
    floor: Floor


class Generator(NamedTuple):
    registration: Fields
    controllers: frozenset[str]
    ucap_kw: int
    external_kw: int
    host_load_kw: int
    unapproved_host_load_kw: int
    tranches: dict[str, Tranche]  # By the name that verdicts give it.
    position: Position
    book: Book


def generator_in(view: Snapshot, ptid: str, month: str) -> Generator | None:
    if (history := generator_events(view).get(ptid)) is None:
        return None

    def work_out() -> Generator | None:
        folded = view.remembered(("generator months", ptid), lambda: list(_folded(view, ptid, history)))
        carried = next((standings for after, standings in reversed(folded) if after < month), {})
        return _generator(view, ptid, history, month, carried)

    return view.remembered(("generator", ptid, month), work_out)


def ptid_month(view: Snapshot, ptid: str, month: str) -> tuple[Position, Book]:
    """Whether the PTID is an aggregation of SCRs or a generator."""
    position, book = view.scrs_at(ptid, month)
    generator = None if position.members else generator_in(view, ptid, month)
    return (generator.position if generator else position), book


def removed_kw(history: GeneratorEvents, reduction: Fields) -> int:
    """No more than was there to remove."""
    registration = history.latest("generator_registered", reduction["month"])
    left_kw = _kw(registration, "ucap_mw")
    for each in _reductions_since(history, registration, reduction["month"]):
        taken_kw = min(left_kw, _kw(each) if "mw" in each else left_kw)
        if each is reduction:
            return taken_kw
        left_kw -= taken_kw
    return 0


def external_sales_in(history: GeneratorEvents, month: str) -> list[Fields]:
    return [
        sale for sale in history.all("external_sale_made", month) if month < add_months(sale["month"], sale["months"])
    ]


def going_forward_costs(history: GeneratorEvents, month: str) -> tuple[int, str] | None:
    """The month's figure, and the first month without it. None once it has lapsed (23.4.5.3)."""
    if (costs := history.latest("going_forward_costs_determined", month)) is None:
        return None
    lapses_in = add_months(costs["month"], GOING_FORWARD_MONTHS)
    for request in history.all("going_forward_costs_requested", month):
        if costs["month"] < request["month"] <= lapses_in:
            lapses_in = add_months(request["month"], GOING_FORWARD_MONTHS)
    return (to_cents(costs["summer" if is_summer(month) else "winter"]), lapses_in) if month < lapses_in else None


def _folded(view: Snapshot, ptid: str, history: GeneratorEvents) -> Iterator[tuple[str, dict[str, Standing]]]:
    """What each month that could matter leaves for later ones. A generator that never had a floor has none."""
    if not history.by_type.keys() & {"generator_entered", "generator_floor_determined"}:
        return
    awards = (
        event
        for event in view.ledger.live(subjects.PTID + ptid, view.seq, BEFORE_ALL)
        if event.type == "auction_cleared"
    )
    carried: dict[str, Standing] = {}
    for month in sorted(
        {event.month for event in awards} | {each["month"] for events in history.by_type.values() for each in events}
    ):
        if now := _generator(view, ptid, history, month, carried):
            carried = {name: tranche.standing for name, tranche in now.tranches.items()}
            for name, kw, _ in Seller(now.position, now.book).credits():
                if kw and now.tranches[name].floor.counts_months:
                    carried[name] = credited(carried[name], kw)
            yield month, carried


def _generator(
    view: Snapshot, ptid: str, history: GeneratorEvents, month: str, carried: Mapping[str, Standing]
) -> Generator | None:
    if (registration := history.latest("generator_registered", month)) is None:
        return None
    ucap_kw = _kw(registration, "ucap_mw") - sum(
        removed_kw(history, each) for each in _reductions_since(history, registration, month)
    )
    disqualified = history.latest("ucap_disqualified", month)
    if disqualified and capability_year(disqualified["month"]) == capability_year(month):
        ucap_kw = max(0, ucap_kw - _kw(disqualified))
    tranches = dict(_tranches(view, ptid, history, registration, month, ucap_kw, carried))

    external_kw = sum(map(_kw, external_sales_in(history, month)))
    host_sale = history.latest("host_load_sale_made", month, month=month)
    _, book = view.scrs_at(ptid, month)
    standings = ((name, tranche.standing) for name, tranche in tranches.items())
    position = position_of(ptid, month, standings, book.certified_kw, book.covered_kw)
    rulings = {each["party"]: each["controls"] for each in history.all("control_determined", month)}
    presumed = dict.fromkeys((registration["party"], registration.get("owner", registration["party"])), True)
    return Generator(
        registration=registration,
        controllers=frozenset(str(party) for party, controls in (presumed | rulings).items() if controls),
        ucap_kw=ucap_kw,
        external_kw=external_kw,
        host_load_kw=_kw(host_sale),
        unapproved_host_load_kw=max(0, _kw(host_sale) - _kw(host_sale, "approved_mw")),
        tranches=tranches,
        position=position._replace(sold_away_kw=external_kw + _kw(host_sale)),
        book=book,
    )


def _tranches(
    view: Snapshot,
    ptid: str,
    history: GeneratorEvents,
    registration: Fields,
    month: str,
    ucap_kw: int,
    carried: Mapping[str, Standing],
) -> Iterator[tuple[str, Tranche]]:
    entries: dict[str | None, Fields | None] = {}
    for each in history.all("generator_entered", AFTER_ALL):
        # A new generator is new in any month in which it is registered. An addition begins when it enters.
        if "tranche" not in each or each["month"] <= month:
            entries.setdefault(each.get("tranche"), each)
    # A notice for an addition that never entered still bars a pass: its MW are unknown.
    named = [each["tranche"] for each in history.all("generator_floor_determined", month) if "tranche" in each]
    added = {name: _kw(entries.get(name), "additional_mw") for name in [*entries, *named] if name}
    sizes_kw = {None: max(0, _kw(registration, "ucap_mw") - sum(added.values())), **added}
    for name, size_kw in sizes_kw.items():
        # As for an SCR, a reduction takes the newest kW first.
        kw, ucap_kw = min(size_kw, ucap_kw), ucap_kw - min(size_kw, ucap_kw)
        notice = history.latest("generator_floor_determined", month, tranche=name)
        floor = floor_of(view, locality_of(registration["zone"]), month, entries.get(name), notice)
        if name and name not in entries and floor.outcome != "exempt":
            floor = Floor("pending", "notice", missing=(f"a generator_entered for the tranche {name}",))
        label = f"Generator {ptid}" + (f" ({name})" if name else "")
        before = carried.get(label, Standing(first_month=month))
        standing = before._replace(
            rip=registration["party"],
            ptid=ptid,
            zone=registration["zone"],
            ucap_kw=kw,
            outcome=floor.outcome,
            summer_cents=floor.cents,
            winter_cents=floor.cents,
            notice_id=notice["id"] if notice else None,
            floor_ended=before.floor_ended or floor.has_run_out,
        )
        yield label, Tranche(name, classified(standing), floor)


def _reductions_since(history: GeneratorEvents, registration: Fields | None, month: str) -> list[Fields]:
    """A registration states the UCAP that is left after any earlier reduction."""
    return [
        each
        for each in history.all("generator_reduced", month)
        if registration and each["month"] >= registration["month"]
    ]


def _kw(fields: Fields | None, name: str = "mw") -> int:
    return int(to_kw(fields.get(name, "0"))) if fields else 0
