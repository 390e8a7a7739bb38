"""Characters that look like digits but are not, such as the footnote mark in 500¹."""

import re
import unicodedata

from events.errors import quoted
from service.files.formats.grid import RAISED_OR_CIRCLED

_MARKS = re.compile(f"({RAISED_OR_CIRCLED}+)")


def plain_form(text: str) -> str:
    """Gives full-width and similar characters their usual form. NFKC alone would also make 500¹ into 5001."""
    if text.isascii():
        return text
    pieces = _MARKS.split(text)
    pieces[::2] = [unicodedata.normalize("NFKC", piece) for piece in pieces[::2]]
    return "".join(pieces)


def refuse_marks(text: str) -> None:
    if not text.isascii() and (mark := _MARKS.search(text)):
        without, joined = _MARKS.sub("", text).strip(), unicodedata.normalize("NFKC", text)
        raise ValueError(
            f"{quoted(text)} could be {quoted(without)} with the mark {mark[0][:9]}, or {quoted(joined)}; "
            "type it with no footnote mark or fraction sign"
        )
