"""Excel's number formats, which decide the text that a person sees for a stored value."""

import operator
import re
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache
from typing import Literal, NamedTuple

from events.values.amounts import EXACT

# ECMA-376 gives these formats by number alone. Only what they show matters here.
BUILT_IN_FORMATS = {
    1: "0",
    2: "0.00",
    **dict.fromkeys((3, 5, 6, 37, 38, 41, 42), "#,##0"),
    **dict.fromkeys((4, 7, 8, 39, 40, 43, 44), "#,##0.00"),
    9: "0%",
    10: "0.00%",
    **dict.fromkeys((*range(14, 23), *range(27, 37), 45, 47, *range(50, 59)), "ymd"),
    17: "mmm-yy",
    46: "[h]",
}

# Hardly anyone means the M of an unquoted MW as a month.
_TOKEN = re.compile(r'(?is)"[^"]*"?|[\\_*].|\[[^]]*\]|general|mw|e[+-]|.')
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *(-?[0-9]*\.?[0-9]+)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_DIGITS = ("0", "#", "?")

Kind = Literal["number", "percent", "date", "month", "duration"]


class Section(NamedTuple):
    """A format has up to four sections: for positive numbers, negative numbers, zero and text."""

    kind: Kind
    # The tokens that stand before and after the decimal point.
    whole: tuple[str, ...]
    fraction: tuple[str, ...]
    is_grouped: bool
    # The value is shown times ten to this power.
    scale: int
    condition: tuple[str, Decimal] | None
    # False for a fraction or an exponent, where the stored value is taken to be what is seen.
    can_be_shown: bool

    def show(self, value: Decimal) -> str | None:
        if not self.can_be_shown or value.adjusted() > 20:
            return None
        scaled = EXACT.scaleb(abs(value), self.scale)
        places = min(sum(token in _DIGITS for token in self.fraction), 30)
        rounded = scaled.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP, EXACT)
        whole, _, fraction = f"{rounded:f}".partition(".")
        whole = whole.lstrip("0").zfill(self.whole.count("0"))
        if self.is_grouped and len(whole) > 3:
            whole = re.sub("(?<=[0-9])(?=([0-9]{3})+$)", ",", whole)
        texts = _fill_from_the_right(self.whole, whole, f"{EXACT.normalize(scaled):f}")
        if places and not set(self.whole) & set(_DIGITS):
            texts.append(whole)
        # The decimals keep their zeros, which tell how finely the value is shown.
        decimals = iter(fraction)
        texts += [next(decimals, "") if token in _DIGITS else _literal(token) for token in self.fraction]
        return "".join(texts).strip()


class NumberFormat(NamedTuple):
    sections: tuple[Section, ...] = ()
    text_tokens: tuple[str, ...] = ("@",)

    def section_for(self, value: Decimal) -> Section | None:
        """Gives None for the General format."""
        if any(section.condition for section in self.sections):
            return next((section for section in self.sections if _holds(section.condition, value)), None)
        position = 0 if value > 0 else 1 if value < 0 else 2
        return self.sections[position if position < len(self.sections) else 0] if self.sections else None

    def show_text(self, text: str) -> str:
        if self.text_tokens == ("@",):
            return text
        return "".join(text if token == "@" else _literal(token) for token in self.text_tokens).strip()


@lru_cache(maxsize=1024)
def parse_number_format(code: str) -> NumberFormat:
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(code[:255]):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append("general" if token.lower() == "general" else token)
    text_tokens = sections.pop() if len(sections) > 3 or "@" in sections[-1] else ["@"]
    numbers = () if sections in ([[]], [["general"]]) else tuple(map(_parse_section, sections))
    return NumberFormat(numbers, tuple("@" if token == "general" else token for token in text_tokens))


def _parse_section(tokens: list[str]) -> Section:
    condition = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
    # Each token is one character here, so that positions match.
    shape = "".join("0" if token in (*_DIGITS, "general") else token if len(token) == 1 else "x" for token in tokens)
    # A comma between digits groups them in thousands. One after the digits divides by a thousand.
    commas = list(re.finditer(r"(?<=[0.]),+(?=(0?))", shape))
    comma_positions = {position for run in commas for position in range(*run.span())}
    point = shape.find(".") if re.search(r"0.*\.|\.0", shape) and "general" not in tokens else len(shape)
    kept = ["" if position in comma_positions else token for position, token in enumerate(tokens)]
    return Section(
        _kind_of(tokens, shape.lower()),
        tuple(kept[:point]),
        tuple(kept[point:]),
        is_grouped=any(run[1] for run in commas),
        scale=2 * shape.count("%") - 3 * sum(len(run[0]) for run in commas if not run[1]),
        condition=(condition[1], Decimal(condition[2])) if condition else None,
        can_be_shown=not ({"e+", "e-"} & set(map(str.lower, tokens)) or re.search("0/[0-9]", shape)),
    )


def _kind_of(tokens: list[str], shape: str) -> Kind:
    if any(re.fullmatch(r"(?i)\[(h+|m+|s+)\]", token) for token in tokens):
        return "duration"
    if letters := set(shape) & set("dmyhs"):
        return "month" if letters == {"m", "y"} else "date"
    return "percent" if "%" in shape else "number"


def _fill_from_the_right(tokens: tuple[str, ...], digits: str, general: str) -> list[str]:
    """Gives each placeholder one digit. The first takes all that are left over."""
    positions = [position for position, token in enumerate(tokens) if token in _DIGITS]
    texts = [general if token == "general" else _literal(token) for token in tokens]
    for position in reversed(positions):
        digits, texts[position] = ("", digits) if position == positions[0] else (digits[:-1], digits[-1:])
    return texts


@lru_cache(maxsize=1024)
def _literal(token: str) -> str:
    if token.startswith("["):
        return token[2:-1].partition("-")[0] if token.startswith("[$") else ""
    # An underscore leaves room for the next character, and a star fills the cell with it.
    return "" if token.startswith(("_", "*")) else token[1:] if token.startswith("\\") else token.strip('"')


def _holds(condition: tuple[str, Decimal] | None, value: Decimal) -> bool:
    return condition is None or bool(_COMPARISONS[condition[0]](value, condition[1]))
