"""A file that a command writes appears whole or not at all. The limit on file size stands in for a full disk."""

import resource
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.faults.test_kills import kill_when_stderr_shows
from tests.support.command import jsonl, run, run_json
from tests.support.events import START, enrolled, mitigated, offer
from tests.support.processes import run_process


def names():
    return sorted(path.name for path in Path().iterdir())


def sites(count):
    return jsonl("in.jsonl", *(event for number in range(count) for event in mitigated(f"S{number}")))


@pytest.mark.parametrize("was_blank", [False, True])
def test_a_first_import_that_fills_the_disk_leaves_no_ledger_and_can_be_run_again(was_blank):
    file = sites(600)
    if was_blank:  # As an earlier release left it.
        with closing(sqlite3.connect("offerfloor.db")) as connection:
            connection.execute("PRAGMA journal_mode = WAL")
    before = names()
    result = run_process("import", file, limits={resource.RLIMIT_FSIZE: 500_000})
    assert (result.returncode, names()) == (2, before)
    assert result.stderr.startswith("offerfloor.db: ") and "Check for free disk space" in result.stderr
    assert "there is no ledger here" in run("audit", "--month", START).stderr
    assert run_json("import", file)["recorded"] == run_json("verify")["seq"] == 1200


def test_kill_9_during_a_first_import_leaves_no_ledger(workload):
    kill_when_stderr_shows("Recording", "import", workload.history)
    assert not list(Path().glob("offerfloor.db*"))
    assert run_json("import", jsonl("in.jsonl", enrolled()))["seq"] == 1


@pytest.mark.parametrize(
    "command", [["export", "--output", "out"], ["template", "out"], ["bundle", "out", "--month", START]]
)
def test_a_file_that_does_not_fit_is_not_left_half_written(market, command):
    run_json("import", sites(300))  # `market` keeps the ledger open, so that reading it needs no new file.
    run_json("bundle", "makes-the-key.zip", "--month", START)
    before = names()
    result = run_process(*command, limits={resource.RLIMIT_FSIZE: 4000})
    assert (result.returncode, names()) == (2, before)
    assert "File too large" in result.stderr and ".partial" not in result.stderr


def test_the_report_of_a_failed_check_is_kept_and_that_of_an_error_is_not(market):
    market.record(*mitigated())
    low_offer = jsonl("offer.jsonl", offer(("0.5", "1")))
    assert run("validate", low_offer, "--output", "verdict.txt").exit_code == 1
    assert Path("verdict.txt").read_text() == run("validate", low_offer).stdout
    before = names()
    assert (run("explain", "NOBODY", "--output", "out").exit_code, names()) == (2, before)
