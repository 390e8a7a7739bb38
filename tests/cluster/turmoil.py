"""Kills, pauses and cuts off brokers and nodes, in an order that a seed picks, while clients write and check.

Before that, the nodes are upgraded one at a time from an earlier release.
A writer raises one site's floor a cent at a time. So each verdict's `highest_floor` says how old its ledger is.
"""

import secrets
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from decimal import Decimal
from itertools import count
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import click
import httpx

from tests.support.broker import Topics
from tests.support.cluster import Cluster, pause, resume
from tests.support.command import run_json
from tests.support.events import mitigated, notice, offer
from tests.support.processes import CommandProcess
from tests.support.releases import RELEASES, export_release, why_unavailable
from tests.support.server import Server, eventually

FAULTS = ("cut off the leader", "kill the leader", "pause the leader", "kill a node", "pause a node", "kill a follower")


class Turmoil:
    def __init__(self, seed, cluster, folder):
        self.rng, self.cluster, self.topics = Random(seed), cluster, Topics(cluster)
        self.folder = folder
        self.nodes = [Server(folder / f"node-{number}.db", *self.topics.options) for number in range(2)]
        self.acknowledged, self.stale, self.counts = [], [], Counter()
        self.refusals = Counter()
        self.done = threading.Event()

    def run(self, faults, old_release=None):
        launch = export_release(old_release, self.folder / "old-release") if old_release else CommandProcess
        try:
            for node in self.nodes:
                node.start(launch=launch)
            self.nodes[0].http.record(*mitigated(floor="1.00"))
            with ThreadPoolExecutor(3) as pool:
                clients = [pool.submit(self.write), *(pool.submit(self.check, node) for node in self.nodes)]
                try:
                    if old_release:
                        self.upgrade()
                    for fault in faults:
                        self.inject(fault)
                finally:
                    self.done.set()
            for client in clients:
                client.result()
            self.compare()
        finally:
            for node in self.nodes:
                node.kill()
        return self.counts + Counter({"writes acknowledged": len(self.acknowledged)})

    def write(self):
        """Sends each write once, to either node. A write that fails must never be recorded after a later one."""
        for cents in count(101):
            if self.done.wait(0.05):
                return
            with suppress(httpx.TransportError, RuntimeError):
                floor, node = Decimal(cents) / 100, self.nodes[cents % 2]
                if node.http.post(
                    "/v1/events", json=notice(floor=str(floor), id=f"floor-{cents}"), timeout=90
                ).is_success:
                    self.acknowledged.append(floor)

    def check(self, node):
        while not self.done.wait(0.05):
            known = self.acknowledged[-1:]
            with suppress(httpx.TransportError, RuntimeError):
                response = node.http.post("/v1/offers/validate", json=offer(("0.5", "0")), timeout=5)
                self.counts["verdicts" if response.is_success else "checks refused"] += 1
                self.refusals[node] += not response.is_success
                if response.is_success and [Decimal(response.json()["highest_floor"])] < known:
                    self.stale.append((response.json()["highest_floor"], known))

    def upgrade(self):
        """While one node restarts, the other must answer every check."""
        for node, other in (self.nodes, self.nodes[::-1]):
            self.await_writes()
            refusals = self.refusals[other]
            node.stop()
            node.start()
            self.await_writes()
            assert other.process.poll() is None, "a node stopped while the other was upgraded"
            assert self.refusals[other] == refusals, "a node refused a check while the other was upgraded"
            self.counts["upgrade a node"] += 1
        eventually(lambda: not any("earlier release" in node.http.get("/readyz").text for node in self.nodes), 60)

    def inject(self, fault):
        cluster, node = self.cluster, self.rng.choice(self.nodes)
        leader = cluster.leader(self.topics)
        follower = self.rng.choice([number for number in cluster.brokers if number != leader])
        {
            "cut off the leader": cluster.relays[leader].flowing.clear,
            "kill the leader": cluster.brokers[leader].kill,
            "pause the leader": lambda: pause(cluster.brokers[leader]),
            "kill a follower": cluster.brokers[follower].kill,
            "kill a node": node.kill,
            "pause a node": lambda: pause(node),
        }[fault]()
        self.counts[fault] += 1
        time.sleep(self.rng.uniform(1, 6))
        if fault == "pause a node":
            resume(node)
        self.await_writes()
        if fault == "kill a node":
            node.start(wait=False)
        cluster.heal(self.topics)

    def await_writes(self):
        target = len(self.acknowledged) + 3
        eventually(lambda: len(self.acknowledged) >= target, 120)

    def compare(self):
        assert self.stale == [], "a verdict was older than a write acknowledged before it was asked for"
        self.nodes.append(Server(self.folder / "fresh.db", *self.topics.options).start())
        heads = set()
        for node in self.nodes:
            eventually(lambda node=node: node.http.get("/readyz").is_success, 60)
            verified = run_json("verify", "--db", node.db)
            heads.add((verified["seq"], verified["head_hash"]))
        assert len(heads) == 1, "the nodes have forked"
        floors = [Decimal(event["summer"]) for event in run_json("export", "--db", self.nodes[0].db)[1:]]
        assert set(self.acknowledged) <= set(floors), "an acknowledged write was lost"
        assert floors == sorted(floors), "a write that had failed landed after a later one"


@click.command()
@click.option("--seed", type=int, help="[default: a random one]")
@click.option("--faults", type=int, default=40, show_default=True)
def main(seed, faults):
    seed = secrets.randbelow(10**9) if seed is None else seed
    click.echo(f"Seed {seed}")
    old_release = Random(seed).choice(sorted(RELEASES))
    if reason := why_unavailable(old_release):
        click.echo(f"The upgrade is left out: {reason}")
        old_release = None
    else:
        click.echo(f"The nodes start on release {old_release}")
    with TemporaryDirectory() as folder, Cluster(Path(folder)) as cluster:
        counts = Turmoil(seed, cluster, Path(folder)).run(Random(seed).choices(FAULTS, k=faults), old_release)
    click.echo(
        "Nothing lost, forked or stale: " + ", ".join(f"{times:,} {name}" for name, times in sorted(counts.items()))
    )


if __name__ == "__main__":
    main()
