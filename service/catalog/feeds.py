"""The feeds: reports that a reader resumes from a cursor."""

from pydantic import Field

from projections.snapshot import Snapshot
from projections.stored.changes import KindOrAll
from service.access.viewer import Viewer
from service.catalog.parameters import MAX_NAMES, BySite, Cursor
from service.catalog.report import FeedReport, Route
from service.rendering.text import table
from service.reports.feed import ChangeRow, EventRow, Subscription

# How often a program that follows the file itself looks for new changes.
POLL_SECONDS = 0.2
CHANGE_COLUMNS = ["cursor", "seq", "month", "scr", "ptid", "rip", "kind", "before", "after", "cause"]


class ChangesReport(FeedReport[ChangeRow], BySite):
    """Changes of status, floor, released kW, RIP and PTID, and of standing offers' verdicts, oldest first.

    The kind `all` adds every other column of the status, voided offers, shortfalls and doubts. Each can be named too.
    """

    name = "changes"
    route = Route("/changes", "list_changes", "Changes")
    example = {"kind": ["status", "offer"]}

    after: Cursor = Field(0, description="Only changes after this cursor. 0 is the beginning")
    kind: list[KindOrAll] = Field(
        [], description="Only these kinds, or `all` for every kind", json_schema_extra={"maxItems": MAX_NAMES}
    )

    def subscription(self) -> Subscription:
        return Subscription(self.selection(), tuple(self.kind))

    def read(self, viewer: Viewer, limit: int) -> tuple[list[ChangeRow], int]:
        return viewer.changes(self.after, self.subscription(), limit)

    def compute(self, viewer: Viewer) -> list[ChangeRow]:
        return self.read(viewer, -1)[0]

    def require_known_names(self, viewer: Viewer) -> None:
        viewer.require_known(self.scr)

    def text(self, result: list[ChangeRow], view: Snapshot) -> str:
        notes = ["note"] if any("note" in row for row in result) else []
        return table([*CHANGE_COLUMNS, *notes], result) if result else "No changes."


class EventsReport(FeedReport[EventRow]):
    """The events in the order recorded, each with its time and author."""

    name = "events"
    route = Route("/events", "list_events", "Events")
    example = {"after": 2}

    after: Cursor = Field(0, description="Only events after this seq")

    def read(self, viewer: Viewer, limit: int) -> tuple[list[EventRow], int]:
        return viewer.events(self.after, limit)

    def compute(self, viewer: Viewer) -> list[EventRow]:
        return viewer.events(self.after, viewer.view.seq)[0]
