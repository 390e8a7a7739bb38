"""The geometry that charts share. Floats appear only here, as positions on a page."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple, SupportsFloat

WIDTH = 720
LEFT, RIGHT, TOP, BOTTOM = 64, 20, 18, 46


class Tick(NamedTuple):
    at: float
    label: str


class Plot:
    def __init__(self, x_range: tuple[float, float], y_top: float, height: int = 320) -> None:
        self.width, self.height = WIDTH, height
        self.left, self.right, self.top, self.bottom = LEFT, WIDTH - RIGHT, TOP, height - BOTTOM
        self._x_low, self._x_high = x_range[0], max(x_range[1], x_range[0] + 1e-9)
        step = _step(y_top or 1, 5)
        self._y_high = step * max(1, math.ceil(y_top / step))

    def x(self, value: SupportsFloat) -> float:
        share = (float(value) - self._x_low) / (self._x_high - self._x_low)
        return round(self.left + share * (self.right - self.left), 1)

    def y(self, value: SupportsFloat) -> float:
        return round(self.bottom - float(value) / self._y_high * (self.bottom - self.top), 1)

    def path(self, points: Iterable[tuple[SupportsFloat, SupportsFloat]]) -> str:
        return " ".join(f"{'L' if index else 'M'}{self.x(x)} {self.y(y)}" for index, (x, y) in enumerate(points))

    def x_ticks(self) -> list[Tick]:
        return _ticks(self._x_low, self._x_high, 7, self.x, "")

    def y_ticks(self, prefix: str = "") -> list[Tick]:
        return _ticks(0, self._y_high, 5, self.y, prefix)


def _step(span: float, most: int) -> float:
    power = 10.0 ** math.floor(math.log10(span / most))
    return next(power * factor for factor in (1, 2, 5, 10) if span / (power * factor) <= most + 1e-9)


def _ticks(low: float, high: float, most: int, place: Callable[[float], float], prefix: str) -> list[Tick]:
    step = _step(high - low, most)
    places = max(0, -math.floor(math.log10(step) + 1e-9))
    counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [Tick(place(count * step), f"{prefix}{count * step:,.{places}f}") for count in counts]
