"""One thing that is wrong or odd in the record, and which verdicts could depend on it."""

from typing import NamedTuple

from events import subjects
from events.values.amounts import Kw
from events.values.months import AFTER_ALL, BEFORE_ALL
from tariff.offers.book import Seller

# Figures drift from one statement to the next, so a misplaced decimal point seldom leaves exactly ten times.
ABOUT_TENFOLD = 8


class Finding(NamedTuple):
    about: str  # The subject: an SCR, a PTID, a party or a locality.
    month: str
    kind: str
    party: str | None
    message: str
    # Findings with the same cause are reported as one line. A cause is a kind and a key, joined by line feeds.
    cause: str
    # A doubt is only a reason to look again. Any other finding is a breach, and an audit reports it as one.
    is_doubt: bool
    ptid: str = ""
    # The first and last months in which the subject's verdicts could depend on it.
    since: str = BEFORE_ALL
    until: str = AFTER_ALL
    # A claim that lost. It warns only those offers that the claim would fail.
    is_claim: bool = False
    # For a doubt that each season's enrollment raises again: names and kW, by which an acceptance knows it.
    figures: str = ""
    events: tuple[str, ...] = ()
    scrs: tuple[str, ...] = ()
    # The SCRs whose floors or cleared months a finding at a PTID puts in doubt. From `since` on, the warning
    # follows them to any PTID.
    affected_scrs: tuple[str, ...] = ()
    # An import's reason settles a claim only if that import recorded all of these events.
    beaten_by: tuple[str, ...] = ()

    @property
    def cause_kind(self) -> str:
        return self.cause.partition("\n")[0]


class Location(NamedTuple):
    """The subject, month and party under which a finding is listed."""

    about: str
    month: str
    party: str | None
    ptid: str = ""


def at_ptid(ptid: str, month: str, party: str | None) -> Location:
    return Location(subjects.PTID + ptid, month, party, ptid)


def at_seller(seller: Seller, party: str | None = None) -> Location:
    """The party is the PTID's holder unless another is given."""
    return at_ptid(seller.ptid, seller.position.month, party or seller.party)


def finding_sort_key(finding: Finding) -> tuple[object, ...]:
    return finding.month, finding.about, finding.kind, finding.events, finding.message


def differ_tenfold(first: Kw, second: Kw) -> bool:
    """A zero never counts, because no misplaced decimal point can produce it."""
    return bool(first and second) and max(first, second) >= ABOUT_TENFOLD * min(first, second)
