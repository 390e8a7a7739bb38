"""An overlay gives the same rows as recording its events, and recomputing one PTID the same as recomputing all."""

import sqlite3
from contextlib import closing
from datetime import UTC, datetime
from random import Random

import pytest

from projections.stored.tables import TABLE_NAMES
from projections.suppliers.commit_scope import CommitScope
from tests.support import events as make
from tests.support.histories import random_commits, random_history
from tests.support.supplier_histories import SUPPLIER_MONTHS, supplier_history

NOW = datetime(2026, 1, 1, tzinfo=UTC)


def mixed_commits(rng):
    suppliers = supplier_history(rng, SUPPLIER_MONTHS[:3])
    suppliers.sort(key=lambda event: event["type"] != "generator_registered" and rng.random())
    queues = [random_commits(rng, history) for history in (random_history(rng), suppliers)]
    while any(queues):
        yield rng.choices(queues, list(map(len, queues)))[0].pop(0)


def stored_rows(market):
    """Leaves out `names`, which may keep names that are no longer used, and `projected`, which is bookkeeping."""
    execute = market.application.file.connection.execute
    tables = ("commits", "events", *(name for name in TABLE_NAMES if name not in ("names", "projected")))
    return {name: sorted(execute(f"SELECT * FROM {name}"), key=repr) for name in tables}


def record(market, commits):
    for commit in commits:
        market.record(*commit, at=NOW)


@pytest.mark.parametrize("seed", range(6))
def test_an_overlay_holds_what_the_ledger_would_and_leaves_it_as_it_was(new_market, seed):
    commits = list(mixed_commits(rng := Random(seed)))
    earlier, later = commits[: (cut := rng.randrange(len(commits)))], commits[cut:]
    supposed = [event for commit in later[: rng.randint(1, 8)] for event in commit]
    real, expected = new_market(), new_market()
    record(real, earlier + later * (seed % 3 > 0))
    record(expected, [*earlier, supposed])
    before = stored_rows(real)
    with real.application.overlay(sum(map(len, earlier))):
        record(real, [supposed])
        assert stored_rows(real) == stored_rows(expected)
        assert (real.findings(), real.changes()) == (expected.findings(), expected.changes())
    assert stored_rows(real) == before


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
def test_recomputing_one_ptid_gives_the_same_rows_as_recomputing_every_supplier(new_market, monkeypatch, seed):
    history = supplier_history(Random(seed), SUPPLIER_MONTHS[:4])
    commits = [[event] for event in sorted(history, key=lambda event: event["type"] != "generator_registered")]
    record(shortcut := new_market(), commits)
    monkeypatch.setattr(CommitScope, "only_ptids", lambda _: None)
    record(full := new_market(), commits)
    assert stored_rows(shortcut) == stored_rows(full)
