"""Finds the forms that supply what a message says is missing."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from service.console.entry.catalog import SHORT_FORMS
from tariff.localities import LOCALITIES

_FORM_NAMES = {short.kind: name for name, short in SHORT_FORMS.items()}
# A message gives a missing record's type in brackets. These are the other ways in which one asks for a record.
_KINDS_BY_PHRASE = {
    "(reference_level)": "auction_projected",
    "its supply and demand curve": "demand_curve_set",
    "an offer or award for PTID": "auction_cleared",
}
_GENERATOR_NOTICE = re.compile(r"entry of PTID .*or NYISO's notice|\(generator_entered\) or notice")
_INCOMPLETE_RECORDS = {
    "generator_entered": re.compile(r"in the (\d{4}-\d\d) entry of PTID"),
    "demand_curve_set": re.compile(r"demand curve of (\d{4}-\d\d)"),
}


class WantedForm(NamedTuple):
    kind: str
    label: str
    segments: tuple[str, ...]
    query: dict[str, str | None]


def wanted_forms(message: str, ptid: str | None) -> Iterator[WantedForm]:
    """A record that lacks a figure is corrected from the history. Any other has a form of its own."""
    for kind, pattern in _INCOMPLETE_RECORDS.items():
        if incomplete := pattern.search(message):
            label = f"Correct the {_noun(kind)}"
            yield WantedForm(kind, label, ("history",), {"kind": kind, "for_month": incomplete[1]})
    kinds = [
        *re.findall(r"\((\w+)\)", message),
        *(kind for phrase, kind in _KINDS_BY_PHRASE.items() if phrase in message),
        *(["generator_floor_determined"] if _GENERATOR_NOTICE.search(message) else []),
    ]
    locality = next((word for word in message.split() if word in LOCALITIES), None)
    for kind in (kind for kind in dict.fromkeys(kinds) if kind in _FORM_NAMES):
        query = {"locality": locality, "ptid": ptid}
        yield WantedForm(kind, f"Record the {_noun(kind)}", ("record", _FORM_NAMES[kind]), query)


def _noun(kind: str) -> str:
    title = SHORT_FORMS[_FORM_NAMES[kind]].title
    return title.lower() if title[1:].islower() else title
