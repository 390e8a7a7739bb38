"""The words of a web page as a browser saves it: alone, complete, or as a single file."""

import email
import json
from email.policy import default
from html.parser import HTMLParser
from typing import NamedTuple

_UNSEEN = ("script", "style", "select", "template")
_BREAKS = ("tr", "div", "p", "br", "h1", "h2", "h3", "li", "table")


class Line(NamedTuple):
    """A table's row, or any other run of words."""

    number: int
    cells: list[str]


def lines_of(content: bytes) -> list[Line]:
    if is_an_archive(content):
        parts = (part for part in email.message_from_bytes(content, policy=default).walk())
        page = next((part.get_payload(decode=True) for part in parts if part.get_content_type() == "text/html"), b"")
        content = page if isinstance(page, bytes) else b""
    parser = _Words()
    # Whatever the code page, the words that are looked for are ASCII; a stray byte is at most a no-break space.
    parser.feed(content.decode(json.detect_encoding(content), errors="replace").replace("\ufffd", " "))
    parser.close()
    lines = (Line(number, [" ".join(cell.split()) for cell in cells if cell.strip()]) for number, cells in parser.lines)
    return [line for line in lines if line.cells]


def is_an_archive(start: bytes) -> bool:
    return start.startswith((b"From: <Saved by", b"MIME-Version:"))


class _Words(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.lines = [Line(1, [""])]
        self._unseen: str | None = None

    def handle_starttag(self, tag: str, attrs: object) -> None:
        if tag in _UNSEEN:
            self._unseen = self._unseen or tag
        elif tag in _BREAKS:
            self.lines.append(Line(self.getpos()[0], [""]))
        elif tag in ("td", "th"):
            self.lines[-1].cells.append("")

    def handle_endtag(self, tag: str) -> None:
        if tag == self._unseen:
            self._unseen = None
        elif tag in _BREAKS:
            self.lines.append(Line(self.getpos()[0], [""]))

    def handle_data(self, data: str) -> None:
        if not self._unseen:
            self.lines[-1].cells[-1] += data
