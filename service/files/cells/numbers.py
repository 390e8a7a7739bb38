"""Numbers as people type them. Where two readings are both plausible, the cell is refused."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import Literal

from events.errors import quoted
from events.values.amounts import EXACT
from service.files.advice import Advice
from service.files.formats.grid import Cell, Number
from service.files.forms import Kind

# None means that the file shows no decimal mark, or shows both.
DecimalMark = Literal["point", "comma"] | None

_TYPED_NUMBER = re.compile(
    r"(?P<sign>[-+(]?) ?(?P<dollar>\$|usd)? ?(?P<late_sign>-?)(?P<digits>[0-9.,' ]*[0-9]\.?)"
    r"(?P<power>e[-+]?[0-9]{1,3})? ?(?P<unit>%|kw|mw|\$|usd|/kw[ -]?mo(?:nth)?)?\)?"
)
_SIMPLE_NUMBER = re.compile(r"0?\.[0-9]{1,6}|[0-9]{1,12}(\.[0-9]{1,2})?")
_AMBIGUOUS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_WITH_POINT = re.compile(r"([0-9]*|[1-9][0-9]{0,2}([,' ][0-9]{3})+)(\.[0-9]*)?")
_WITH_COMMA = re.compile(r"([0-9]*|[1-9][0-9]{0,2}([.' ][0-9]{3})+)(,[0-9]+)?")
_UNITS_ALLOWED = {"price": ("$", "usd"), "kw": ("kw", "mw"), "mw": ("kw", "mw"), "share": ("%",), "percent": ("%",)}
_MAX_FLOAT_ERROR = Decimal("1e-9")


def _match_number(text: str) -> re.Match[str] | None:
    text = unicodedata.normalize("NFKC", text[:100]).lower().replace("\u2212", "-").replace("\u2019", "'")
    return _TYPED_NUMBER.fullmatch(" ".join(text.lstrip("'").split()))


def infer_decimal_mark(cells: Iterable[Cell], may_be_european: bool) -> DecimalMark:
    """Infers the mark from the cells that can be read only one way, such as 13,10 or 1,200.5."""
    seen = set()
    for cell in cells:
        if isinstance(cell, str) and (found := _match_number(cell)):
            seen.add((bool(_WITH_POINT.fullmatch(found["digits"])), bool(_WITH_COMMA.fullmatch(found["digits"]))))
    point, comma = (True, False) in seen, (False, True) in seen
    if point or comma:
        return None if point and comma else "point" if point else "comma"
    return None if may_be_european else "point"


def number_in(cell: Cell, kind: Kind, heading_unit: str, mark: DecimalMark) -> str:
    """Gives the cell's number as exact decimal text, converted to the field's own unit."""
    if isinstance(cell, Number):
        value, unit = (EXACT.scaleb(cell.value, 2), "%") if cell.is_percent else (cell.value, "")
    elif isinstance(cell, str) and mark == "point" and _SIMPLE_NUMBER.fullmatch(cell):
        value, unit = Decimal(cell), ""
    elif isinstance(cell, str) and re.fullmatch(r"\$\s*-", cell):  # This is zero in Excel's Accounting format.
        value, unit = Decimal(0), "$"
    elif isinstance(cell, str) and (found := _match_number(cell)):
        unit = "$" if found["dollar"] or (found["unit"] or "").startswith("/") else found["unit"] or ""
        is_whole_kw = kind == "kw" and (unit or heading_unit) == "kw"
        sign = "-" if found["sign"] in ("-", "(") or found["late_sign"] else ""
        value = Decimal(sign + _normalize_digits(found["digits"], cell, mark, is_whole_kw) + (found["power"] or ""))
    else:
        raise ValueError(
            f"{quoted(cell)} is not a number" if isinstance(cell, str) else "holds a date or a yes/no, not a number"
        )
    if unit and unit not in _UNITS_ALLOWED.get(kind, ()):
        raise ValueError(f"is given in {unit}, which is not this column's unit")
    return f"{_convert_unit(_round_float_error(value), kind, unit, heading_unit):f}"


def _normalize_digits(digits: str, cell: str, mark: DecimalMark, is_whole_kw: bool) -> str:
    if mark is None and _AMBIGUOUS.fullmatch(digits):
        # A count of kW has no decimals, so only 1,000 and the like could be either.
        if is_whole_kw and not digits.endswith("000"):
            return re.sub("[.,]", "", digits)
        large, small = re.sub("[.,]", "", digits), Decimal(digits.replace(",", ".")).normalize()
        raise ValueError(f"{quoted(cell)} could be {large} or {small:f}; {Advice.DECIMAL}")
    if mark != "comma" and _WITH_POINT.fullmatch(digits):
        return re.sub("[,' ]", "", digits)
    if mark != "point" and _WITH_COMMA.fullmatch(digits):
        return re.sub("[.' ]", "", digits).replace(",", ".")
    raise ValueError(f"{quoted(cell)} is not a number" + (f" with a decimal {mark}" if mark else ""))


def _round_float_error(value: Decimal) -> Decimal:
    """A spreadsheet's binary arithmetic leaves 13.099999999999998 where it shows 13.10."""
    if len(value.as_tuple().digits) < 13 or not value.is_finite() or value.adjusted() > 12:
        return value
    rounded = EXACT.quantize(value, Decimal("1e-6"))
    return EXACT.normalize(rounded) if abs(value - rounded) <= _MAX_FLOAT_ERROR else value


def _convert_unit(value: Decimal, kind: Kind, unit: str, heading_unit: str) -> Decimal:
    if kind in ("kw", "mw"):
        if not (given := unit or heading_unit):
            raise ValueError("could be kW or MW; put the unit in the heading, as in `UCAP (kW)`")
        return EXACT.scaleb(value, 0 if given == kind else 3 if kind == "kw" else -3)
    if kind == "share" and not unit and heading_unit == "%" and 0 < value <= 1:
        raise ValueError(f"{value:f} could be {value:f}% or {EXACT.scaleb(value, 2):f}%; write it with a % sign")
    return EXACT.scaleb(value, -2) if kind == "share" and "%" in (unit, heading_unit) else value
