"""What a layout can read a column as: a field, perhaps of one kind of record, in a unit, or for one month."""

import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import cache, lru_cache
from typing import NamedTuple

from events.errors import quoted
from events.kinds.catalog import MODELS
from service.files.forms import Column, Kind, event_forms
from service.files.layouts.patterns import find_value, normalize_name

Form = Mapping[str, Column]
Forms = Mapping[str, Form]

TOTAL, TYPE = "total", "type"
# These say which site or PTID a row is about. A sheet may have them even if its events do not.
DESCRIPTIVE_FIELDS = ("name", "zone", "locality", "rip", "ptid")
# When one row gives several kinds of record, each of them takes these.
SHARED_FIELDS = ("month", "scr", *DESCRIPTIVE_FIELDS)
# Each word in such a column must be given one of these meanings. A `type` column's meanings are kinds of record.
MEANINGS = {
    "determination": {"floor": "It has a floor, or was released from one", "exempt": "It is exempt"},
    "month_cleared": {"cleared": "The month cleared", "not cleared": "The month did not clear"},
}

_TARGET = re.compile(r"(?i)(?:(?P<record>[^:]+): ?)?(?P<field>\w+)(?: in (?P<unit>kw|mw|%))?(?: for (?P<value>.+))?")
# The events' fields that are given, or made needless, by each of these.
_STANDS_FOR = {
    "name": ("scr",),
    "letter_date": ("month",),
    "counted_through": ("month",),
    "months_to_date": ("months",),
    "month_cleared": ("month", "months"),
}


class Record(NamedTuple):
    """An event type. A certification's kind of sale may be part of it."""

    type: str
    sale: str = ""

    def __str__(self) -> str:
        return f"{self.sale} sale" if self.sale else MODELS[self.type].label if self.type else "row"


SALES = [Record("capacity_certified", sale) for sale in ("strip", "monthly", "bilateral")]


class Target(NamedTuple):
    field: str
    unit: str = ""
    record: Record | None = None
    # The month, PTID or locality that the whole column is for, as the field's name and its text.
    given: tuple[tuple[str, str], ...] = ()

    def __str__(self) -> str:
        record, unit = f"{self.record}: " if self.record else "", self.unit.upper().replace("KW", "kW")
        return record + self.field + f" in {unit}" * bool(unit) + "".join(f" for {text}" for _, text in self.given)

    def field_in(self, form: Form) -> str | None:
        """One column of UCAP can serve SCRs, whose field is in kW, and generators, whose field is in MW."""
        in_other_unit = re.sub("[km]w$", lambda unit: "mw" if unit[0] == "kw" else "kw", self.field)
        return next((field for field in (self.field, in_other_unit) if field in form), None)


@lru_cache(maxsize=1024)
def record_named(text: str) -> Record | None:
    """By the event type, its label, or its sheet in the template, singular or plural."""
    wanted = normalize_name(text[:100]).removesuffix("s")
    for record in (*map(Record, MODELS), *SALES):
        names = [str(record)] if record.sale else [str(record), record.type, MODELS[record.type].sheet_name]
        if wanted in (normalize_name(name).removesuffix("s") for name in names):
            return record
    return None


def parse_record(text: str) -> Record:
    if record := record_named(text):
        return record
    raise ValueError(f"{quoted(text)} is not an event type")


def parse_target(text: str, forms: Forms) -> Target:
    parts = _TARGET.fullmatch(" ".join(text.split()))
    known = {TYPE, *DESCRIPTIVE_FIELDS, *(field for form in forms.values() for field in form)}
    if not parts or parts["field"].lower() not in known:
        close = get_close_matches(text[:60].lower(), sorted(known), n=1, cutoff=0.8)
        hint = f"did you mean {close[0]}?" if close else "write one such as scr, ucap_kw in MW, award: price, or skip"
        raise ValueError(f"{quoted(text)} is not a field; {hint}")
    record = parse_record(parts["record"]) if parts["record"] else None
    target = Target(parts["field"].lower(), (parts["unit"] or "").lower(), record, value_given(parts["value"] or ""))
    if record and not target.field_in(forms.get(record.type, {})):
        raise ValueError(f"{record} has no field {target.field}")
    if parts["value"] and not target.given:
        raise ValueError(f"{quoted(parts['value'])} is not a month, a season, a PTID or a locality")
    return target


def value_given(text: str) -> tuple[tuple[str, str], ...]:
    fields = (field for field in ("month", "ptid", "locality") if find_value(field, text) == ("", text, ""))
    return tuple((field, text) for field in fields)[:1]


def missing_fields(form: Form, given: Iterable[str]) -> list[str]:
    present = {field for name in given for field in (name, *_STANDS_FOR.get(name, ()))}
    return [name for name, column in form.items() if column.required and name not in present]


@cache
def layout_forms() -> Forms:
    """Each event type's fields, and the others that a desk's sheet may give in their place. See `derived.py`."""

    def column(field: str, kind: Kind) -> Column:
        return Column((field,), kind, is_list=False, required=False, description=None, row_list=())

    forms = event_forms()
    others = {
        "floor_determined": {
            "floor": column("summer", "price"),
            "determination": column("exempt", "text"),
            "letter_date": column("month", "day"),
        },
        "balance_opened": {
            "months_to_date": forms["balance_opened"]["months"]._replace(required=False),
            "month_cleared": column("layers", "text"),
            "counted_through": column("month", "day"),
        },
        "capacity_certified": {"through": column("through", "month"), "strip_span": column("through", "text")},
    }
    return {kind: form | others.get(kind, {}) for kind, form in forms.items()}
