from collections import Counter

import pytest

from projections.stored.credits import CreditStore
from tests.faults.simulation import Simulation


def test_seeded_histories_agree_with_the_naive_model_through_every_kind_of_fault(tmp_path_factory):
    counts = sum((Simulation(seed, tmp_path_factory.mktemp("run")).run() for seed in range(8)), Counter())
    assert set(counts) == {
        *("retry", "bad_commit", "restart", "killed_rebuild", "restore_from_backup", "compare"),
        *("killed before the commit", "killed after the commit"),
    }


def test_a_seed_replays_exactly(tmp_path_factory):
    first, second = (Simulation(99, tmp_path_factory.mktemp("run")).run() for _ in range(2))
    assert first == second


def test_the_simulation_catches_a_commit_that_is_not_atomic(tmp_path, monkeypatch):
    save = CreditStore.save

    def save_and_commit_early(store, *edits):
        save(store, *edits)
        store._connection.commit()

    monkeypatch.setattr(CreditStore, "save", save_and_commit_early)
    with pytest.raises(Exception, match=r"projections at seq|assert"):
        for seed in range(8):
            (tmp_path / str(seed)).mkdir()
            Simulation(seed, tmp_path / str(seed)).run()
