"""Reads a column's heading as people write it: any case or spacing, with or without its unit."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from itertools import permutations
from typing import NamedTuple

from service.files.forms import Column
from service.files.layouts.patterns import normalize_name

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
# This maps each stem to the market's other spellings. The stem "" is a quantity, which is known by its unit.
_SYNONYMS = {
    "type": "eventtype",
    "id": "eventid offerid",
    "month": (
        "auctionmonth deliverymonth obligationmonth capabilitymonth spotmonth effective effectivedate effectivemonth "
        "effectivefrom effdate effmonth term start startdate startmonth firstmonth from asof period "
        "capabilityperiod season"
    ),
    "through": "thru end enddate endmonth lastmonth",
    "scr": "scrid scrno scrnumber resourceid resourceno resourcenumber siteid siteno sitenumber facilityid",
    "name": "scrname sitename site resourcename resource facility facilityname customer customername",
    "rip": "ripname aggregator responsibleinterfaceparty marketparticipant",
    "ptid": "aggregation aggid aggregationid aggregationptid ptidno ptidnumber",
    "zone": "loadzone nyisozone",
    "locality": "location capacityzone",
    "ucap": "enrolleducap ucapenrolled enrolled availableucap newucap",
    "": "mw quantity qty",
    "price": "spotprice mcp marketclearingprice auctionprice spotauctionprice",
    "enrolledon": "enrollmentdate firstenrolled enrolldate originalenrolldate originalenrollmentdate dateenrolled",
    "closesat": "close closes closetime auctionclose auctioncloses",
    "submittedat": "submitted",
    "sale": "saletype",
    "share": "termsshare",
    "minimumpayment": "termsminimumpayment",
}
OFFERS = ("offer_submitted", "offer_stack_recorded")
AWARDS, NOTICES, BALANCES = ("auction_cleared",), ("floor_determined",), ("balance_opened",)
# These spellings also say what kind of event the column belongs to.
_KIND_SYNONYMS = {
    ("", OFFERS): "offer offered bid offerquantity offeredquantity offereducap",
    ("price", OFFERS): "offerprice offeredprice bidprice",
    ("", AWARDS): "award awarded cleared awardeducap clearedquantity spotaward",
    ("price", (*AWARDS, "auction_published", "auction_projected")): "clearingprice awardprice clearedprice",
    ("", ("capacity_certified", "position_confirmed")): "certified",
    ("summer", NOTICES): "summerfloor floorsummer summerofferfloor offerfloorsummer sumfloor floorsum",
    ("winter", NOTICES): "winterfloor floorwinter winterofferfloor offerfloorwinter winfloor floorwin",
    ("floor", NOTICES): "floor offerfloor floorprice",
    ("letterdate", NOTICES): "letterdate letterdated noticedate determinationdate",
    ("determination", NOTICES): "determination mitigated mitigation mitigationstatus bsm bsmstatus",
    ("document", NOTICES): "filedat",
    ("months", BALANCES): (
        "monthsclearedbefore monthscleared clearedmonths monthsalreadycleared priormonths priormonthscleared "
        "monthspreviouslycleared previouslyclearedmonths monthsclearedpreviously monthsbefore "
        "openingbalance openingmonths"
    ),
}
_UNIT_SUFFIXES = {"kw": ("kw", "mw"), "mw": ("kw", "mw"), "percent": ("%",)}
_YEARLY_PRICES = ("annual", "unit_net_cone")


class Heading(NamedTuple):
    stem: str  # This is the heading's standard spelling, without its unit, spaces or punctuation.
    unit: str
    kinds: tuple[str, ...] = ()  # These are the event types that the wording allows. Empty means all.


_MEANINGS = {word: (stem, ()) for stem, words in _SYNONYMS.items() for word in words.split()} | {
    word: meaning for meaning, words in _KIND_SYNONYMS.items() for word in words.split()
}


@lru_cache(maxsize=4096)
def heading_of(text: str) -> Heading:
    text = " ".join(unicodedata.normalize("NFKC", text[:200]).lower().replace("\u2013", "-").split()).rstrip("*: ")
    unit = ""
    if found := _UNIT_AT_END.fullmatch(text):
        text, unit = found[1], next(name for name, group in zip(_UNITS, found.groups()[1:], strict=True) if group)
    stem = normalize_name(text) or ("" if unit else text)
    if not unit and (joined := re.fullmatch("(.+)(kw|mw|pct)", stem)):
        stem, unit = joined[1], joined[2].replace("pct", "%")
    if not unit and (leading := re.fullmatch("(kw|mw)(.+)", stem)) and leading[2] in _MEANINGS:
        unit, stem = leading[1], leading[2]

    if stem not in _MEANINGS and (reworded := _in_another_order(text, unit)):
        stem, unit = reworded
    stem, kinds = _MEANINGS.get(stem, (stem, ()))
    return Heading(stem, unit, kinds)


def _in_another_order(text: str, unit: str) -> tuple[str, str] | None:
    """A known spelling with the same words, and its unit, as for "Enrolled kW (UCAP)" or "NYISO floor, summer"."""
    words = [word for word in re.split(r"[ (),]+", text) if word not in ("", "nyiso", "nyiso's", "of")]
    if not unit and len(units := {"kw", "mw"}.intersection(words)) == 1:
        words.remove(unit := units.pop())
    spellings = map("".join, permutations(words)) if 0 < len(words) <= 3 else ()
    # "Month end" is not "End month".
    return next(((word, unit) for word in spellings if word in _MEANINGS and _MEANINGS[word][0] != "through"), None)


def column_for(heading: Heading, form: Mapping[str, Column]) -> str | None:
    """Finds the column that a heading stands for. The heading's unit must suit the column's values."""
    for name, column in form.items():
        standard = heading_of(name)
        if standard.stem == heading.stem and heading.unit in _allowed_units(name, column, standard):
            return name
    return None


def _allowed_units(name: str, column: Column, standard: Heading) -> tuple[str, ...]:
    if column.kind == "price":
        return "", "$", "$/kW-year" if is_yearly_price(name) else "$/kW-month"
    if column.kind == "share":
        return "", "%"
    return "", standard.unit, *_UNIT_SUFFIXES.get(column.kind, ())


def is_yearly_price(field: str) -> bool:
    return field in _YEARLY_PRICES
