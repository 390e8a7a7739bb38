"""Characters as Unicode 14 has them, whichever version this Python knows, so that all nodes read a name alike."""

import re
import tomllib
import unicodedata
from functools import cache
from importlib.resources import files
from typing import Literal


@cache
def _any_of(name: str) -> re.Pattern[str]:
    runs = tomllib.loads(files(__package__).joinpath("unicode-14.toml").read_text())[name].split()
    spelt = ("-".join(f"\\U{int(end, 16):08x}" for end in run.split("-")) for run in runs)
    return re.compile(f"([{''.join(spelt)}])")


def invisible_in(text: str) -> list[str]:
    return _any_of("invisible").findall(text)


def normalized(form: Literal["NFC", "NFKC"], text: str) -> str:
    """Unicode never changes the normal form of characters once assigned. Those assigned since are left as they are."""
    if text.isascii():
        return text
    pieces = _any_of("unassigned").split(text)
    return "".join(piece if at % 2 else unicodedata.normalize(form, piece) for at, piece in enumerate(pieces))
