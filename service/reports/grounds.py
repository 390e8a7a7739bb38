"""A PTID's free and mitigated kW, divided by the reason why they are free or have their floor."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from typing_extensions import TypedDict

from projections.caching import cached
from projections.snapshot import Snapshot
from projections.suppliers.generators import generator_in, ptid_month
from service.reports.visibility import ForRip
from tariff.offers.position import Position
from tariff.prose import listed
from tariff.scrs.grounds import GROUNDS, Ground, SiteGrounds, grounds_of
from tariff.scrs.standing import Standing

_PHRASES: dict[Ground, str] = {
    "zone": "outside the mitigated zones",
    "notice": "by NYISO's notice",
    "cleared": "released by months on record",
    "date": "exempt by the date of first enrollment or entry",
    "estimate": "by our own estimate",
    "statement": "by someone's statement",
    "assumed": "taken as exempt, on a date that nobody gave",
}


class GroundRow(TypedDict):
    """The kW that rest on one ground. `kw` is `free_kw` and `mitigated_kw` together."""

    ground: ForRip[Ground]
    kw: ForRip[int]
    free_kw: ForRip[int]
    mitigated_kw: ForRip[int]
    message: ForRip[str]


class _Share(NamedTuple):
    ground: Ground
    name: str
    free_kw: int
    mitigated_kw: int
    working: tuple[str, ...] = ()


@cached
def grounds_at(view: Snapshot, ptid: str, month: str) -> list[GroundRow]:
    return ground_rows(view, ptid_month(view, ptid, month)[0])


def ground_rows(view: Snapshot, position: Position) -> list[GroundRow]:
    by_ground = defaultdict(list)
    for share in _shares(view, position):
        if share.free_kw or share.mitigated_kw:
            by_ground[share.ground].append(share)
    return [_row(ground, by_ground[ground]) for ground in GROUNDS if ground in by_ground]


def _shares(view: Snapshot, position: Position) -> Iterator[_Share]:
    generator = generator_in(view, position.ptid, position.month)
    for name, site in position.members.items():
        working: tuple[str, ...] = ()
        if generator and not site.enrollment_id:
            floor = generator.tranches[name].floor
            grounds = SiteGrounds(floor.ground, max("cleared", floor.ground, key=GROUNDS.index))
            working = floor.working if floor.basis == "estimate" else ()
        else:
            estimate = None if site.notice_id else view.estimate(site)
            grounds = grounds_of(site, view.rulebook, estimate, _has_stated_months(view, site))
        exempt_kw = site.ucap_kw if site.status == "exempt" else 0
        yield _Share(grounds.determined, name, exempt_kw, site.mitigated_kw, working)
        yield _Share(grounds.released, name, site.released_kw, 0)


def _has_stated_months(view: Snapshot, site: Standing) -> bool:
    balance = view.ledger.by_id(site.balance_id) if site.balance_id and site.released_kw else None
    return balance is not None and any(layer["months"] for layer in balance.fields()["layers"])


def _row(ground: Ground, shares: list[_Share]) -> GroundRow:
    free_kw, mitigated_kw = sum(share.free_kw for share in shares), sum(share.mitigated_kw for share in shares)
    amounts = [f"{kw:,} kW {state}" for kw, state in ((free_kw, "free"), (mitigated_kw, "subject to a floor")) if kw]
    names = listed(sorted({share.name for share in shares}))
    sentences = [
        f"{listed(amounts)}, {_PHRASES[ground]}: {names}.",
        *(text for share in shares for text in share.working),
    ]
    return GroundRow(
        ground=ground,
        kw=free_kw + mitigated_kw,
        free_kw=free_kw,
        mitigated_kw=mitigated_kw,
        message=" ".join(sentences),
    )


def reconciled_text(reconciled: bool | None) -> str:
    if reconciled is None:
        return "Not reconciled: NYISO's own figures for this PTID and month are not on record."
    return "Reconciled with NYISO's own figures." if reconciled else "Not reconciled: NYISO's own figures differ."
