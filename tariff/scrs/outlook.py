"""When an SCR's mitigated kW would be released under a price path, and what the floor costs until then."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from events.values.months import add_months
from tariff.scrs import release
from tariff.scrs.standing import Standing, classified, credited


class LayerOutlook(NamedTuple):
    from_kw: int
    to_kw: int
    months_so_far: int
    released_in: str | None
    months_unsold: int
    forgone_cents: int


def outlook(standing: Standing, price_cents: Mapping[str, int]) -> Iterator[LayerOutlook]:
    """Each month the SCR is offered whole at its floor, and clears whole if the price reaches that.

    `price_cents` holds consecutive months, the first of which `standing` is for.
    """
    levels = standing.levels
    unsold_cents: list[int] = []

    def layers(bottom_kw: int, top_kw: int, released_in: str | None) -> Iterator[LayerOutlook]:
        for layer in release.layers(levels, top_kw):
            if (kw := layer.to_kw - max(bottom_kw, layer.from_kw)) > 0:
                forgone_cents = kw * sum(unsold_cents)
                yield LayerOutlook(
                    layer.to_kw - kw, layer.to_kw, layer.months, released_in, len(unsold_cents), forgone_cents
                )

    for month, cents in price_cents.items():
        floor_cents = standing.floor_cents(month)
        if not standing.mitigated_kw or floor_cents is None:
            return
        if cents < floor_cents:
            unsold_cents.append(cents)
            continue
        before, standing = standing, classified(credited(standing, standing.mitigated_kw))
        yield from layers(before.released_kw, standing.released_kw, add_months(month, 1))
    yield from layers(standing.released_kw, standing.released_kw + standing.mitigated_kw, None)
