"""Tells which of the things that subscribers follow differ from what they were last told."""

from collections.abc import Iterable, Iterator
from typing import Any

from events.values.amounts import price_text
from projections.stored.changes import KINDS, Kind
from tariff.scrs.standing import Standing

PLACEMENT_KINDS = ("rip", "ptid")


class LastTold:
    """What a subscriber holds for one SCR, as a sweep moves through the months."""

    def __init__(self, standing: Standing) -> None:
        self._held = _watched(standing)
        self._retold: set[int] = set()

    def pass_stored(self, standing: Standing) -> None:
        """The subscriber already knew of this step, unless a change in this commit has overwritten it."""
        stored = _watched(standing)
        self._held = tuple(self._held[at] if at in self._retold else value for at, value in enumerate(stored))

    def differences(self, standing: Standing) -> Iterable[tuple[Kind, Any, Any]]:
        held, self._held = self._held, _watched(standing)
        return () if held == self._held else list(self._differences_from(held))

    def _differences_from(self, held: tuple[Any, ...]) -> Iterator[tuple[Kind, Any, Any]]:
        for at, (kind, before, after) in enumerate(zip(KINDS, held, self._held, strict=False)):
            if before == after:
                continue
            self._retold.add(at)
            if kind == "floor":
                yield kind, _floor(before), _floor(after)
            # An SCR that appears or vanishes has not moved: its change of status names its RIP and PTID.
            elif kind not in PLACEMENT_KINDS or (before and after):
                yield kind, before, after


def _watched(standing: Standing) -> tuple[Any, ...]:
    floor = (
        (standing.summer_cents, standing.winter_cents)
        if standing.summer_cents is not None and standing.under_floor
        else None
    )
    return standing.status, floor, standing.released_kw, standing.rip, standing.ptid


def _floor(cents: tuple[int, int] | None) -> dict[str, str] | None:
    return cents and {"summer": price_text(cents[0]), "winter": price_text(cents[1])}
