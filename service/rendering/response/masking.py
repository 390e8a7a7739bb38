"""Keeps the names of other PTIDs, sites and parties out of a response's text, such as the reason for a void."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from events import subjects
from events.values.months import AFTER_ALL, BEFORE_ALL
from projections.market.parties import affiliations
from service.access.viewer import Viewer

LEFT_OUT = "[name left out]"
_WORD = re.compile(r"\w+")
# Such a name is also a word or a count, so it is masked only after a word that introduces a name.
_AMBIGUOUS = re.compile(r"[A-Za-z]{1,2}|[0-9]{1,2}")
_INTRODUCED = re.compile(r"\b(PTIDs?|SCRs?|RIPs?|sites?|party|affiliate)\W+$", re.IGNORECASE)
# A match that is part of a price, a date or a quantity is not a name.
_BEFORE = r"(?<![\w$])(?<!\d[.,:-])"
_AFTER = r"(?!\w|[.,:-]\d| (?:kW|MW|months?)\b)"


class NameMask:
    def __init__(self, own_names: Sequence[str], every_name: Iterable[str]) -> None:
        self._own = {name.casefold() for name in own_names}
        # A ledger can hold 100,000 names, so a text is searched only for those that start with one of its words.
        self._by_first_word: dict[str, set[str]] = defaultdict(set)
        for name in (*own_names, *every_name):
            if word := _WORD.search(name):
                self._by_first_word[word[0].casefold()].add(name)

    def message(self, text: str) -> str:
        """For offerfloor's own wording, which spells each name as it is recorded."""
        return self._masked(text, re.NOFLAG)

    def typed(self, text: str) -> str:
        """For text that a person typed, in any case."""
        return self._masked(text, re.IGNORECASE)

    def _masked(self, text: str, flags: re.RegexFlag) -> str:
        names = {name for word in _WORD.findall(text) for name in self._by_first_word.get(word.casefold(), ())}
        if not names:
            return text
        longest_first = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
        return re.sub(f"{_BEFORE}(?:{longest_first}){_AFTER}", self._replacement, text, flags=flags)

    def _replacement(self, match: re.Match[str]) -> str:
        is_a_name = not _AMBIGUOUS.fullmatch(match[0]) or _INTRODUCED.search(match.string, 0, match.start())
        return LEFT_OUT if is_a_name and match[0].casefold() not in self._own else match[0]


def names_known_to(viewer: Viewer, months: Iterable[str]) -> Iterator[str]:
    """A RIP's own names and its affiliates'. If any other were masked, it could learn which names the ledger holds."""
    view, rip = viewer.view, viewer.caller.rip
    yield from view.store.spans.site_names(view.known, rip)
    if rip is None:
        for prefix in (subjects.PTID, subjects.SCR, subjects.PARTY):
            yield from view.store.names.all(prefix)
        for prefix in (subjects.AFFILIATES, subjects.STAKE, subjects.GENERATOR):
            for fields in (event.fields() for event in view.ledger.in_force_with_prefix(prefix, view.seq)):
                yield from fields.get("affiliates", ())
                yield from filter(None, map(fields.get, ("party", "owner", "ptid")))
        return
    for ptid in view.store.names.ptids_of(rip):
        yield ptid
        spans = view.store.spans.at_ptid(ptid, view.known, BEFORE_ALL, AFTER_ALL)
        yield from (span.scr for span in spans if span.standing.rip == rip)
    for month in months:
        yield from affiliations(view, month).group(rip)
