"""Checks on the names of SCRs and parties."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from events import subjects
from events.errors import shown
from events.values.names import likeness
from tariff.doubts.finding import Finding, Oddity
from tariff.prose import listed


class Mention(NamedTuple):
    name: str
    month: str
    event_id: str
    party: str | None  # Whose business it is.
    holds_something: bool = True


def two_spellings(prefix: str, mentions: Iterable[Mention]) -> Iterator[Finding]:
    """`prefix` says whether these are SCRs or parties. A floor, its months and Control all follow the name."""
    alike: dict[str, dict[str, Mention]] = defaultdict(dict)
    for mention in mentions:
        alike[likeness(mention.name)].setdefault(mention.name, mention)
    for key, spellings in alike.items():
        if len(spellings) == 1:
            continue
        what = "SCRs" if prefix == subjects.SCR else "parties"
        message = f"{listed([shown(name) for name in sorted(spellings)])} are counted as different {what}."
        events = tuple(sorted(each.event_id for each in spellings.values()))
        for name, mention in spellings.items():
            scrs = (name,) if prefix == subjects.SCR else ()
            oddity = Oddity("two_spellings", message, events, scrs, cause=("two_spellings", prefix, key))
            yield oddity.found(prefix + name, mention.month, mention.party)


def unknown_parties(mentions: Sequence[Mention]) -> Iterator[Finding]:
    """A misspelt affiliate or owner leaves the real one out of the group. It bears on whoever it is named beside."""
    by_name: dict[str, list[Mention]] = defaultdict(list)
    for mention in mentions:
        by_name[likeness(mention.name)].append(mention)
    for first, *others in by_name.values():
        # Saying the same again in a later month is no second witness.
        if not first.holds_something and all(each.party == first.party and not each.holds_something for each in others):
            message = f"{shown(first.name)} holds no SCR, generator or load, and nothing else names it."
            oddity = Oddity("unknown_party", message, (first.event_id,))
            yield oddity.found(f"{subjects.PARTY}{first.party}", first.month, first.party)._replace(since=first.month)
