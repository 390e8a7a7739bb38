"""Reads the text of a web page in any form that a browser saves: HTML only, complete, or as a single file."""

import email
import json
from email.policy import default
from html.parser import HTMLParser
from typing import NamedTuple

_INVISIBLE_TAGS = ("script", "style", "select", "template")
_LINE_BREAK_TAGS = ("tr", "div", "p", "br", "h1", "h2", "h3", "li", "table")


class Line(NamedTuple):
    """A table's row, or any other block of text."""

    number: int
    cells: list[str]


def page_lines(content: bytes) -> list[Line]:
    if _is_mhtml(content):
        parts = (part for part in email.message_from_bytes(content, policy=default).walk())
        page = next((part.get_payload(decode=True) for part in parts if part.get_content_type() == "text/html"), b"")
        content = page if isinstance(page, bytes) else b""
    parser = _TextParser()
    # Whatever the code page, the words that are looked for are ASCII; a stray byte is at most a no-break space.
    parser.feed(content.decode(json.detect_encoding(content), errors="replace").replace("\ufffd", " "))
    parser.close()
    lines = (Line(number, [" ".join(cell.split()) for cell in cells if cell.strip()]) for number, cells in parser.lines)
    return [line for line in lines if line.cells]


def _is_mhtml(start: bytes) -> bool:
    return start.startswith((b"From: <Saved by", b"MIME-Version:"))


class _TextParser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.lines = [Line(1, [""])]
        self._invisible_tag: str | None = None

    def handle_starttag(self, tag: str, attrs: object) -> None:
        if tag in _INVISIBLE_TAGS:
            self._invisible_tag = self._invisible_tag or tag
        elif tag in _LINE_BREAK_TAGS:
            self.lines.append(Line(self.getpos()[0], [""]))
        elif tag in ("td", "th"):
            self.lines[-1].cells.append("")

    def handle_endtag(self, tag: str) -> None:
        if tag == self._invisible_tag:
            self._invisible_tag = None
        elif tag in _LINE_BREAK_TAGS:
            self.lines.append(Line(self.getpos()[0], [""]))

    def handle_data(self, data: str) -> None:
        if not self._invisible_tag:
            self.lines[-1].cells[-1] += data
