"""How a printed document dates itself, and cites the ledger's records."""

import re
from datetime import date, datetime
from typing import NamedTuple

from events.values.months import MONTH_NAMES
from events.values.times import NEW_YORK
from projections.snapshot import Snapshot
from service.access.viewer import Viewer

# The ids that offerfloor makes hold a digest, or are the demo's. The desk chose any other id, and can look it up.
_GENERATED_ID = re.compile(r"[0-9a-f]{16}|^demo-")


class Imprint(NamedTuple):
    """When a document was prepared, and from which state of the ledger."""

    prepared_on: date
    seq: int
    recorded_at: str | None
    # None for a RIP, which could guess another party's record from the hashes before and after it.
    head_hash: str | None
    rulebook: str
    rip: str | None
    is_what_if: bool


def imprint_of(viewer: Viewer) -> Imprint:
    view, seq = viewer.view, viewer.view.as_of_seq
    return Imprint(
        prepared_on=viewer.now.astimezone(NEW_YORK).date(),
        seq=seq,
        recorded_at=view.ledger.commit_of(seq).recorded_at if seq else None,
        head_hash=None if viewer.caller.rip else view.ledger.hash_at(seq).hex(),
        rulebook=view.rulebook.name,
        rip=viewer.caller.rip,
        is_what_if=view.based_on_seq is not None,
    )


def day_text(day: date | str) -> str:
    """Such as "4 Aug 2025"."""
    day = date.fromisoformat(day) if isinstance(day, str) else day
    return f"{day.day} {MONTH_NAMES[day.month - 1][:3]} {day.year}"


def day_and_time_text(timestamp: str) -> str:
    """Such as "4 Aug 2025, 13:34 EDT"."""
    moment = datetime.fromisoformat(timestamp).astimezone(NEW_YORK)
    return f"{day_text(moment.date())}, {moment:%H:%M %Z}"


def is_generated_id(event_id: str) -> bool:
    return _GENERATED_ID.search(event_id) is not None


def as_of_text(view: Snapshot) -> str:
    """Such as "as of 24 Dec 2026, 13:34 EST (entry 41)"."""
    if not (seq := view.as_of_seq):
        return "before the first entry"
    return f"as of {day_and_time_text(view.ledger.commit_of(seq).recorded_at)} (entry {seq})"


def site_label(scr: str, name: str | None) -> str:
    return f"{name} ({scr})" if name and name != scr else scr
