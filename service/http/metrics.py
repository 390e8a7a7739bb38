"""Prometheus metrics. No label holds a name from the ledger."""

import math
from collections.abc import Iterator
from datetime import datetime

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from projections.caching import cached
from projections.snapshot import Snapshot
from projections.stored.spans import EVERYONE
from service.access.callers import LOCAL
from service.access.viewer import Viewer
from service.application.backups import last_backup_time
from service.reports.closes import next_close
from service.reports.readiness import ptids_not_ready
from service.server.alerts.reminders import selected_readiness
from service.server.node import Node
from service.server.webhooks.registry import Webhooks

_BUCKETS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.05, 0.25, 1, 5, 30)


class Metrics(Collector):
    def __init__(self, node: Node) -> None:
        self._node = node
        self._desk_gauges: dict[str, tuple[str, float]] = {}
        self.registry = CollectorRegistry()
        self.requests = Histogram(
            "offerfloor_http_request_seconds",
            "Time to answer",
            ("method", "route", "status"),
            buckets=_BUCKETS,
            registry=self.registry,
        )
        verdicts = Counter("offerfloor_verdicts", "Offers checked over HTTP", ("compliant",), registry=self.registry)
        self.verdicts = {outcome: verdicts.labels(str(outcome).lower()) for outcome in (True, False)}
        ProcessCollector(registry=self.registry)
        self.registry.register(self)

    async def refresh(self, now: datetime) -> None:
        """Works out the gauges that need a report, off the event loop. A scrape awaits this first."""
        self._desk_gauges = await self._node.read(LOCAL, None, lambda viewer: self._read_desk(viewer, now))

    def _read_desk(self, viewer: Viewer, now: datetime) -> dict[str, tuple[str, float]]:
        view = viewer.view
        backed_up_at = last_backup_time(self._node.settings.db, view.ledger)
        backup_age = (now - backed_up_at).total_seconds() if backed_up_at else math.inf
        gauges = {"backup_age_seconds": ("Time since the last backup began; +Inf if none is known", backup_age)}
        if close := next_close(view, now):
            not_ready, in_doubt = _ptid_counts(view, close.month)
            seconds_left = max(0, (close.earliest - now).total_seconds())
            gauges |= {
                "ptids_not_ready": ("PTIDs that are not ready for the next auction to close", not_ready),
                "ptids_in_doubt": ("PTIDs that a doubt names for that auction", in_doubt),
                "seconds_to_close": ("Time to that close, or to the start of its estimated day", seconds_left),
                "close_is_estimated": ("1 if no close is on record for that auction", close.is_estimated),
            }
        return gauges

    def collect(self) -> Iterator[GaugeMetricFamily]:
        node = self._node
        with node.application.reading() as view:
            seq, cursor = view.seq, view.store.changes.last_cursor()
        failing = sum(hook.failures > 0 for hook in Webhooks(node.application).all())
        gauges = {
            "ledger_seq": ("The last event's seq", seq),
            "change_cursor": ("The last change's cursor", cursor),
            "open_streams": ("Open event streams", node.streams.total()),
            "failing_webhooks": ("Webhooks whose last attempt failed", failing),
            **self._desk_gauges,
            **node.backend.gauges(),
        }
        for name, (text, value) in gauges.items():
            yield GaugeMetricFamily(f"offerfloor_{name}", text, value)


@cached
def _ptid_counts(view: Snapshot, month: str) -> tuple[int, int]:
    """The PTIDs that are not ready, and those in doubt. Scrapes are frequent, so both are kept until a commit."""
    report = selected_readiness(Viewer(view, LOCAL), month, EVERYONE)
    return len(ptids_not_ready(report)), len({ptid for doubt in report["doubts"] for ptid in doubt["ptids"]})
