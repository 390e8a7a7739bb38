"""Characters as Unicode 14 has them, whichever version this Python knows, so that all nodes read a name alike."""

import re
import tomllib
import unicodedata
from functools import cache
from importlib.resources import files
from typing import Literal


@cache
def _character_class(name: str) -> re.Pattern[str]:
    ranges = tomllib.loads(files(__package__).joinpath("unicode-14.toml").read_text("utf-8"))[name].split()
    escaped = ("-".join(f"\\U{int(end, 16):08x}" for end in code_range.split("-")) for code_range in ranges)
    return re.compile(f"([{''.join(escaped)}])")


def invisible_in(text: str) -> list[str]:
    return _character_class("invisible").findall(text)


def normalized(form: Literal["NFC", "NFKC"], text: str) -> str:
    """Unicode never changes the normal form of characters once assigned. Those assigned since are left as they are."""
    if text.isascii():
        return text
    pieces = _character_class("unassigned").split(text)
    return "".join(piece if index % 2 else unicodedata.normalize(form, piece) for index, piece in enumerate(pieces))
