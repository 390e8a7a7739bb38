"""Finds what has changed about an SCR, compared with what the change feed has already published."""

from collections.abc import Iterable, Iterator
from typing import Any

from events.values.amounts import price_text
from projections.stored.changes import Kind
from tariff.scrs.standing import Standing

PLACEMENT_KINDS: tuple[Kind, ...] = ("rip", "ptid")
STORED_SITE_KINDS: tuple[Kind, ...] = ("status", "floor", "released_kw", *PLACEMENT_KINDS)


class PublishedState:
    """What a subscriber believes about one SCR, as a sweep moves through the months."""

    def __init__(self, standing: Standing) -> None:
        self._values = _published_values(standing)
        self._republished: set[int] = set()

    def advance_to_stored(self, standing: Standing) -> None:
        """Move on to a stored standing, which the subscriber knows already, except for values that were republished."""
        stored = _published_values(standing)
        self._values = tuple(
            self._values[index] if index in self._republished else value for index, value in enumerate(stored)
        )

    def differences(self, standing: Standing) -> Iterable[tuple[Kind, Any, Any]]:
        previous, self._values = self._values, _published_values(standing)
        return () if previous == self._values else list(self._differences_from(previous))

    def _differences_from(self, previous: tuple[Any, ...]) -> Iterator[tuple[Kind, Any, Any]]:
        for index, (kind, before, after) in enumerate(zip(STORED_SITE_KINDS, previous, self._values, strict=True)):
            if before == after:
                continue
            self._republished.add(index)
            if kind == "floor":
                yield kind, _floor(before), _floor(after)
            # An SCR that appears or vanishes has not moved: its change of status names its RIP and PTID.
            elif kind not in PLACEMENT_KINDS or (before and after):
                yield kind, before, after


def stored_kind_values(standing: Standing) -> dict[Kind, Any]:
    """The value of each stored kind, as a change gives it."""
    values = dict(zip(STORED_SITE_KINDS, _published_values(standing), strict=True))
    return values | {"floor": _floor(values["floor"]), "rip": standing.rip or None, "ptid": standing.ptid or None}


def _published_values(standing: Standing) -> tuple[Any, ...]:
    floor = (
        (standing.summer_cents, standing.winter_cents)
        if standing.summer_cents is not None and standing.under_floor
        else None
    )
    return standing.status, floor, standing.released_kw, standing.rip, standing.ptid


def _floor(cents: tuple[int, int] | None) -> dict[str, str] | None:
    return cents and {"summer": price_text(cents[0]), "winter": price_text(cents[1])}
