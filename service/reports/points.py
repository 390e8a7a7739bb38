"""Report rows for an offer's price and MW points."""

from collections.abc import Iterable

from typing_extensions import TypedDict

from events.values.amounts import mw_text, price_text
from service.reports.visibility import ForRip
from tariff.offers.offer import Point


class PointRow(TypedDict):
    mw: ForRip[str]
    price: ForRip[str]


def point_rows(points: Iterable[Point]) -> list[PointRow]:
    return [PointRow(mw=mw_text(point.kw), price=price_text(point.cents)) for point in points]
