"""Reads what a sheet's name and the title above its headings say about a table."""

import re

from service.files.cells.places import locality_named, zone_named
from service.files.layouts.patterns import find_value

_KIND_WORDS = {
    "balance_opened": r"balances?|months cleared|cleared months",
    "floor_determined": r"floors?|notices?|determinations?",
    "price_forecast": r"forecasts?",
    "auction_cleared": r"awards?|awarded|(?<!months )cleared(?! months)|results?|spot sales",
    "auction_published": r"prices?|mcps?|results?",
    "offer_submitted": r"offers?(?! floor)|offered|bids?",
    "capacity_certified": r"certif\w*|strip|bilaterals?|(forward|fwd) sales?|sold (forward|fwd)",
    "scr_derated": r"de ?rat\w*",
    "scr_transferred": r"transfers?",
    "scr_withdrawn": r"withdraw\w*|terminated|dropped|inactive|former",
    "scr_enrolled": r"enrol\w*|roster|portfolio|sites|resources",
}
# A table named like this is calculated or forecast. It records nothing.
_DERIVED_WORDS = r"summary|pivot|dashboard|chart|forecasts?|project\w+|budget|plan|scenario|estimate[ds]?|revenues?"
_FORECAST_WORDS = r"budget\w*|forecast\w*|projected|projections?|planned|expected|estimated|targets?|scenarios?"
# Rows under such a name may be ones that the desk does not hold to.
_TENTATIVE_WORDS = r"pipeline|prospects?|prospective|proposed|budget\w*|planned|scenarios?|what if|superseded|obsolete"
_SPARE_SHEET_WORDS = r"copy|draft|backup|scratch|test|do not use|ignore"
_QUALIFIERS = (
    r"net of|excl\w*|ex|less|with|under|without|not|no|other than|before|after|at|on|vs?|versus|against|incl\w*"
)


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z0-9])", " ", text[:2000]).lower()))


def kinds_named(text: str) -> set[str]:
    """A legend, such as "T = terminated", is about some of a table's rows, and does not name it."""
    subject = _words(re.sub(r"=[^,;.\n]*", "", text[:2000]))
    return {kind for kind, words in _KIND_WORDS.items() if re.search(rf"\b({words})\b", subject)}


def is_derived(text: str) -> bool:
    return bool(re.search(rf"\b({_DERIVED_WORDS})\b", _words(text)))


def _caption_subject(caption: str) -> str:
    """Gives the caption's subject without its qualifiers. A full sentence is a remark, and is left out."""
    lines = (line for line in caption[:2000].splitlines() if not re.search(r"(?i)\b(is|are|was|were|see)\b", line))
    phrases = (_words(phrase) for line in lines for phrase in re.split(r"[,;:()\[\]]| - ", line))
    return "\n".join(re.sub(rf"\b({_QUALIFIERS})\b.*", "", phrase).strip() for phrase in phrases)


def kinds_in_caption(caption: str) -> set[str]:
    """Finds the kinds of event that a caption names. Words such as "sites" are ignored, as any table may use them."""
    named = kinds_named(re.sub(r"\b(sites|resources|portfolio)\b", "", _caption_subject(caption)))
    is_a_sale = "auction_cleared" in named and is_of_another_auction(caption)
    return {"capacity_certified"} if is_a_sale else named


def is_forecast(caption: str) -> bool:
    return bool(re.search(rf"(?m)\b({_FORECAST_WORDS})\b|\b(plan|revenues?)$", _caption_subject(caption)))


def is_an_estimate(caption: str) -> bool:
    return bool(re.search(r"\bestimate[ds]?\b", _caption_subject(caption)))


def tentative_word(sheet_name: str, caption: str) -> str | None:
    in_name = re.search(rf"\b({_TENTATIVE_WORDS}|{_SPARE_SHEET_WORDS})\b", _words(sheet_name))
    found = in_name or re.search(rf"\b({_TENTATIVE_WORDS})\b", _caption_subject(caption))
    return found[0] if found else None


def legend_meaning(word: str, title: list[str]) -> str:
    """What a legend such as "M = mitigated" says of the word, or else the word itself."""
    legend = re.compile(rf"(?i)(?<![\w=]){re.escape(word)} ?= ?([^,;.=]+)")
    meanings = {meaning.strip() for line in title for meaning in legend.findall(line)}
    return meanings.pop() if len(meanings) == 1 else word


def is_of_another_auction(*texts: str) -> bool:
    """The first text that names an auction decides. "Monthly" alone may only mean month by month."""
    pattern = r"\b(spot|strip|bilateral|(?:monthly|capability period|seasonal) auction)s?\b"
    named = next(filter(None, (re.findall(pattern, _caption_subject(text)) for text in texts)), ["spot"])
    return "spot" not in named


def gives_icap(text: str) -> bool:
    """Whether figures are in ICAP. The word counts only beside a unit, since the market itself is called ICAP."""
    stated = re.search(r"(?i)\bicap[ ,(]+(in )?[km]w\b|\b[km]w (of )?icap\b", text[:2000])
    return bool(stated) and "ucap" not in text.lower()


def quantity_unit(text: str) -> str:
    """Gives kw or mw if the text states just one of them."""
    units = set(re.findall(r"\b(kw|mw)s?\b", re.sub(r"(/|\bper) ?[km]w", "", text[:2000].lower().replace("_", " "))))
    return units.pop() if len(units) == 1 else ""


def other_price_unit(text: str, yearly: bool) -> str | None:
    """Gives the unit of price that the text states, unless the text also states the expected unit."""
    units = re.findall(r"(?:\$|usd) ?(?:/|per) ?([km]wh?)[ ./-]*([a-z]*)", text[:2000].lower())
    fits = [size == "kw" and (not span or (span.startswith("y") == yearly and span[0] != "d")) for size, span in units]
    return None if not units or any(fits) else f"$/{units[0][0]}-{units[0][1]}".rstrip("-")


def value_in_title(field: str, text: str) -> str | None:
    """Finds the value of a missing column in a title, as in "NYC spot prices" or "Strip sales"."""
    words = _words(text.replace(".", "")).split()
    phrases = [" ".join(words[at : at + size]) for size in (1, 2, 3) for at in range(len(words))]
    if field == "locality":
        # "Capital" and "West" are zones, and ordinary words too.
        named = {name: locality_named(name) for name in phrases if len(name.replace("locality", "").strip()) > 1}
        found = {locality for name, locality in named.items() if locality and (locality != "NYCA" or name == "nyca")}
        found -= {"NYC"} if "g j" in phrases and "nyc" not in phrases else set()
    elif field == "sale":
        found = {word for word in ("strip", "monthly", "bilateral") if {word, f"{word}s"} & set(words)}
    else:
        return None
    return found.pop() if len(found) == 1 else None


def says_unlisted_are_exempt(text: str) -> bool:
    unlisted = r"not listed|unlisted|not on|not shown|others?|else|rest|blanks?|empty"
    return bool(re.search(rf"\b({unlisted})\b.*\b(exempt|no floor)", _words(text)))


def with_placeholder(field: str, texts: list[str]) -> list[str]:
    """Makes patterns of a tab's name and its title lines."""
    patterns = {at: pattern for at, text in enumerate(texts) if (pattern := pattern_with(field, text))}
    values = {at: split[1] for at in patterns if (split := find_value(field, texts[at]))}
    distinct = {zone_named(value) if field == "zone" else value for value in values.values()}
    if field == "month" and patterns:  # A title's month may lie within the tab's season.
        patterns = {max(patterns): patterns[max(patterns)]}
    elif len(distinct) > 1:  # They contradict each other, so the field is asked for.
        patterns = {}
    return [patterns.get(at, text) for at, text in enumerate(texts)]


def pattern_with(field: str, text: str) -> str | None:
    """The text as a pattern that gives the month, PTID or zone that it names, as in `{month} Spot Auction`."""
    if not (split := find_value(field, text)) or find_value(field, split[2]):
        return None
    before, value, after = split
    match field:
        case "month":
            # A full date is when the sheet was made, and so is a month after such a word.
            is_named = not re.search(r"(?i)updated|printed|created|revised|as of|through|thru|since", before)
            is_named &= not re.fullmatch(r"[0-9]{5}|[0-9]{8}|([0-9]+[/. ,-]+){2}[0-9]+|.*[0-9], .*", value)
        case "ptid":
            is_a_year = re.fullmatch("(19|20)[0-9]{2}", value)
            is_named = bool(
                re.search(r"(?i)(ptid|aggregation)[ #:]*$", before) or not (before or is_a_year or len(value) < 3)
            )
        case _:
            is_named = "zone" in value.lower() or (len(value) == 1 and before.endswith("("))
    return f"{before}{{{field}}}{after}" if is_named else None
