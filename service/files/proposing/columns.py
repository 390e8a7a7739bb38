"""Guesses what each of a table's columns holds, from its heading."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import permutations
from typing import NamedTuple

from service.files.layouts.model import SKIP, UNANSWERED, Layout
from service.files.layouts.patterns import find_value, normalize_name, placeholders
from service.files.layouts.tables import JOINER
from service.files.layouts.targets import DESCRIPTIVE_FIELDS, TOTAL, TYPE, Forms, parse_target, value_given
from service.files.proposing import titles
from service.files.proposing.headings import BALANCES, Heading, column_for, heading_of

TYPE_HEADING = Heading(TYPE, "")
# `export --with-record` adds these. The importing ledger assigns its own.
_RECORD_STEMS = ("seq", "recordedat", "author", "hash", "source", "file", "sheet", "row", "column")
# These say who or where, and never how much or when.
_REMARK = re.compile(
    r"(note|comment|remark)s?|counterparty|cpty|buyer|trader|(site|street)?address|contact(name)?|(tele)?phone|email"
)
_TOTAL_HEADING = re.compile(r"(?i)\b((sub-?)?totals?|sum|ytd|average|avg|mean)\b")
_NUMBERED = re.compile(r"(?i)(.*?)((?:block|tier|step|segment|point)?[ #_]*)([0-9]{1,2})(\b.*)")
_DATED_COUNT = re.compile(
    r"(?i)(?P<group>.* / )?(?P<what>.*?\b(?:cleared|months|mos|balance)\b.*?)[ (]+"
    r"(?:(?P<before>prior to|before)|(?P<as_of>as of|at)|thru|through|to)[ )]*"
)
_FIRST_DAY = r"[0-9]{1,2}/0?1/[0-9]+|[0-9]{4}-[0-9]{2}-01|0?1[ -][A-Za-z].*|[A-Za-z.]+ 0?1, .*"
_SPREAD_FIGURES = ("", "ucap", "price", "floor")
_SUBJECT_STEMS = {"scr", "name", "ptid", "locality", "zone"}


class ColumnGuess(NamedTuple):
    key: str  # Its heading, as a pattern.
    heading: Heading | None = None  # None unless it is understood as a field.
    # Set if the matter is settled: by an answer, or because the column is not to be read.
    read_as: str = ""
    # The fields that its heading gives, as "Jul-24 MW" gives the month.
    spread: tuple[str, ...] = ()
    # The month, PTID or locality that a mapping gives as the heading to read it as.
    given: tuple[tuple[str, str], ...] = ()


class ColumnGuesser:
    def __init__(self, layout: Layout, forms: Forms) -> None:
        self._forms = forms
        self._renamed = {normalize_name(theirs): ours for theirs, ours in layout.columns.items()}
        self._ignored = set(map(normalize_name, layout.ignore))
        self.is_known = lru_cache(maxsize=1024)(self._is_in_a_form)
        self.named = lru_cache(maxsize=65536)(self._named)

    def guess(self, headings: Mapping[int, str], answered: Mapping[int, ColumnGuess]) -> dict[int, ColumnGuess]:
        named = {index: answered.get(index) or self.named(text) for index, text in headings.items()}
        stems = {guess.heading.stem for guess in named.values() if guess and guess.heading and not guess.spread}
        # Where months run down the side, it is PTIDs or localities that run across.
        fields = ("ptid", "locality") if "month" in stems and not stems & _SUBJECT_STEMS else ("month",)
        return {index: named[index] or self._unnamed(text, fields) for index, text in headings.items()}

    def answered(self, key: str, read_as: str) -> ColumnGuess | None:
        """An answer in the terms of a guess, so that the table's kind can be guessed from both."""
        if read_as in (SKIP, TOTAL, UNANSWERED) or placeholders(read_as):
            return None if read_as == UNANSWERED else ColumnGuess(key, read_as=read_as)
        try:
            target = parse_target(read_as, self._forms)
        except ValueError:  # The interpreter reports it.
            return ColumnGuess(key, read_as=read_as)
        heading = heading_of(target.field)
        heading = heading._replace(
            unit=target.unit or heading.unit, kinds=(target.record.type,) if target.record else ()
        )
        spread = (*placeholders(key), *dict(target.given))
        if heading.stem in ("months", "monthstodate", "monthcleared"):
            # A month in such a heading dates the balance alone, and the table's rows are not spread over it.
            heading, spread = heading._replace(kinds=BALANCES), tuple(field for field in spread if field != "month")
        return ColumnGuess(key, heading, read_as, spread)

    def _named(self, text: str) -> ColumnGuess | None:
        """A column whose heading is the name of a field, or one that is left out by name."""
        names = [normalize_name(text), normalize_name(text.rpartition(JOINER)[2])]
        renamed = next((self._renamed[name] for name in names if name in self._renamed), None)
        is_a_remark = not renamed and (names[1] in _RECORD_STEMS or _REMARK.fullmatch(names[1]))
        if is_a_remark or self._ignored.intersection(names):
            return ColumnGuess(text, read_as=SKIP)
        if renamed and (given := value_given(renamed)):
            return ColumnGuess(text, Heading("", ""), spread=(given[0][0],), given=given)
        heading = self._heading(renamed or text)
        return ColumnGuess(text, heading) if heading and self.is_known(heading) else None

    def _heading(self, text: str) -> Heading | None:
        """A heading on several rows may be one name, as "Floor" over "Summer" is, or a name under that of a group."""
        parts = [part for part in text.split(JOINER) if part.strip(" /")]
        if len(parts) < 2 or self.is_known(heading_of(text)):
            return heading_of(" ".join(parts) if len(parts) < 2 else text)
        headings = list(map(heading_of, parts))
        unit = next((heading.unit for heading in reversed(headings) if heading.unit), "")
        words = [
            normalize_name(re.sub(r"\(.*\)", "", part))
            for part, heading in zip(parts, headings, strict=True)
            if heading.stem or heading.kinds
        ]
        stems = "".join(heading.stem for heading in headings)
        for joined in map(heading_of, (*map(" ".join, permutations(words)), stems)):
            if self.is_known(joined := joined._replace(unit=joined.unit or unit)):
                return joined
        group, own = " ".join(parts[:-1]), headings[-1]
        is_worked_out = titles.is_forecast(group) or titles.is_derived(group)
        is_plain_group = not (is_worked_out or re.search("[0-9]|ICAP", group) or titles.is_of_another_auction(group))
        return own if is_plain_group and own.stem and self.is_known(own) else None

    def _unnamed(self, text: str, fields: Iterable[str]) -> ColumnGuess:
        for field in fields:
            if (split := find_value(field, text)) and (field != "ptid" or len(split[1]) > 2):
                return self._spread(field, *split)
        if numbered := _NUMBERED.fullmatch(text):
            before, word, _, after = numbered.groups()
            if (heading := self._heading(before + after)) and heading.stem in ("", "price") and before + after:
                return ColumnGuess(f"{before}{word}{{n}}{after}", heading, spread=("n",))
        return ColumnGuess(text, read_as=TOTAL if _TOTAL_HEADING.search(text) else "")

    def _spread(self, field: str, before: str, value: str, after: str) -> ColumnGuess:
        key = f"{before}{{{field}}}{after}"
        rest = re.sub(r"\(\s*\)|(?i:ptid)[ #:]*", "", f"{before} {after}").strip(" ,:*")
        if field == "month" and (count := _DATED_COUNT.fullmatch(rest)):
            readings = map(heading_of, (count["what"], (count["group"] or "") + count["what"]))
            heading = next((reading for reading in readings if reading.kinds == BALANCES), None)
            # A count as of a month's first day does not include that month.
            if count["before"] or (count["as_of"] and re.fullmatch(_FIRST_DAY, value)):
                return ColumnGuess(key, heading)
            return ColumnGuess(f"{before}{{counted_through}}{after}", heading, spread=("counted_through",))
        if field == "locality" and (auction := normalize_name(rest)) in ("spot", "strip", "monthly"):
            # NYISO's table of clearing prices. No rule depends on those of the other auctions.
            spot_price = Heading("price", "", ("auction_published",))
            return (
                ColumnGuess(key, spot_price, spread=(field,)) if auction == "spot" else ColumnGuess(key, read_as=SKIP)
            )
        heading = self._heading(JOINER.join(part.strip() for part in f" {rest} ".split(JOINER)))
        is_a_figure = heading is not None and heading.stem in _SPREAD_FIGURES
        return ColumnGuess(key, heading if is_a_figure else None, spread=(field,))

    def _is_in_a_form(self, heading: Heading) -> bool:
        if heading == TYPE_HEADING or (heading.stem in DESCRIPTIVE_FIELDS and not heading.unit):
            return True
        return any(column_for(heading, form) for form in self._forms.values())
