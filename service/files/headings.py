"""Reads a column's heading as people write it: any case or spacing, with or without its unit."""

import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

from service.files.forms import SHEET_NAMES, Column

_UNITS = {
    "kw": r"kw",
    "mw": r"mw",
    "%": r"%|pct|percent",
    "$/kW-month": r"(?:\$|usd) ?(?:/|per) ?kw[ ./-]*(?:month|mon|mo|m)\.?",
    "$/kW-year": r"(?:\$|usd) ?(?:/|per) ?kw[ ./-]*(?:year|yr|y)\.?",
    "$": r"(?:\$|usd)(?: ?/ ?kw)?",
    "": r"yyyy-mm(?:-dd)?|et|new york|optional|required|fraction|yes/no",
}
_UNIT_AT_END = re.compile(
    r"(.*?)(?:[\s_,(\[]+|^)(?:in )?(?:" + "|".join(f"({pattern})" for pattern in _UNITS.values()) + r")[)\]]?"
)
_SYNONYMS = {
    "eventtype": "type",
    "eventid": "id",
    "offerid": "id",
    "auctionmonth": "month",
    "scrid": "scr",
    "scrname": "scr",
    "ripname": "rip",
    "loadzone": "zone",
    "quantity": "mw",
    "offerprice": "price",
    "clearingprice": "price",
    "enrollmentdate": "enrolledon",
    "summerfloor": "summer",
    "winterfloor": "winter",
    "termsshare": "share",
    "termsminimumpayment": "minimumpayment",
}
_UNIT_SUFFIXES = {"kw": ("kw", "mw"), "mw": ("kw", "mw"), "percent": ("%",)}
_YEARLY = ("annual", "unit_net_cone")


class Heading(NamedTuple):
    stem: str
    unit: str


def squeezed(text: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).lower())


def heading_of(text: str) -> Heading:
    text = " ".join(unicodedata.normalize("NFKC", text[:200]).lower().replace("\u2013", "-").split()).rstrip("*: ")
    unit = ""
    if found := _UNIT_AT_END.fullmatch(text):
        text, unit = found[1], next(name for name, group in zip(_UNITS, found.groups()[1:], strict=True) if group)
    stem = squeezed(text) or ("" if unit else text)
    if not unit and (joined := re.fullmatch("(.+)(kw|mw|pct)", stem)):
        stem, unit = joined[1], joined[2].replace("pct", "%")
    stem = _SYNONYMS.get(stem, stem)
    return Heading("" if stem == "mw" else stem, unit)


def column_for(heading: Heading, form: Mapping[str, Column]) -> str | None:
    """The column that a heading stands for. Its unit must be one that the column's values can have."""
    for name, column in form.items():
        if (own := heading_of(name)).stem == heading.stem and heading.unit in _units_of(name, column, own):
            return name
    return None


def _units_of(name: str, column: Column, own: Heading) -> tuple[str, ...]:
    if column.kind == "price":
        return "", "$", "$/kW-year" if name in _YEARLY else "$/kW-month"
    if column.kind == "share":
        return "", "%"
    return "", own.unit, *_UNIT_SUFFIXES.get(column.kind, ())


def type_named(text: str) -> str | None:
    """From a type's own name, or the name of its sheet in the template, singular or plural."""
    wanted = squeezed(text[:100]).removesuffix("s")
    return next(
        (kind for kind, sheet in SHEET_NAMES.items() if wanted in (squeezed(kind), squeezed(sheet).removesuffix("s"))),
        None,
    )
