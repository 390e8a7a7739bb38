"""One thing that is wrong or odd in the record, and which verdicts could depend on it."""

from typing import NamedTuple

from events.values.amounts import Kw
from events.values.months import AFTER_ALL, BEFORE_ALL

# A figure drifts from one statement to the next, so a slipped decimal point seldom leaves exactly ten times.
ABOUT_TENFOLD = 8


class Finding(NamedTuple):
    about: str  # The subject that it is about: an SCR, a PTID, a party or a locality.
    month: str
    kind: str
    party: str | None
    message: str
    # Findings with one cause are told as one line: the cause's kind, a line feed, and whatever tells it from others.
    cause: str
    # A doubt is only a reason to look again. Any other finding is a breach, and an audit reports it as one.
    is_doubt: bool
    ptid: str = ""
    # The months in which it could bear on the verdicts of its subject.
    since: str = BEFORE_ALL
    until: str = AFTER_ALL
    events: tuple[str, ...] = ()
    scrs: tuple[str, ...] = ()
    # At a PTID: the SCRs whose floors or months it puts in doubt. It follows them for good, from `since` on.
    shaped: tuple[str, ...] = ()

    @property
    def cause_kind(self) -> str:
        return self.cause.partition("\n")[0]


class Oddity(NamedTuple):
    """What a check says. Whoever ran it knows where and when."""

    kind: str
    message: str
    events: tuple[str, ...]
    scrs: tuple[str, ...] = ()
    is_doubt: bool = True
    cause: tuple[str, ...] = ()  # By default, all of one party's oddities of one kind have one cause.
    party: str | None = None  # If it is not the holder's.
    since: str = ""  # If it says something of months before the one in which it shows.

    def found(self, about: str, month: str, party: str | None, ptid: str = "") -> Finding:
        party = self.party or party
        cause = "\n".join(self.cause or (self.kind, party or ""))
        events = tuple(dict.fromkeys(filter(None, self.events)))
        return Finding(
            about, month, self.kind, party, self.message, cause, self.is_doubt, ptid, events=events, scrs=self.scrs
        )


def in_order(finding: Finding) -> tuple[object, ...]:
    return finding.month, finding.about, finding.kind, finding.events, finding.message


def differ_tenfold(one: Kw, other: Kw) -> bool:
    """Zero is a statement of its own, not a slipped decimal point."""
    return bool(one and other) and max(one, other) >= ABOUT_TENFOLD * min(one, other)
