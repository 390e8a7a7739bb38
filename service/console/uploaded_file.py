"""An uploaded file and its reading options, from the upload form or from a later form that resubmits the file."""

import base64
from typing import Any, NamedTuple

from events.errors import OfferfloorError, Place
from events.intake.parsing import parse_model
from events.values.names import parse_name
from service.files.options import SKIP, ReadOptions, load_mapping
from service.http.exchange import MAX_BODY_BYTES

# The heading to read a column as, and its label in the menu.
COLUMN_CHOICES = {
    SKIP: "Leave it out",
    "scr": "Site id (SCR)",
    "name": "Site name",
    "ptid": "PTID",
    "rip": "RIP",
    "zone": "Load zone",
    "locality": "Locality",
    "month": "Month or season",
    "through": "Last month",
    "enrolled_on": "Date first enrolled",
    "UCAP (kW)": "UCAP, in kW",
    "UCAP (MW)": "UCAP, in MW",
    "Summer floor": "Summer floor",
    "Winter floor": "Winter floor",
    "Floor": "Floor, all year",
    "Months cleared before": "Months cleared before",
    "Offer MW": "MW offered",
    "Offer price": "Offer price",
    "Awarded MW": "MW awarded",
    "Clearing price": "Clearing price",
    "Certified MW": "MW certified",
    "sale": "Kind of sale",
    "mw": "Other MW",
    "price": "Other price",
    "share": "Contract share",
    "minimum_payment": "Minimum payment",
    "closes_at": "Auction close",
    "submitted_at": "Time submitted",
}
_PLACE = Place("The reading options")


class UploadedFile(NamedTuple):
    name: str
    content: bytes
    options: ReadOptions
    source: str | None
    adopts: bool
    is_confirmed: bool
    reason: str | None

    def hidden_fields(self) -> dict[str, str]:
        options = self.options.model_dump_json(exclude_defaults=True)
        return {"name": self.name, "content": base64.b64encode(self.content).decode(), "options": options}


def parse_upload(fields: dict[str, str], files: dict[str, tuple[str, bytes]]) -> UploadedFile:
    name, content = files.get("file") or _resubmitted_file(fields)
    if len(content) > MAX_BODY_BYTES:
        raise OfferfloorError(f"{name} is larger than the {MAX_BODY_BYTES >> 20} MiB that can be uploaded; split it.")
    saved = files.get("mapping") or (_PLACE.source, fields.get("options", "{}").encode())
    options = parse_model(ReadOptions, _chosen_options(fields), _PLACE).over(load_mapping(saved[1], saved[0]))
    try:
        source = parse_name(fields["source"]) if fields.get("source", "").strip() else None
    except ValueError as error:
        raise OfferfloorError(f"The source name {error}.") from None
    is_confirmed = "file" not in files and "preview" not in fields
    return UploadedFile(
        name,
        content,
        options,
        source,
        bool(source and fields.get("adopt")),
        is_confirmed,
        fields.get("reason", "").strip() or None,
    )


def _resubmitted_file(fields: dict[str, str]) -> tuple[str, bytes]:
    if "content" not in fields:
        raise OfferfloorError("Choose a file first.")
    try:
        return fields.get("name", "The file"), base64.b64decode(fields["content"], validate=True)
    except ValueError:
        raise OfferfloorError("The upload did not arrive whole. Try it again.") from None


def _chosen_options(fields: dict[str, str]) -> dict[str, Any]:
    def answers(field_prefix: str) -> dict[str, str]:
        pairs = ((text, fields.get(f"{name}-is")) for name, text in fields.items() if name.startswith(field_prefix))
        return {text: answer for text, answer in pairs if answer}

    columns = answers("column-")
    return {
        **{
            name: fields[name]
            for name in ("type", "decimal", "dates", "encoding", "rip")
            if fields.get(name, "").strip()
        },
        "columns": {heading: read_as for heading, read_as in columns.items() if read_as != SKIP},
        "ignore": [heading for heading, read_as in columns.items() if read_as == SKIP],
        "sheets": answers("sheet-"),
    }
