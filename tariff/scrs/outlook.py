"""When an SCR's mitigated kW would be released under a price path, and what the floor costs until then."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from events.values.months import add_months
from tariff.scrs import release
from tariff.scrs.standing import Standing, classified, credited


class ExpectedMonth(NamedTuple):
    """One month ahead. A site that sits the month out has no UCAP."""

    month: str
    price_cents: int
    ucap_kw: int


class LayerOutlook(NamedTuple):
    from_kw: int
    to_kw: int
    months_so_far: int
    released_in: str | None
    months_unsold: int
    forgone_cents: int


class _Unsold(NamedTuple):
    from_kw: int
    to_kw: int
    price_cents: int


def outlook(standing: Standing, months: Sequence[ExpectedMonth]) -> Iterator[LayerOutlook]:
    """Each month the SCR is offered in full at its floor, and clears in full if the price reaches that.

    `months` are consecutive, and `standing` is for the first. The layers reach up to the largest season's UCAP.
    """
    levels, top_kw = standing.levels, max(expected.ucap_kw for expected in months)
    unsold: list[_Unsold] = []

    def free_kw() -> int:
        return top_kw if standing.floor_ended else release.released_kw(standing.levels, top_kw)

    def layers(bottom_kw: int, up_to_kw: int, released_in: str | None) -> Iterator[LayerOutlook]:
        for layer in release.layers(levels, up_to_kw):
            if (from_kw := max(bottom_kw, layer.from_kw)) < layer.to_kw:
                overlaps = [
                    (min(lost.to_kw, layer.to_kw) - max(lost.from_kw, from_kw), lost.price_cents) for lost in unsold
                ]
                lost_cents = [kw * cents for kw, cents in overlaps if kw > 0]
                yield LayerOutlook(from_kw, layer.to_kw, layer.months, released_in, len(lost_cents), sum(lost_cents))

    for month, price_cents, ucap_kw in months:
        if free_kw() == top_kw:
            return
        if ucap_kw != standing.ucap_kw:
            standing = classified(standing._replace(ucap_kw=ucap_kw, withdrawn=False))
        if not standing.mitigated_kw or (floor_cents := standing.floor_cents(month)) is None:
            continue
        if price_cents < floor_cents:
            unsold.append(_Unsold(standing.released_kw, ucap_kw, price_cents))
            continue
        before_kw, standing = free_kw(), classified(credited(standing, standing.mitigated_kw))
        if free_kw() > before_kw:
            yield from layers(before_kw, free_kw(), add_months(month, 1))
    yield from layers(free_kw(), top_kw, None)
