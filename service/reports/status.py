"""Each SCR's status in a month."""

from collections.abc import Iterator
from typing import Literal

from typing_extensions import TypedDict

from events.errors import NotFound, quoted
from events.values.amounts import optional_price_text
from projections.snapshot import Snapshot
from projections.stored.spans import EVERYONE, Selection
from service.reports.visibility import ForRip
from tariff.scrs import release
from tariff.scrs.standing import Standing, Status


class LayerRow(TypedDict):
    """A band of an SCR's kW, and the months in which all of it has cleared."""

    from_kw: ForRip[int]
    to_kw: ForRip[int]
    months: ForRip[int]


class StatusRow(TypedDict):
    """Where one SCR stands in one month."""

    scr: ForRip[str]
    month: ForRip[str]
    rip: ForRip[str]
    ptid: ForRip[str]
    zone: ForRip[str]
    status: ForRip[Status]
    ucap_kw: ForRip[int]
    mitigated_kw: ForRip[int]
    released_kw: ForRip[int]
    floor: ForRip[str | None]
    floor_ended: ForRip[bool]
    layers: ForRip[list[LayerRow]]
    basis: ForRip[Literal["notice", "stated", "estimate"] | None]
    note: ForRip[str | None]
    as_of_seq: ForRip[int]
    stated_by: ForRip[str | None]
    released_up_to_kw: ForRip[int | None]
    name: ForRip[str | None]


def statuses(
    view: Snapshot, month: str, selection: Selection = EVERYONE, after: str = "", limit: int = -1
) -> list[StatusRow]:
    spans = view.store.spans.in_month(month, view.known, selection, after, limit)
    return [status_row(view, span.scr, month, span.standing) for span in spans]


def require_known(view: Snapshot, scrs: tuple[str, ...]) -> None:
    """A mistyped name must not look like an SCR with nothing to report."""
    for scr in scrs:
        if not view.ledger.ever_enrolled(scr):
            raise NotFound(f"SCR {quoted(scr)} has never been enrolled; check the name")


def status_row(view: Snapshot, scr: str, month: str, standing: Standing) -> StatusRow:
    assert standing.status is not None
    return StatusRow(
        scr=scr,
        month=month,
        rip=standing.rip,
        ptid=standing.ptid,
        zone=standing.zone,
        status=standing.status,
        ucap_kw=standing.ucap_kw,
        mitigated_kw=standing.mitigated_kw,
        released_kw=standing.released_kw,
        floor=optional_price_text(standing.floor_cents(month)),
        floor_ended=bool(standing.floor_ended),
        layers=layer_rows(standing),
        basis=_basis(standing),
        note=" ".join(filter(None, (*qualifications(standing), view.caution(standing)))) or None,
        as_of_seq=view.as_of_seq,
        stated_by=standing.stated_by,
        released_up_to_kw=standing.released_up_to_kw,
        name=standing.name,
    )


def qualifications(standing: Standing, scr: str = "It") -> Iterator[str]:
    """Caveats that the status alone does not show."""
    if (kw := standing.released_up_to_kw) is not None:
        yield f"{scr} is released up to {kw:,} kW; the floor has not ended."
    if standing.stated_by and standing.is_enrolled:
        what = "is exempt" if standing.outcome == "exempt" else "has its floor"
        yield f"{scr} {what} as stated by {standing.stated_by}, not by NYISO's notice."
    if standing.balance_id and standing.released_kw:
        yield f"{scr} owes its release to an opening balance, which is a statement and not an auction on record."


def _basis(standing: Standing) -> Literal["notice", "stated", "estimate"] | None:
    if standing.notice_id:
        return "stated" if standing.stated_by else "notice"
    return None if standing.outcome == "pending" else "estimate"


def layer_rows(standing: Standing) -> list[LayerRow]:
    layers = release.layers(standing.levels, standing.ucap_kw)
    return [LayerRow(from_kw=layer.from_kw, to_kw=layer.to_kw, months=layer.months) for layer in layers]
