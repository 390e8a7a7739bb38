"""A generator in one month. Each tranche has a `Standing`, so the SCRs' release and curve rules apply as they are."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from events.values.amounts import to_cents
from events.values.months import add_months, is_summer
from projections.caching import cached
from projections.snapshot import Snapshot
from projections.suppliers.generator_capacity import external_sales_in, ucap_kw_in
from projections.suppliers.generator_entries import governing
from projections.suppliers.generator_events import Fields, GeneratorEvents, has_suppliers, history_of, kw_in
from projections.suppliers.generator_floors import Floor, floor_of
from tariff.localities import locality_of
from tariff.offers.book import Book, Seller
from tariff.offers.position import Position, position_of
from tariff.scrs.standing import Standing, classified, credited
from tariff.suppliers.pivotal import GOING_FORWARD_MONTHS


class Tranche(NamedTuple):
    name: str | None  # Only Additional CRIS MW have a name.
    standing: Standing
    floor: Floor


class Generator(NamedTuple):
    registration: Fields
    controllers: frozenset[str]
    ucap_kw: int
    external_kw: int
    host_load_kw: int
    unapproved_host_load_kw: int
    tranches: dict[str, Tranche]  # The key is the name that verdicts use.
    position: Position
    book: Book

    @property
    def floor_missing(self) -> tuple[str, ...]:
        pending = (tranche for tranche in self.tranches.values() if tranche.standing.status == "pending")
        return tuple(what for tranche in pending for what in tranche.floor.missing)


def generator_in(view: Snapshot, ptid: str, month: str) -> Generator | None:
    # Asking first keeps a ledger's many PTIDs of SCRs from filling the cache with None for every month.
    return _stored_generator(view, ptid, month) if has_suppliers(view) and history_of(view, ptid) else None


@cached
def _stored_generator(view: Snapshot, ptid: str, month: str) -> Generator | None:
    history = history_of(view, ptid)
    return _generator(
        view, ptid, history, month, view.carried_tranches(ptid, month) if has_had_a_floor(history) else {}
    )


def ptid_month(view: Snapshot, ptid: str, month: str) -> tuple[Position, Book]:
    """A PTID's position and book, whether it is an aggregation of SCRs or a generator."""
    position, book = view.scrs_at(ptid, month)
    generator = None if position.members else generator_in(view, ptid, month)
    return (generator.position if generator else position), book


def going_forward_costs(history: GeneratorEvents, month: str) -> tuple[int, str] | None:
    """The month's figure, and the first month without it. None once it has lapsed (23.4.5.3)."""
    if (costs := history.latest("going_forward_costs_determined", month)) is None:
        return None
    lapses_in = add_months(costs["month"], GOING_FORWARD_MONTHS)
    for request in history.all("going_forward_costs_requested", month):
        if costs["month"] < request["month"] <= lapses_in:
            lapses_in = add_months(request["month"], GOING_FORWARD_MONTHS)
    return (to_cents(costs["summer" if is_summer(month) else "winter"]), lapses_in) if month < lapses_in else None


def has_had_a_floor(history: GeneratorEvents) -> bool:
    return bool(history.by_type.get("generator_entered") or history.by_type.get("generator_floor_determined"))


def carried_from(view: Snapshot, ptid: str, month: str) -> dict[str, Standing] | None:
    """Each tranche's standing at the end of a month, or None if nothing happened that later months need."""
    history = history_of(view, ptid)
    if not has_had_a_floor(history) or (generator := generator_in(view, ptid, month)) is None:
        return None
    if not generator.book.award and not any(history.latest(kind, month, month=month) for kind in history.by_type):
        return None
    carried = {name: tranche.standing for name, tranche in generator.tranches.items()}
    for name, kw, _ in Seller(generator.position, generator.book).credits():
        if kw and generator.tranches[name].floor.counts_months:
            carried[name] = credited(carried[name], kw)
    return carried


def _generator(
    view: Snapshot, ptid: str, history: GeneratorEvents, month: str, carried: Mapping[str, Standing]
) -> Generator | None:
    if (registration := history.latest("generator_registered", month)) is None:
        return None
    registration = {**registration, "zone": history.by_type["generator_registered"][0]["zone"]}
    ucap_kw = ucap_kw_in(history, registration, month)
    tranches = dict(_tranches(view, ptid, history, registration, month, ucap_kw, carried))

    external_kw = sum(map(kw_in, external_sales_in(history, month)))
    host_sale = history.latest("host_load_sale_made", month, month=month)
    _, book = view.scrs_at(ptid, month)
    standings = ((name, tranche.standing) for name, tranche in tranches.items())
    position = book.position(position_of(ptid, month, standings), month)
    rulings = {ruling["party"]: ruling["controls"] for ruling in history.all("control_determined", month)}
    presumed = dict.fromkeys((registration["party"], registration.get("owner", registration["party"])), True)
    return Generator(
        registration=registration,
        controllers=frozenset(str(party) for party, controls in (presumed | rulings).items() if controls),
        ucap_kw=ucap_kw,
        external_kw=external_kw,
        host_load_kw=kw_in(host_sale),
        unapproved_host_load_kw=max(0, kw_in(host_sale) - kw_in(host_sale, "approved_mw")),
        tranches=tranches,
        position=position._replace(sold_away_kw=external_kw + kw_in(host_sale)),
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
    named = (
        event for kind in ("generator_entered", "generator_floor_determined") for event in history.all(kind, month)
    )
    terms = {name: governing(history, name, month) for name in [None, *(event.get("tranche") for event in named)]}
    added = {
        name: kw_in(governed.entry, "additional_mw")
        for name, governed in terms.items()
        if name and not governed.enters_in
    }
    sizes_kw = {None: max(0, max(kw_in(registration, "ucap_mw"), ucap_kw) - sum(added.values())), **added}
    for name, size_kw in sizes_kw.items():
        # As for an SCR, a reduction takes the newest kW first.
        kw, ucap_kw = min(size_kw, ucap_kw), ucap_kw - min(size_kw, ucap_kw)
        entry, notice, _ = terms[name]
        floor = floor_of(view, locality_of(registration["zone"]), month, terms[name])
        if name and "additional_mw" not in (entry or {}) and floor.outcome != "exempt":
            # A notice for an addition that never entered still bars a pass: its MW are unknown.
            floor = Floor("pending", "notice", missing=(f"an entry (generator_entered) for the tranche {name}",))
        label = f"Generator {ptid}" + (f" ({name})" if name else "")
        # No month counts from before its latest entry.
        fresh = Standing(first_month=(entry or history.by_type["generator_registered"][0])["month"])
        before = carried[label] if label in carried and carried[label].first_month == fresh.first_month else fresh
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
