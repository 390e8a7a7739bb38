"""Fields, verdicts and changes in the words of the console's forms and badges."""

import re
from collections.abc import Iterable

from events.kinds.catalog import MODELS
from service.console.entry.event_form import label_of
from service.files.writing.report_cells import cell_text

_FIELDS = {name for model in MODELS.values() for name in model.model_fields if "_" in name} | {"minimum_payment"}
# What is in quotes was typed by the user, and stays as it is.
_QUOTED_OR_FIELD = re.compile(rf"(?<!\w)'[^']*'|\b({'|'.join(sorted(_FIELDS))})\b(?!\))")
_CHANGE_LABELS = {
    "ucap_kw": "UCAP, kW",
    "released_kw": "Released kW",
    "offer": "Standing offer",
    "pivotal": "Pivotal Supplier status",
}
_FAULTS = {
    "below_floor": "below a floor",
    "exceeds_ucap": "more than is available",
    "not_tenth_mw": "not in steps of 0.1 MW",
    "wrong_rip": "another RIP's PTID",
    "unknown_ptid": "nothing is enrolled",
    "auction_closed": "after the close",
    "must_offer": "less than must be offered",
    "cannot_be_determined": "a figure is missing",
}


def with_labels(cause: str) -> str:
    """A refusal that names other fields, with each as a form labels it."""
    return _QUOTED_OR_FIELD.sub(lambda match: f"“{label_of(match[1])}”" if match[1] else match[0], cause)


def field_label(path: str) -> str:
    """Such as "Price" for `points[0].price`."""
    return label_of(path.split(".")[-1].split("[")[0])


def failure_label(codes: Iterable[str]) -> str:
    return "Cannot be checked" if set(codes) == {"cannot_be_determined"} else "Not compliant"


def change_label(kind: str) -> str:
    return _CHANGE_LABELS.get(kind) or label_of(kind)


def change_text(state: object, kind: str) -> str:
    """What a change has as its `before` or `after`."""
    match state:
        case None:
            return "None"
        case {"compliant": True}:
            return "Compliant"
        case {"codes": codes}:
            return f"{failure_label(codes)}: {', '.join(_FAULTS.get(code) or _words(code) for code in codes)}"
        case {"status": str(status), **rest}:
            return cell_text({**rest, "status": _words(status)})
        case str() if kind == "status":
            return _words(state).capitalize()
    return cell_text(state)


def _words(code: str) -> str:
    return "not enrolled" if code == "withdrawn" else code.replace("_", " ")
