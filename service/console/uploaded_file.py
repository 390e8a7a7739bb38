"""An uploaded file and its layout, from the upload form or from a later form that resubmits the file."""

import base64
import json
from typing import NamedTuple

from events.errors import OfferfloorError, Place
from events.intake.parsing import parse_model
from events.values.names import parse_name
from service.console.field_errors import BadField
from service.console.forms import file_too_large
from service.files.layouts.layout_file import layout_text, load_layout
from service.files.layouts.model import EntryPath, Layout
from service.files.revisions import Version
from service.http.exchange import MAX_BODY_BYTES

_PLACE = Place("The layout")
_ANSWER, _TYPED_ANSWER = "answer:", "typed:"


class UploadedFile(NamedTuple):
    name: str
    content: bytes
    layout: Layout
    # None until the user has named a source, or has been asked which earlier upload this is a version of.
    version: Version | None
    is_confirmed: bool
    reason: str | None

    def file_fields(self) -> dict[str, str]:
        return {"name": self.name, "content": base64.b64encode(self.content).decode()}

    def hidden_fields(self) -> dict[str, str]:
        version = {"version": version_value(self.version)} if self.version else {}
        return self.file_fields() | version | {"options": layout_text(self.layout)}


def version_value(version: Version) -> str:
    return f"{'adopt' if version.adopts else 'source'}:{version.source}"


def answer_name(path: EntryPath, shown: str, is_typed: bool = False) -> str:
    """A control's name holds the value that it showed, so that one left alone does not undo an edit of the text."""
    return (_TYPED_ANSWER if is_typed else _ANSWER) + base64.urlsafe_b64encode(
        json.dumps([shown, *path]).encode()
    ).decode()


def parse_upload(fields: dict[str, str], files: dict[str, tuple[str, bytes]]) -> UploadedFile:
    name, content = files.get("file") or _resubmitted_file(fields)
    if len(content) > MAX_BODY_BYTES:
        raise file_too_large(name)
    saved_name, saved = files.get("mapping") or (_PLACE.source, fields.get("options", "").encode())
    chosen = {
        name: text for name in ("type", "decimal", "dates", "encoding", "rip") if (text := fields.get(name, "").strip())
    }
    layout = parse_model(Layout, chosen, _PLACE).over(load_layout(saved, saved_name)).with_answers(_answers(fields))
    is_confirmed = "file" not in files and "preview" not in fields
    return UploadedFile(name, content, layout, _version(fields), is_confirmed, fields.get("reason", "").strip() or None)


def _resubmitted_file(fields: dict[str, str]) -> tuple[str, bytes]:
    if "content" not in fields:
        raise BadField("file", "Choose a file first.")
    try:
        return fields.get("name", "The file"), base64.b64decode(fields["content"], validate=True)
    except ValueError:
        raise OfferfloorError("The upload did not arrive whole. Try it again.") from None


def _version(fields: dict[str, str]) -> Version | None:
    kind, _, name = fields.get("version", "").partition(":")
    if not (name := name or fields.get("source", "")).strip():
        return None
    try:
        return Version(parse_name(name), adopts=kind == "adopt" or bool(fields.get("adopt")))
    except ValueError as error:
        raise BadField("source", f"The source name {error}.") from None


def _answers(fields: dict[str, str]) -> dict[EntryPath, str]:
    answers: dict[EntryPath, str] = {}
    for prefix in (_ANSWER, _TYPED_ANSWER):  # What is typed wins over what is chosen beside it.
        for name, text in fields.items():
            if name.startswith(prefix) and text.strip():
                try:
                    shown, *path = json.loads(base64.urlsafe_b64decode(name.removeprefix(prefix)))
                    answers |= {} if text == shown else {tuple(path): text.strip()}
                except (ValueError, TypeError):
                    raise OfferfloorError("The upload did not arrive whole. Try it again.") from None
    return answers
