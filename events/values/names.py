"""Reads names, notes and keywords from outside, so that two that look alike are the same."""

import re
import unicodedata

from events.errors import quoted
from events.values.characters import invisible_in, normalized

MAX_NAME_CHARS = 200
MAX_NOTE_CHARS = 2000

_is_simple_ascii_name = re.compile(f"[!-~]{{1,{MAX_NAME_CHARS}}}").fullmatch
_PASTED_CHAR_REPLACEMENTS = {
    **dict.fromkeys((0x00A0, 0x1680, *range(0x2000, 0x200B), 0x202F, 0x205F, 0x3000), " "),
    **dict.fromkeys((0x00AD, 0x200B, 0x200E, 0x200F, 0x2060, 0xFEFF), ""),
}
_ACCENTS = re.compile("[\u0300-\u036f]")
_JOINERS = "\u200c\u200d"  # Part of the spelling in Persian, in Indic scripts and in emoji.


def _parse_text(value: object, max_chars: int) -> str:
    if not isinstance(value, str):
        raise ValueError(f"expected text, found {quoted(value)}")
    if len(value) > max_chars:
        raise ValueError(f"is longer than {max_chars} characters")
    # Two spellings of one accented letter look alike, so they must name the same thing.
    text = normalized("NFC", value.strip())
    if not text:
        raise ValueError("is empty")
    return text


def parse_name(value: object) -> str:
    if type(value) is str and _is_simple_ascii_name(value):
        return value
    text = _parse_text(str(value) if type(value) is int else value, MAX_NAME_CHARS)
    if text.isprintable():
        return text
    # Pasting from a web page brings odd spaces and invisible marks, which must not make a second name.
    text = _parse_text(text.translate(_PASTED_CHAR_REPLACEMENTS), MAX_NAME_CHARS)
    if any(char not in _JOINERS for char in invisible_in(text)):
        raise ValueError(f"{quoted(value)} holds a control or invisible character")
    return text


def parse_note(value: object) -> str:
    text = _parse_text(value, MAX_NOTE_CHARS)
    if any(unicodedata.category(char) in ("Cc", "Cs") and char not in "\t\r\n" for char in text):
        raise ValueError(f"{quoted(value)} holds a control character")
    return text


def keyword(text: str) -> str:
    """A fixed word in capitals, however it was typed."""
    return normalized("NFKC", text).strip().upper()


def in_upper_case(value: object) -> object:
    return keyword(value[:60]) if isinstance(value, str) else value


def in_lower_case(value: object) -> object:
    return keyword(value[:60]).lower() if isinstance(value, str) else value


def in_snake_case(value: object) -> object:
    return "_".join(keyword(value[:60]).lower().replace("-", "").split()) if isinstance(value, str) else value


def search_key(text: str) -> str:
    """The text without case or accents, so that "cafe" finds "Café"."""
    return text.lower() if text.isascii() else _ACCENTS.sub("", unicodedata.normalize("NFKD", text)).casefold()


def similarity_key(name: str) -> str:
    """A key shared by names that differ only in case, spacing, punctuation, accents or a number's leading zeros."""
    stripped = re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name).casefold())
    return (stripped.lstrip("0") if stripped.isdigit() else stripped) or name
