"""Drives one seeded history through retries, crashes, restarts and restores, and compares it with the naive model.

A crash is a real SIGKILL, at an SQL statement that the seed picks, so a failure replays exactly.
"""

import os
import secrets
import signal
import traceback
from collections import Counter
from decimal import Decimal
from itertools import count
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import click
import pytest

from events.errors import Refused
from service.application.backups import back_up, restore
from service.application.verifying import verify
from tests.support import events as make
from tests.support.histories import MONTHS, random_commits, random_history, random_offer, timeline
from tests.support.market import Market, codes, suggested
from tests.support.naive import NAIVE_FIELDS, Naive
from tests.support.naive_suppliers import NaiveSuppliers
from tests.support.supplier_histories import SUPPLIER_MONTHS, floors_of, naive_floors, supplier_history


class Simulation:
    def __init__(self, seed, folder):
        self.rng = Random(seed)
        self.paths = (Path(folder, f"{number}.db") for number in count())
        self.market = Market(next(self.paths))
        self.acknowledged = []
        self.received = []
        self.counts = Counter()

    def run(self):
        faults = [
            self.retry,
            self.retry,
            self.bad_commit,
            self.restart,
            self.killed_rebuild,
            self.restore_from_backup,
            self.compare,
        ]
        try:
            for commit in self.commits():
                self.send(commit)
                if self.rng.random() < 0.5:
                    (fault := self.rng.choice(faults))()
                    self.counts[fault.__name__] += 1
                self.received += self.market.changes(after=self.received[-1]["cursor"] if self.received else 0)
            self.compare()
            self.compare_suppliers()
            assert verify(self.market.application)["problems"] == []
            assert self.received == self.market.changes(), "the feed changed under a subscriber"
        finally:
            self.market.application.close()
        return self.counts

    def commits(self):
        """The commits of an SCR history and of a generator history, interleaved at random."""
        suppliers = supplier_history(self.rng, SUPPLIER_MONTHS[:3])
        suppliers.sort(key=lambda event: event["type"] != "generator_registered" and self.rng.random())
        queues = [random_commits(self.rng, history) for history in (random_history(self.rng), suppliers)]
        yield queues[0].pop(0)
        while any(queues):
            yield self.rng.choices(queues, list(map(len, queues)))[0].pop(0)

    def compare_suppliers(self):
        model = NaiveSuppliers([event for event in self.events if event["id"].startswith("g")])
        for month in SUPPLIER_MONTHS[:3]:
            assert floors_of(self.market.report("generators", month)) == naive_floors(model, month)
            findings = self.market.report("audit", month)["findings"]
            for kind, owed in model.penalties(month).items():
                assert sum(Decimal(finding["penalty"]) for finding in findings if finding["kind"] == kind) == owed

    @property
    def events(self):
        return [event for commit in self.acknowledged for event in commit]

    def send(self, commit):
        before, landed = len(self.events), 0
        if self.rng.random() < 0.3:
            self.run_and_kill(lambda market: market.record(*commit), self.rng.randrange(40 + 12 * len(commit)))
            landed = self.market.application.ledger.head_seq() - before
            assert landed in (0, len(commit)), "a commit is half there"
            self.counts["killed after the commit" if landed else "killed before the commit"] += 1
        receipt = self.market.record(*commit)
        assert (receipt["duplicates"], receipt["seq"]) == (landed, before + len(commit))
        self.acknowledged.append(commit)

    def run_and_kill(self, job, statements):
        """Runs `job` in a child process that is killed after that many SQL statements, or when the job ends."""
        self.market.application.close()  # SQLite's locks do not survive a fork.
        if (child := os.fork()) == 0:
            try:
                market, ticks = Market(self.market.path), count()
                market.application.file.connection.set_trace_callback(
                    lambda _: next(ticks) == statements and _kill_self()
                )
                job(market)
                _kill_self()
            finally:
                os._exit(1)
        assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL
        self.market = Market(self.market.path)

    def retry(self):
        commit = self.rng.choice(self.acknowledged)
        receipt = self.market.record(*commit)
        assert (receipt["recorded"], receipt["duplicates"]) == (0, len(commit))

    def bad_commit(self):
        with pytest.raises(Refused):
            self.market.record(make.award("0.1", id="never"), make.award("99", id=self.rng.choice(self.events)["id"]))

    def restart(self):
        self.market.application.close()
        self.market = Market(self.market.path)

    def killed_rebuild(self):
        self.run_and_kill(
            lambda market: market.application.rebuild(), self.rng.randrange(30 * len(self.acknowledged) + 60)
        )

    def restore_from_backup(self):
        back_up(self.market.path, backup := next(self.paths))
        self.market.application.close()
        restore(backup, path := next(self.paths))
        self.market = Market(path)

    def compare(self):
        events = self.events
        assert [record.id for record in self.market.application.ledger.since(0)] == [event["id"] for event in events]
        model = Naive(_scr_events(events), MONTHS)
        assert timeline(self.market, NAIVE_FIELDS) == model.rows
        for offer in (random_offer(self.rng) for _ in range(10)):
            verdict = self.market.check(offer)
            assert (set(codes(verdict)), suggested(verdict)) == model.verdict(offer)
        seq = sum(map(len, self.acknowledged[: self.rng.randint(1, len(self.acknowledged))]))
        assert timeline(self.market, NAIVE_FIELDS, seq) == Naive(_scr_events(events[:seq]), MONTHS).rows


def _scr_events(events):
    return [event for event in events if not event["id"].startswith("g")]


def _kill_self():
    os.kill(os.getpid(), signal.SIGKILL)


@click.command()
@click.option("--seed", type=int, help="Replay this seed alone, or with --runs start from it.")
@click.option("--runs", type=int, help="How many seeds. [default: 1,000]")
def main(seed, runs):
    first = secrets.randbelow(10**9) if seed is None else seed
    seeds, counts = range(first, first + (runs or (1000 if seed is None else 1))), Counter()
    click.echo(f"Seeds {seeds[0]} to {seeds[-1]}")
    for current_seed in seeds:
        with TemporaryDirectory() as folder:
            try:
                counts += Simulation(current_seed, folder).run()
            except (Exception, pytest.fail.Exception):
                traceback.print_exc()
                raise SystemExit(
                    f"Seed {current_seed} failed. Replay it with `make simulate SEED={current_seed}`."
                ) from None
    click.echo(
        "All agree with the naive model: " + ", ".join(f"{times:,} {name}" for name, times in sorted(counts.items()))
    )


if __name__ == "__main__":
    main()
