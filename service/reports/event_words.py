"""An event in the desk's words: what it is, whom it is about, and what it says."""

import json
from collections.abc import Mapping
from typing import Any

from events import subjects
from events.kinds.catalog import MODELS
from events.ledger import Entry, Recorded


def subject_words(event: Entry | Recorded) -> str:
    prefix, name = subjects.split(event.subject)
    name = name.replace("\n", ", ").strip(", ")
    return f"PTID {name}" if prefix in (subjects.PTID, subjects.GENERATOR) else name


def title_of(event: Entry | Recorded) -> str:
    """Such as "award of PTID 7 for 2024-05"."""
    whose = f" of {name}" if (name := subject_words(event)) else ""
    return MODELS[event.type].label + whose + (f" for {event.month}" if event.month else "")


def entry_words(entry: Entry) -> str:
    left_out = ("events", *(("ptid",) if entry.subject.startswith(subjects.PTID) else ()))
    figures = figures_of({name: value for name, value in json.loads(entry.body).items() if name not in left_out})
    return f"{title_of(entry)}: {figures}" if figures else title_of(entry)


def figures_of(fields: Mapping[str, Any], other: Mapping[str, Any] | None = None) -> str:
    """What it says, or only where that differs from `other`."""
    own = {name: value for name, value in fields.items() if name not in ("id", "type", "month", "scr")}
    return ", ".join(_figure(name, value) for name, value in own.items() if not other or other.get(name) != value)


def _figure(name: str, value: Any) -> str:
    match name, value:
        case "points", list():
            return " and ".join(f"{point['mw']} MW at ${point['price']}" for point in value)
        case "layers", list():
            return " and ".join(
                f"{each['months']} months" + (f" at {each['kw']:,} kW" if "kw" in each else "") for each in value
            )
        case "ucap_kw", int():
            return f"{value:,} kW"
        case "mw", _:
            return f"{value} MW"
        case (("price" | "summer" | "winter" | "annual"), _):
            return f"{name} ${value}"
        case _, True:
            return name.replace("_", " ")
    label = name.upper() if name in ("rip", "ptid") else name.replace("_", " ")
    return f"{label} {value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)}"
