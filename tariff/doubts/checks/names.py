"""Checks on the names of SCRs and parties. A floor, its cleared months and Control all follow the name."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from events import subjects
from events.errors import quoted
from events.values.names import similarity_key
from tariff.doubts.declaring import Kind
from tariff.doubts.finding import Finding, Location
from tariff.doubts.stages import PARTY_NAMES, SCR_NAMES, Mention
from tariff.prose import listed

TWO_SPELLINGS = Kind(
    "two_spellings",
    summary="Two names on record differ only in spelling.",
    fix="If they are one, void the records under the wrong spelling and record them under the right one.",
    when="Two SCRs or parties differ only in case, spacing, punctuation, accents or leading zeros",
)


@TWO_SPELLINGS.check(SCR_NAMES)
def _scr_spellings(mentions: Sequence[Mention]) -> Iterator[Finding]:
    return _two_spellings(subjects.SCR, "SCRs", mentions)


@TWO_SPELLINGS.check(PARTY_NAMES)
def _party_spellings(mentions: Sequence[Mention]) -> Iterator[Finding]:
    return _two_spellings(subjects.PARTY, "parties", mentions)


def _two_spellings(prefix: str, noun: str, mentions: Sequence[Mention]) -> Iterator[Finding]:
    for key, alike in _by_likeness(mentions).items():
        first_mentions = {mention.name: mention for mention in reversed(alike)}
        if len(first_mentions) == 1:
            continue
        message = f"{listed([quoted(name) for name in sorted(first_mentions)])} are counted as different {noun}."
        event_ids = sorted(mention.event_id for mention in first_mentions.values())
        for name, mention in first_mentions.items():
            at, scrs = Location(prefix + name, mention.month, mention.party), [name] if prefix == subjects.SCR else []
            yield TWO_SPELLINGS.finding(at, message, *event_ids, scrs=scrs, key=(prefix, key))


UNKNOWN_PARTY = Kind(
    "unknown_party",
    summary="A party is named once, and by nothing else on record.",
    fix="If its name is misspelt, record it again. If not, record what it holds.",
    when="An affiliate, owner or other party holds nothing, and only one other party's records name it",
)


@UNKNOWN_PARTY.check(PARTY_NAMES)
def _unknown_party(mentions: Sequence[Mention]) -> Iterator[Finding]:
    """A misspelt affiliate or owner leaves the real one out of the group, so the party that named it is warned."""
    for alike in _by_likeness(mentions).values():
        first = alike[0]
        # The same party repeating the name in a later month does not confirm it.
        if all(mention.party == first.party and not mention.holds_something for mention in alike):
            message = f"{quoted(first.name)} holds no SCR, generator or load, and nothing else names it."
            at = Location(f"{subjects.PARTY}{first.party}", first.month, first.party)
            yield UNKNOWN_PARTY.finding(at, message, first.event_id)._replace(since=first.month)


def _by_likeness(mentions: Sequence[Mention]) -> dict[str, list[Mention]]:
    grouped = defaultdict(list)
    for mention in mentions:
        grouped[similarity_key(mention.name)].append(mention)
    return grouped
