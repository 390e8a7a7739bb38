"""Describes an event for a trader: its type, its subject and its figures."""

import json
from collections.abc import Mapping
from typing import Any

from events import subjects
from events.kinds.catalog import MODELS
from events.ledger import Entry, Recorded
from events.values.times import in_new_york, parse_time


def subject_label(event: Entry | Recorded) -> str:
    prefix, name = subjects.split(event.subject)
    name = name.replace("\n", ", ").strip(", ")
    return f"PTID {name}" if prefix in (subjects.PTID, subjects.GENERATOR) else name


def event_title(event: Entry | Recorded) -> str:
    """A short title, such as "award of PTID 7 for 2024-05"."""
    subject = f" of {name}" if (name := subject_label(event)) else ""
    return MODELS[event.type].label + subject + (f" for {event.month}" if event.month else "")


def describe_entry(entry: Entry) -> str:
    left_out = ("events", *(("ptid",) if entry.subject.startswith(subjects.PTID) else ()))
    figures = describe_fields({name: value for name, value in json.loads(entry.body).items() if name not in left_out})
    return f"{event_title(entry)}: {figures}" if figures else event_title(entry)


def describe_fields(fields: Mapping[str, Any], compared_with: Mapping[str, Any] | None = None) -> str:
    """An event's figures as text. With `compared_with`, only those that differ from it."""
    described = {name: value for name, value in fields.items() if name not in ("id", "type", "month", "scr")}
    return ", ".join(
        _describe_field(name, value)
        for name, value in described.items()
        if not compared_with or compared_with.get(name) != value
    )


def _describe_field(name: str, value: Any) -> str:
    match name, value:
        case "points", list():
            return " and ".join(f"{point['mw']} MW at ${point['price']}" for point in value)
        case "layers", list():
            return " and ".join(
                f"{layer['months']} months" + (f" at {layer['kw']:,} kW" if "kw" in layer else "") for layer in value
            )
        case "ucap_kw", int():
            return f"{value:,} kW"
        case "terms", dict():
            benefits = (f"{benefit['program']} at ${benefit['rate']}" for benefit in value.get("benefits", ()))
            payments = describe_fields({name: figure for name, figure in value.items() if name != "benefits"})
            return f"terms ({', '.join([payments, *benefits])})"
        case "received_on", _:
            return f"received on {value} (the desk's own word)"
        case "closes_at" | "submitted_at", str():
            return f"{name.replace('_', ' ')} {in_new_york(parse_time(value))}"
        case (("kind" | "finding"), str()):
            return f"{name} {value.replace('_', ' ')}"
        case "document", _:
            return f"filed as {value}"
        case "mw", _:
            return f"{value} MW"
        case (("price" | "summer" | "winter" | "annual"), _):
            return f"{name} ${value}"
        case _, str() if name.endswith("_mw"):
            return f"{name.removesuffix('_mw').replace('_', ' ').replace('ucap', 'UCAP')} {value} MW"
        case _, True:
            return name.replace("_", " ")
        case "sale" | "finding", str():
            return f"{name} {value.replace('_', ' ')}"
    label = name.upper() if name in ("rip", "ptid") else name.replace("_", " ")
    return f"{label} {_describe_value(value)}"


def _describe_value(value: Any) -> str:
    if isinstance(value, dict):
        return f"({', '.join(_describe_field(name, inner) for name, inner in value.items())})"
    if isinstance(value, list):
        return ", ".join(map(_describe_value, value)) or "none"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
