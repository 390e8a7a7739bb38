"""Reads a column's heading as people write it: any case or spacing, with or without its unit."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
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
# Each stem, and the other ways in which the market writes it. "" is a quantity, which is known by its unit.
_SYNONYMS = {
    "type": "eventtype",
    "id": "eventid offerid",
    "month": (
        "auctionmonth deliverymonth obligationmonth capabilitymonth spotmonth effective effectivedate effectivemonth "
        "effectivefrom start startdate startmonth from asof period capabilityperiod season"
    ),
    "through": "thru end enddate endmonth lastmonth",
    "scr": "scrid scrno scrnumber resourceid resourceno resourcenumber siteid siteno sitenumber facilityid",
    "name": "scrname sitename site resourcename resource facility facilityname customer customername",
    "rip": "ripname aggregator responsibleinterfaceparty marketparticipant",
    "ptid": "aggregation aggregationid aggregationptid ptidno ptidnumber",
    "zone": "loadzone nyisozone",
    "locality": "location capacityzone",
    "ucap": "enrolleducap ucapenrolled enrolled availableucap",
    "": "mw quantity qty",
    "price": "spotprice mcp marketclearingprice auctionprice spotauctionprice",
    "enrolledon": "enrollmentdate firstenrolled",
    "closesat": "close closes closetime auctionclose auctioncloses",
    "submittedat": "submitted",
    "sale": "saletype",
    "share": "termsshare",
    "minimumpayment": "termsminimumpayment",
}
OFFERS = ("offer_submitted", "offer_stack_recorded")
AWARDS, NOTICES, BALANCES = ("auction_cleared",), ("floor_determined",), ("balance_opened",)
# These also say what kind of event the column belongs to.
_TELLING = {
    ("", OFFERS): "offer offered bid offerquantity offeredquantity offereducap",
    ("price", OFFERS): "offerprice offeredprice bidprice",
    ("", AWARDS): "award awarded cleared awardeducap clearedquantity spotaward",
    ("price", (*AWARDS, "auction_published", "auction_projected")): "clearingprice awardprice clearedprice",
    ("", ("capacity_certified",)): "certified",
    ("summer", NOTICES): "summerfloor floorsummer summerofferfloor offerfloorsummer",
    ("winter", NOTICES): "winterfloor floorwinter winterofferfloor offerfloorwinter",
    ("floor", NOTICES): "floor offerfloor floorprice",
    ("months", BALANCES): (
        "monthsclearedbefore monthscleared clearedmonths monthsalreadycleared priormonths priormonthscleared "
        "monthspreviouslycleared previouslyclearedmonths monthsclearedpreviously monthsbefore "
        "openingbalance openingmonths"
    ),
}
_UNIT_SUFFIXES = {"kw": ("kw", "mw"), "mw": ("kw", "mw"), "percent": ("%",)}
_YEARLY = ("annual", "unit_net_cone")


class Heading(NamedTuple):
    stem: str
    unit: str
    kinds: tuple[str, ...] = ()  # The event types that its wording allows, if not all.


_MEANINGS = {word: (stem, ()) for stem, words in _SYNONYMS.items() for word in words.split()} | {
    word: meaning for meaning, words in _TELLING.items() for word in words.split()
}


def squeezed(text: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).lower())


@lru_cache(maxsize=4096)
def heading_of(text: str) -> Heading:
    text = " ".join(unicodedata.normalize("NFKC", text[:200]).lower().replace("\u2013", "-").split()).rstrip("*: ")
    unit = ""
    if found := _UNIT_AT_END.fullmatch(text):
        text, unit = found[1], next(name for name, group in zip(_UNITS, found.groups()[1:], strict=True) if group)
    stem = squeezed(text) or ("" if unit else text)
    if not unit and (joined := re.fullmatch("(.+)(kw|mw|pct)", stem)):
        stem, unit = joined[1], joined[2].replace("pct", "%")
    if not unit and (leading := re.fullmatch("(kw|mw)(.+)", stem)) and leading[2] in _MEANINGS:
        unit, stem = leading[1], leading[2]

    stem, kinds = _MEANINGS.get(stem, (stem, ()))
    return Heading(stem, unit, kinds)


def column_for(heading: Heading, form: Mapping[str, Column]) -> str | None:
    """The column that a heading stands for. Its unit must be one that the column's values can have."""
    if heading.stem == "floor" and "exempt" in form:  # One figure for both seasons.
        heading = heading._replace(stem="summer")
    for name, column in form.items():
        if (own := heading_of(name)).stem == heading.stem and heading.unit in _units_of(name, column, own):
            return name
    return None


def _units_of(name: str, column: Column, own: Heading) -> tuple[str, ...]:
    if column.kind == "price":
        return "", "$", "$/kW-year" if is_price_a_year(name) else "$/kW-month"
    if column.kind == "share":
        return "", "%"
    return "", own.unit, *_UNIT_SUFFIXES.get(column.kind, ())


def is_price_a_year(field: str) -> bool:
    return field in _YEARLY


def type_named(text: str) -> str | None:
    """From a type's own name, or the name of its sheet in the template, singular or plural."""
    wanted = squeezed(text[:100]).removesuffix("s")
    return next(
        (kind for kind, sheet in SHEET_NAMES.items() if wanted in (squeezed(kind), squeezed(sheet).removesuffix("s"))),
        None,
    )
