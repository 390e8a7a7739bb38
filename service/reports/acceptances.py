"""The doubts about one site that someone has accepted, and why."""

from collections import defaultdict
from collections.abc import Iterator

from typing_extensions import TypedDict

from events import subjects
from events.kinds.bookkeeping import IMPORT_REASON
from events.values.months import AFTER_ALL
from projections.claims.search import claims_in
from projections.snapshot import Snapshot
from projections.stored.claim_scopes import ClaimScope
from service.reports.visibility import ForRip
from tariff.doubts.acceptance import acceptance_of
from tariff.doubts.finding import Finding
from tariff.doubts.kinds import kind_named
from tariff.offers.check import without_advice


class AcceptanceRow(TypedDict):
    """`message` says what was in doubt."""

    kind: ForRip[str]
    message: ForRip[str]
    recorded_at: ForRip[str]
    # An operator's reason may mention any party, so a RIP sees neither it nor who gave it.
    reason: str
    author: str
    event_id: str


def acceptance_rows_of(view: Snapshot, scr: str, rested_on: list[Finding]) -> Iterator[AcceptanceRow]:
    """Those that name one of the site's events, or cover one of the findings that its status rests on."""
    if not view.acceptances:
        return
    subject = subjects.SCR + scr
    own_events = {event.id for event in view.ledger.about(subject, view.seq, AFTER_ALL)}
    messages = defaultdict(list)
    for finding in (*rested_on, *(claim.finding for claim in claims_in(view, ClaimScope(subject)).claims)):
        messages[acceptance_of(finding, view.acceptances)].append(without_advice(finding.message))
    for acceptance in view.acceptances:
        names_the_site = acceptance.kind != IMPORT_REASON and not own_events.isdisjoint(acceptance.events)
        if (acceptance in messages or names_the_site) and (event := view.ledger.by_id(acceptance.event_id)):
            commit, summary = view.commit_of(event), accepted_summary(acceptance.kind)
            yield AcceptanceRow(
                kind=acceptance.kind,
                # A finding's own message can hold another RIP's figures.
                message=summary if view.party else " ".join(dict.fromkeys(messages[acceptance])) or summary,
                recorded_at=commit.recorded_at,
                reason=acceptance.reason,
                author=commit.author,
                event_id=event.id,
            )


def accepted_summary(kind: str) -> str:
    return "An import changed or dropped earlier records." if kind == IMPORT_REASON else kind_named(kind).summary
