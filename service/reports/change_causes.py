"""Finds the events of a commit that account for a change that is computed when it is read."""

from events import subjects
from events.ledger import Recorded
from events.storage.chain import Commit
from events.values.months import BEFORE_ALL, add_months
from projections.caching import cached
from projections.scrs.ptid_replay import MAX_CAUSES
from projections.snapshot import Snapshot
from projections.stored.changes import Change, cause_of
from tariff.localities import LOCALITIES

_OF_AN_AUCTION = ("status", "floor", "released_kw", "mitigated_kw", "floor_ended", "layers", "released_up_to_kw")

Dated = list[tuple[str, Recorded]]


def site_cause(view: Snapshot, commit: Commit, since: str, change: Change) -> list[dict[str, str]]:
    """The latest of the SCR's own events and its PTID's sales, or failing those, the forecasts and the rulebook."""
    own = _changed(view, commit, f"{subjects.SCR}{change.scr}", since)
    sales = _sales(view, commit, change.ptid, since) if change.kind in _OF_AN_AUCTION else []
    return _latest([*own, *sales], change.month) or _latest(_of_the_market(view, commit), change.month)


def sale_cause(view: Snapshot, commit: Commit, ptid: str, month: str) -> list[dict[str, str]]:
    """The PTID's own events for the month, or failing those, the latest that changed an SCR there."""
    own = [(at, event) for at, event in _changed(view, commit, subjects.PTID + ptid, month) if at == month]
    snapshots = () if own else map(view.earlier, (commit.first_seq - 1, commit.last_seq))
    scrs = {span.scr for known in snapshots for span in view.store.spans.at_ptid(ptid, known.known, month, month)}
    of_sites = [dated for scr in scrs for dated in _changed(view, commit, subjects.SCR + scr, BEFORE_ALL)]
    return _latest(own or of_sites, month)


def _latest(events: Dated, through: str) -> list[dict[str, str]]:
    last = max((month for month, _ in events if month <= through), default=None)
    return cause_of(event for month, event in events if month == last)[-MAX_CAUSES:]


@cached
def _changed(view: Snapshot, commit: Commit, subject: str, since: str | None) -> Dated:
    return [(event.month, cause) for event, cause in view.ledger.changed_by(commit, subject, since)]


@cached
def _sales(view: Snapshot, commit: Commit, ptid: str, since: str) -> Dated:
    """Each is dated by the month that its auction first counts in."""
    return [(add_months(month, 1), event) for month, event in _changed(view, commit, subjects.PTID + ptid, since)]


def _of_the_market(view: Snapshot, commit: Commit) -> Dated:
    forecasts = (dated for name in LOCALITIES for dated in _changed(view, commit, subjects.LOCALITY + name, BEFORE_ALL))
    return [*_changed(view, commit, subjects.RULEBOOK, None), *forecasts]
