"""Text whose font changes what it says: struck out, or raised as a footnote mark."""

from collections.abc import Sequence
from typing import NamedTuple

from events.errors import Unreadable, quoted

_RAISED = str.maketrans("0123456789abcdefghijklmnoprstuvwxyz()", "⁰¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻ⁽⁾")
# These are raised by custom, as in 1st, and are no footnote marks.
_RAISED_BY_CUSTOM = ("st", "nd", "rd", "th", "tm", "sm")


class Font(NamedTuple):
    is_struck: bool = False
    is_raised: bool = False


# A stretch of a cell's text, in one font.
Run = tuple[str, Font]


def read_runs(runs: Sequence[Run]) -> tuple[str | Unreadable | None, bool]:
    """Gives the text that a person sees, and whether all of it is struck out."""
    fonts = {font for text, font in runs if text.strip()}
    if any(not font.is_raised for font in fonts):
        runs = [(_raised(text) if font.is_raised else text, font) for text, font in runs]
    whole = "".join(text for text, _ in runs).strip()
    if len({font.is_struck for font in fonts}) > 1:
        left = "".join(text for text, font in runs if not font.is_struck).strip()
        cause = f"is partly struck out, so it could be {quoted(left)} or {quoted(whole)}; delete the struck-out text"
        return Unreadable(cause), False
    return whole or None, any(font.is_struck for font in fonts)


def _raised(text: str) -> str:
    """Writes a footnote mark in superscript characters, so that it cannot pass for part of a figure or an id."""
    return text if text.strip().lower() in _RAISED_BY_CUSTOM else text.lower().translate(_RAISED)
