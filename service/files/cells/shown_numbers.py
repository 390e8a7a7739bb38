"""Compares a number cell's stored value with the text that its format shows."""

import re
from decimal import Decimal
from typing import NamedTuple

from events.errors import quoted
from events.values.amounts import EXACT
from service.files.formats.grid import Number

_FIGURE = re.compile(r"([^0-9]*?)([0-9][0-9, ]*(?<![, ])(?:\.[0-9]*)?|\.[0-9]+)([^0-9]*)")
_UNIT = re.compile(r"(?<![a-z])[kmg]?wh?(?![a-z])|%|¢|cents")
_POWERS_OF_TEN = {"kw": 3, "mw": 6}


class ShownNumber(NamedTuple):
    unit: str = ""
    # How far the figure that is shown is from the stored one, and how many decimals it has.
    rounded_by: Decimal = Decimal(0)
    places: int = 0


def read_shown(cell: Number, value: Decimal, heading_unit: str) -> ShownNumber:
    """`value` is the cell's, times 100 for a percentage. Raises if the format does more to it than round it."""
    if cell.shown is None or (not value and re.fullmatch(r"[-\u2013\u2014$€£.%\s]*", cell.shown)):
        return ShownNumber("%" * cell.is_percent)
    if not (parts := _FIGURE.fullmatch(cell.shown)):
        raise two_readings(cell)
    figure, words = Decimal(re.sub("[, ]", "", parts[2])), f"{parts[1]} {parts[3]}".lower()
    places = len(parts[2].partition(".")[2])
    unit = found[0] if (found := _UNIT.search(words)) else "%" * cell.is_percent
    if re.search(r"(/|per) ?kw|kw[- ]?(mo|y)", words):
        unit = "$"
    # A format may show kW as MW, or 1,200 as 1.2k. That has one reading if the stored value is in the heading's unit.
    readings = [(0, unit)]
    if unit in _POWERS_OF_TEN and heading_unit in _POWERS_OF_TEN:
        readings.append((_POWERS_OF_TEN[unit] - _POWERS_OF_TEN[heading_unit], heading_unit))
    elif words.strip() == "k":
        readings.append((3, ""))
    for power, stored_unit in readings:
        difference = abs(EXACT.scaleb(abs(value), -power) - figure)
        if difference * 2 <= Decimal(1).scaleb(-places) and not (value > 0 and re.search(r"-\$?$", parts[1])):
            return ShownNumber(stored_unit, difference, places)
    raise two_readings(cell)


def two_readings(cell: Number) -> ValueError:
    shown = quoted(cell.shown) if cell.shown else "nothing"
    return ValueError(f"shows {shown} but holds {cell.plain_text}; format it as General, and check the figure")
