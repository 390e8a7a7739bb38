"""Patterns such as `{month} Spot Auction`. They match a sheet's name, a title, a heading, a row's label or a cell."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache, lru_cache

from events.values.months import parse_month
from service.files.cells import dates
from service.files.cells.periods import read_period
from service.files.cells.places import locality_named, zone_named

MAX_TEXT_CHARS = 200
_MAX_WORDS = 16
_PLACEHOLDER = re.compile(r"\{([a-z_]+)\}")
_NUMERAL = r"[0-9]+(?:[/.,:-][0-9]+)*"

# The text that each placeholder matched.
Captured = Mapping[str, str]


@lru_cache(maxsize=4096)
def is_month(text: str) -> bool:
    """A Capability Period counts too."""
    for order in ("month-first", "day-first"):
        with suppress(ValueError):
            return bool(read_period(text) or parse_month(dates.month_in(dates.restore_date(text, False), order)))
    return False


def _is_month_or_day(text: str) -> bool:
    with suppress(ValueError):
        return is_month(text) or bool(dates.read_day(text, "customary"))
    return False


# Any other placeholder takes any text that is not empty.
_TESTS: dict[str, Callable[[str], object]] = {
    "month": is_month,
    "through": is_month,
    "counted_through": _is_month_or_day,
    "ptid": re.compile("[0-9]{1,15}").fullmatch,
    "n": re.compile(_NUMERAL).fullmatch,
    "zone": zone_named,
    "locality": lambda text: len(text) > 1 and locality_named(text),
}


def one_line(text: str) -> str:
    return " ".join(text[: 2 * MAX_TEXT_CHARS].split())[:MAX_TEXT_CHARS]


def normalize_name(text: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).lower())


def placeholders(pattern: str) -> list[str]:
    return _PLACEHOLDER.findall(pattern)


def with_any_numbers(text: str) -> str:
    """A pattern that still matches when the text's numbers and dates change."""
    return re.sub(_NUMERAL, "{n}", text)


@lru_cache(maxsize=65536)
def match(pattern: str, text: str) -> Captured | None:
    """Case and spacing do not matter."""
    pattern, text = " ".join(pattern.split()), one_line(text)
    if pattern.casefold() == text.casefold():
        return {}
    parts = _PLACEHOLDER.split(pattern)[:41]  # Literal text and placeholders, in turn.

    @cache
    def match_from(part: int, start: int) -> Captured | None:
        after = start + len(parts[part])
        if text[start:after].casefold() != parts[part].casefold():
            return None
        if part + 1 == len(parts):
            return {} if after == len(text) else None
        field, ends = parts[part + 1], range(after, len(text) + 1)
        # "Winter 2026-27" must not stop at "Winter 2026", while free text stops at the first separator.
        for end in reversed(ends) if field in _TESTS else ends:
            if (rest := match_from(part + 2, end)) is None:
                continue
            if field == "any":
                return rest
            if (value := text[after:end].strip()) and _TESTS.get(field, bool)(value):
                return {**rest, field: value}
        return None

    return match_from(0, 0)


def first_match(patterns: Iterable[str], text: str) -> tuple[str, Captured] | None:
    """A pattern with no placeholder wins, so that one column or row can be an exception to a pattern."""
    matches = [(pattern, captured) for pattern in patterns if (captured := match(pattern, text)) is not None]
    return min(matches, key=lambda pair: "{" in pair[0], default=None)


@lru_cache(maxsize=4096)
def find_value(field: str, text: str) -> tuple[str, str, str] | None:
    """Splits the text around its longest run of words that is a value of the field, such as a month."""
    words = list(re.finditer(r"[^\s(#]+", text))[:_MAX_WORDS]
    for length in range(len(words), 0, -1):
        for first, last in zip(words, words[length - 1 :], strict=False):
            value = text[first.start() : last.end()].rstrip("),:*")
            is_one_phrase = "/" not in value.split() and "(" not in value and value[:1].isalnum()
            if is_one_phrase and _TESTS[field](value):
                return text[: first.start()], value, text[first.start() + len(value) :]
    return None
