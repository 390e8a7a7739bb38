"""Prometheus metrics. No label holds a name from the ledger."""

from collections.abc import Iterator

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from service.server.node import Node
from service.server.webhooks.registry import Webhooks

_BUCKETS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.05, 0.25, 1, 5, 30)


class Metrics(Collector):
    def __init__(self, node: Node) -> None:
        self._node = node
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
            **node.backend.gauges(),
        }
        for name, (text, value) in gauges.items():
            yield GaugeMetricFamily(f"offerfloor_{name}", text, value)
