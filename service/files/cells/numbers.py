"""Numbers as people type them. Where two readings are both plausible, the cell is refused."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Literal

from events.errors import quoted
from events.values.amounts import EXACT
from service.files.advice import Advice
from service.files.cells.characters import plain_form, refuse_marks
from service.files.cells.dates import NotedValue
from service.files.cells.shown_numbers import read_shown, two_readings
from service.files.formats.grid import MIN_FLOAT_DIGITS, Cell, Number, Verbatim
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
# Below this, rounding to a whole number can change a figure by more than one part in a hundred.
_MIN_SAFELY_ROUNDED = 50


def _match_number(text: str) -> re.Match[str] | None:
    text = plain_form(text[:100]).lower().replace("\u2212", "-").replace("\u2019", "'")
    return _TYPED_NUMBER.fullmatch(" ".join(text.lstrip("'").split()))


def infer_decimal_mark(cells: Iterable[Cell], may_be_european: bool) -> DecimalMark:
    """Infers the mark from the cells that can be read only one way, such as 13,10 or 1,200.5."""
    figures = {found["digits"] for cell in cells if isinstance(cell, str) and (found := _match_number(cell))}
    with_point, with_comma = set(filter(_WITH_POINT.fullmatch, figures)), set(filter(_WITH_COMMA.fullmatch, figures))
    point, comma = with_point - with_comma, with_comma - with_point
    if point and comma:
        return None
    if may_be_european:
        return "comma" if comma else "point" if point and _outweighs(point, figures, ".") else None
    return "point" if not comma else "comma" if _outweighs(comma, figures, ",") else None


def _outweighs(evidence: set[str], figures: set[str], mark: str) -> bool:
    """Whether a decimal mark that is unusual for the kind of file is its custom. One 13,10 may be a slip."""
    in_doubt = [figure for figure in figures if mark in figure and _AMBIGUOUS.fullmatch(figure)]
    # A figure such as 0,900 or 1.200,5 is no slip.
    if not in_doubt or any(re.search("[.,][0-9]{3}", figure) for figure in evidence):
        return True
    return len(evidence) > 1 and not any(figure.endswith("000") for figure in in_doubt)


def number_in(cell: Cell, kind: Kind, heading_unit: str, mark: DecimalMark) -> str:
    """Gives the cell's number as exact decimal text, converted to the field's own unit."""
    if isinstance(cell, Number):
        return _stored_number(cell, kind, heading_unit)
    if isinstance(cell, str) and mark == "point" and _SIMPLE_NUMBER.fullmatch(cell):
        value, unit = Decimal(cell), ""
    elif isinstance(cell, str) and re.fullmatch(r"\$\s*-", cell):  # This is zero in Excel's Accounting format.
        value, unit = Decimal(0), "$"
    elif isinstance(cell, str) and (found := _match_number(cell)):
        unit = "$" if found["dollar"] or (found["unit"] or "").startswith("/") else found["unit"] or ""
        is_whole_kw = kind == "kw" and (unit or heading_unit) == "kw"
        sign = "-" if found["sign"] in ("-", "(") or found["late_sign"] else ""
        value = Decimal(sign + _normalize_digits(found["digits"], cell, mark, is_whole_kw) + (found["power"] or ""))
    elif isinstance(cell, str):
        refuse_marks(cell)
        raise ValueError(f"{quoted(cell)} is not a number")
    else:
        raise ValueError("holds a date or a yes/no, not a number")
    return _in_own_unit(value if isinstance(cell, Verbatim) else _round_float_error(value), kind, unit, heading_unit)


def _stored_number(cell: Number, kind: Kind, heading_unit: str) -> str:
    """A format that only rounds is no reason to doubt the value, unless it makes a small figure look whole."""
    value = _round_float_error(EXACT.scaleb(cell.value, 2) if cell.is_percent else cell.value)
    shown = read_shown(cell, value, heading_unit)
    looks_whole = shown.rounded_by and not shown.places and abs(value) < _MIN_SAFELY_ROUNDED
    if (looks_whole and kind in ("price", "mw", "kw", "share") and shown.unit != "%") or (
        kind == "price" and cell.shown == ""
    ):
        raise two_readings(cell)
    text = _in_own_unit(value, kind, shown.unit, heading_unit)
    if shown.rounded_by:
        return NotedValue(text).with_note("a figure that its format rounds was read with all its decimals")
    return text


def _in_own_unit(value: Decimal, kind: Kind, unit: str, heading_unit: str) -> str:
    if unit and unit not in _UNITS_ALLOWED.get(kind, ()):
        raise ValueError(f"is given in {unit}, which is not this column's unit")
    return f"{_convert_unit(value, kind, unit, heading_unit):f}"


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
    if len(value.as_tuple().digits) < MIN_FLOAT_DIGITS or not value.is_finite() or value.adjusted() > 12:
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
