"""How a kind of finding is declared: one `Kind`, and a function marked with its `check` for each stage it runs at."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, Generic, TypeVar

from tariff.doubts.finding import Finding, Location

VOID_AND_RECORD = "Void whichever is wrong and record it again."
VOID_IF_WRONG = "If the record is wrong, void it and record it again."

Facts = TypeVar("Facts")
Check = Callable[[Facts], Iterable[Finding]]


class Stage(Generic[Facts]):
    """A point at which checks run, and the type of the facts that they are given. `stages.py` has them all."""


class Reach(Enum):
    """Which verdicts carry a finding about a PTID's month as a warning.

    A finding about an SCR or a party reaches all of that subject's verdicts, unless its reach is ESTIMATE.
    """

    MITIGATED_SCRS = auto()  # Later verdicts on the SCRs that were under a floor there.
    CREDITED_SCRS = auto()  # Later verdicts on only those SCRs that the month's award counted for.
    CREDITED_AND_NAMED_SCRS = auto()  # The same, and later verdicts on the SCRs that the finding names.
    FLOORS = auto()  # As MITIGATED_SCRS, and earlier verdicts too once there is an award: the floors may be wrong.
    SEASON_KW = auto()  # As MITIGATED_SCRS, and the PTID's verdicts that season: the enrolled kW may be wrong.
    ALL_SCRS = auto()  # Every verdict on any SCR that was there, in any month.
    ESTIMATE = auto()  # An SCR's verdicts, until a notice replaces its estimate with no month counted under it.
    NO_VERDICT = auto()  # A Pivotal Supplier's breach says nothing against the record of floors and months.


@dataclass(frozen=True, eq=False)
class Kind:
    code: str
    summary: str  # One sentence with no figures or names in it, so that any party may be shown it.
    fix: str  # What to record to correct it.
    when: str = ""  # Its row in docs/doubts.md.
    reach: Reach = Reach.MITIGATED_SCRS
    # One mistake can trip several checks. This kind is dropped when any of these is found in the same facts.
    unless: tuple["Kind", ...] = ()
    is_doubt: bool = True
    # If so, it is settled in a month for which NYISO's confirmed position agrees with the ledger.
    is_about_sizes: bool = False
    checks: dict[Stage[Any], Check[Any]] = field(default_factory=dict)

    def check(self, stage: Stage[Facts]) -> Callable[[Check[Facts]], Check[Facts]]:
        """Mark a function as this kind's check at a stage."""

        def mark(function: Check[Facts]) -> Check[Facts]:
            assert stage not in self.checks, f"{self.code} already has a check at this stage"
            self.checks[stage] = function
            return function

        return mark

    def finding(
        self, at: Location, message: str, *event_ids: str | None, scrs: Iterable[str] = (), key: tuple[str, ...] = ()
    ) -> Finding:
        """Findings of one kind with the same `key` have one cause. The default key is the party."""
        events = tuple(dict.fromkeys(filter(None, event_ids)))
        cause = self.cause(*key or (at.party or "",))
        return Finding(
            at.about,
            at.month,
            self.code,
            at.party,
            message,
            cause,
            self.is_doubt,
            at.ptid,
            events=events,
            scrs=tuple(scrs),
        )

    def cause(self, *key: str) -> str:
        return "\n".join((self.code, *key))


def breach(
    code: str,
    summary: str = "",
    fix: str = VOID_IF_WRONG,
    reach: Reach = Reach.MITIGATED_SCRS,
    unless: tuple[Kind, ...] = (),
) -> Kind:
    """A kind of finding that an audit reports as a broken rule, not as a doubt."""
    summary, is_about_sizes = summary or f"A record breaks a rule ({code}).", reach is Reach.SEASON_KW
    return Kind(code, summary, fix, reach=reach, unless=unless, is_doubt=False, is_about_sizes=is_about_sizes)
