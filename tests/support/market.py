"""An application, driven the way a test reads: record, then ask."""

from datetime import UTC, datetime

from events.errors import Place
from events.intake.batch import Batch
from events.intake.parsing import parse_offer
from projections.stored.spans import Selection
from service.access.callers import LOCAL, Caller
from service.access.viewer import Viewer
from service.application.application import Application
from service.application.submission import Mode, submit
from service.catalog import reports
from service.reports.explanation import explain
from service.reports.feed import Subscription
from service.reports.status import statuses
from service.reports.verdicts import verdict_on
from tests.support.events import month

TESTER = Caller("test", "operator")


def batch_of(events):
    return Batch().add((Place("test", line), event) for line, event in enumerate(events, 1))


class Market:
    def __init__(self, path):
        self.path = path
        self.application = Application(path, create=True)

    def record(self, *events, at=None):
        return submit(self.application, batch_of(events), TESTER, Mode.RECORD, at).receipt

    def replay(self, *events, at=None):
        """As from a topic, which admits more than the command does."""
        return submit(self.application, batch_of(events), TESTER, Mode.REPLAY, at).receipt

    def statuses(self, at, known_at=None):
        with self.application.reading(known_at) as view:
            return {row["scr"]: row for row in statuses(view, month(at) if isinstance(at, int) else at)}

    def status(self, at, scr="S", known_at=None):
        return self.statuses(at, known_at)[scr]

    def kw(self, at, scr="S", known_at=None):
        row = self.status(at, scr, known_at)
        return row["status"], row["mitigated_kw"], row["released_kw"]

    def layers(self, at, scr="S"):
        return [tuple(layer.values()) for layer in self.status(at, scr)["layers"]]

    def check(self, offer, strict=False, known_at=None, now=None):
        with self.application.reading(known_at) as view:
            return verdict_on(view, parse_offer(offer, Place("test")), now or datetime.now(UTC), strict)

    def explain(self, scr="S", at=None):
        with self.application.reading() as view:
            return explain(view, scr, None if at is None else month(at))

    def changes(self, after=0, kinds=(), rips=()):
        with self.application.reading() as view:
            return Viewer(view, LOCAL).changes(after, Subscription(Selection(rips=rips), kinds))[0]

    def audit(self, at=0, to=None):
        with self.application.reading() as view:
            return Viewer(view, LOCAL).audit(month(at), month(at if to is None else to))

    def report(self, name, at, **parameters):
        with self.application.reading() as view:
            return reports()[name](month=at, **parameters).run(Viewer(view, LOCAL))

    def findings(self, known_at=None):
        with self.application.reading(known_at) as view:
            return Viewer(view, LOCAL).findings(None)

    def findings_in_any_order(self):
        """Without what follows the order of arrival: `offer_displaced`, the order of events, and an id's suffix."""
        return [
            {**row, "doubt": (row["doubt"] or "")[: len("d-12345678")], "event": None, "events": sorted(row["events"])}
            for row in self.findings()
            if row["kind"] != "offer_displaced"
        ]


def codes(verdict, field="violations"):
    return [remark["code"] for remark in verdict[field]]


def suggested(verdict):
    points = verdict["suggested_points"]
    return points and [(point["mw"], point["price"]) for point in points]
