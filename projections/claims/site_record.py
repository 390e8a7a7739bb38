"""Everything on record about one site, as the search for its claims needs it."""

from events import subjects
from events.ledger import Recorded
from events.values.months import AFTER_ALL, BEFORE_ALL
from projections.claims.lost_events import Contest, contests
from projections.snapshot import Snapshot
from tariff.doubts.finding import Location
from tariff.scrs.standing import Standing


class SiteRecord:
    def __init__(self, view: Snapshot, scr: str) -> None:
        self.view, self.scr = view, scr
        self.contests = contests(view, list(view.ledger.about(subjects.SCR + scr, view.seq, AFTER_ALL)))
        self.spans = [span for span in view.store.spans.of_scr(scr, view.known, BEFORE_ALL) if span.standing.status]

    def of_type(self, *types: str) -> list[Contest]:
        """Month by month, whether in force or not."""
        return [contest for contest in self.contests if contest.event.type in types]

    def in_force(self, *types: str) -> list[Recorded]:
        return [contest.event for contest in self.of_type(*types) if contest.is_in_force]

    def standing_in(self, month: str) -> Standing:
        return next((span.standing for span in self.spans if span.from_month <= month < span.to_month), Standing())

    def events(self, *event_ids: str | None) -> list[Recorded]:
        return [contest.event for contest in self.contests if contest.event.id in event_ids]

    def ptids(self) -> set[str]:
        """Every PTID at which any of its records has put it."""
        return {contest.event.fields()["ptid"] for contest in self.of_type("scr_enrolled", "scr_transferred")}

    def location(self, month: str) -> Location:
        if self.spans:
            site = self.standing_in(max(month, self.spans[0].from_month))
            return Location(subjects.SCR + self.scr, month, site.rip, site.ptid)
        fields = next((contest.event.fields() for contest in self.of_type("scr_enrolled")), {})
        return Location(subjects.SCR + self.scr, month, fields.get("rip"), fields.get("ptid", ""))
