"""The geometry that charts share. Floats appear only here, as positions on a page.

An x position is a percentage, so that a chart fills any width and its text keeps its size. A y position is in pixels.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, SupportsFloat

TOP, BOTTOM = 34, 46


class Tick(NamedTuple):
    at: float
    label: str


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    label: str
    title: str


class Plot:
    def __init__(self, x_range: tuple[float, float], y_top: float, height: int = 320) -> None:
        self.height, self.top, self.bottom = height, TOP, height - BOTTOM
        self._x_low, self._x_high = x_range[0], max(x_range[1], x_range[0] + 1e-9)
        step = _step(y_top or 1, 5)
        self._y_high = step * max(1, math.ceil(y_top / step))

    def x(self, value: SupportsFloat) -> float:
        share = (float(value) - self._x_low) / (self._x_high - self._x_low)
        return round(100 * share, 2)

    def y(self, value: SupportsFloat) -> float:
        return round(self.bottom - float(value) / self._y_high * (self.bottom - self.top), 1)

    def box(self, left: SupportsFloat, right: SupportsFloat, low: float, high: float, label: str, title: str) -> Box:
        """A rectangle, with a minimum size so that it stays visible."""
        x, y = self.x(left), self.y(high)
        return Box(x, y, max(0.3, round(self.x(right) - x, 2)), max(2, round(self.y(low) - y, 1)), label, title)

    def path(self, points: Iterable[tuple[SupportsFloat, SupportsFloat]]) -> str:
        return " ".join(f"{'L' if index else 'M'}{self.x(x)} {self.y(y)}" for index, (x, y) in enumerate(points))

    def x_ticks(self) -> list[Tick]:
        return _ticks(self._x_low, self._x_high, 7, self.x, "")

    def y_ticks(self, prefix: str = "") -> list[Tick]:
        return _ticks(0, self._y_high, 5, self.y, prefix)


def month_ticks(plot: Plot, months: Sequence[str]) -> list[Tick]:
    every = next(step for step in (2, 3, 6, 12, 24, 36, 120) if len(months) <= step * 8)
    return [Tick(plot.x(index + 0.5), month) for index, month in enumerate(months) if index % every == 0]


def _step(span: float, max_ticks: int) -> float:
    power = 10.0 ** math.floor(math.log10(span / max_ticks))
    return next(power * factor for factor in (1, 2, 5, 10) if span / (power * factor) <= max_ticks + 1e-9)


def _ticks(low: float, high: float, max_ticks: int, position_of: Callable[[float], float], prefix: str) -> list[Tick]:
    step = _step(high - low, max_ticks)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [Tick(position_of(count * step), f"{prefix}{count * step:,.{decimals}f}") for count in counts]
