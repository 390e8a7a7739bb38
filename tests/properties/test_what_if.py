"""Events laid over a ledger give what recording them would, and a shortcut gives what the long way does."""

import sqlite3
from contextlib import closing
from datetime import UTC, datetime
from random import Random

import pytest

from projections.stored.tables import TABLE_NAMES
from projections.suppliers.reach import Reach
from tests.support import events as make
from tests.support.histories import random_commits, random_history
from tests.support.supplier_histories import SUPPLIER_MONTHS, supplier_history

NOW = datetime(2026, 1, 1, tzinfo=UTC)


def commits_of(rng):
    suppliers = supplier_history(rng, SUPPLIER_MONTHS[:3])
    suppliers.sort(key=lambda each: each["type"] != "generator_registered" and rng.random())
    queues = [random_commits(rng, each) for each in (random_history(rng), suppliers)]
    while any(queues):
        yield rng.choices(queues, list(map(len, queues)))[0].pop(0)


def rows_of(market):
    """`names` may hold more than is in force, and `projected` is about the file."""
    execute = market.application.file.connection.execute
    tables = ("commits", "events", *(name for name in TABLE_NAMES if name not in ("names", "projected")))
    return {name: sorted(execute(f"SELECT * FROM {name}"), key=repr) for name in tables}


def record(market, commits):
    for commit in commits:
        market.record(*commit, at=NOW)


@pytest.mark.parametrize("seed", range(6))
def test_an_overlay_holds_what_the_ledger_would_and_leaves_it_as_it_was(new_market, seed):
    commits = list(commits_of(rng := Random(seed)))
    earlier, later = commits[: (cut := rng.randrange(len(commits)))], commits[cut:]
    supposed = [event for commit in later[: rng.randint(1, 8)] for event in commit]
    real, other = new_market(), new_market()
    record(real, earlier + later * (seed % 3 > 0))
    record(other, [*earlier, supposed])
    before = rows_of(real)
    with real.application.overlay(sum(map(len, earlier))):
        record(real, [supposed])
        assert rows_of(real) == rows_of(other)
        assert (real.findings(), real.changes()) == (other.findings(), other.changes())
    assert rows_of(real) == before


def test_a_what_if_neither_waits_for_a_writer_nor_holds_one_up(market):
    market.record(*make.mitigated())
    with closing(sqlite3.connect(market.path, timeout=0, isolation_level=None)) as writer:
        with market.application.overlay():
            writer.execute("BEGIN IMMEDIATE")
            record(market, [[make.enrolled("S", 700, 1)]])
            assert market.status(1)["ucap_kw"] == 700
            writer.execute("ROLLBACK")
        assert writer.execute("SELECT max(seq) FROM ledger").fetchone() == (len(make.mitigated()),)


@pytest.mark.parametrize("seed", range(3))
def test_working_out_one_ptid_gives_what_working_out_every_supplier_does(new_market, monkeypatch, seed):
    history = supplier_history(Random(seed), SUPPLIER_MONTHS[:4])
    commits = [[each] for each in sorted(history, key=lambda each: each["type"] != "generator_registered")]
    record(short_way := new_market(), commits)
    monkeypatch.setattr(Reach, "only_ptids", lambda _: None)
    record(long_way := new_market(), commits)
    assert rows_of(short_way) == rows_of(long_way)
