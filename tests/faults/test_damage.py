from pathlib import Path

import pytest

from tests.support.command import jsonl, run, run_json
from tests.support.damage import corrupt_page_of, sql, tamper, with_standings
from tests.support.events import awards, mitigated, offer
from tests.support.processes import run_process


@pytest.fixture
def intact():
    run_json("import", jsonl("history.jsonl", *mitigated(), *awards("0.3", range(12))))
    jsonl("offer.jsonl", offer(("0.5", "0"), at=3))
    return reports()


def reports(*db):
    return run_json("verify", *db), run_json("status", "--month", "2016-08", *db), run_json("changes", *db)


@pytest.mark.parametrize(
    "script",
    [
        "UPDATE spans SET standing = 'rubbish'",
        with_standings(summer_cents=None),
        "ALTER TABLE spans DROP COLUMN enrolled_through; UPDATE spans SET standing = '[]'",
    ],
)
def test_a_corrupt_projection_gives_no_verdict_and_a_rebuild_repairs_it(intact, script):
    sql(script)
    result = run_process("validate", "offer.jsonl")
    assert (result.returncode, result.stdout, "offerfloor rebuild" in result.stderr) == (2, "", True)
    run_json("rebuild")
    assert reports() == intact


def test_a_projection_that_is_wrong_but_plausible_is_found_by_verify(intact):
    sql(with_standings(status="exempt", mitigated_kw=0))
    assert run_json("verify", exit_code=1)["problems"] == [
        "the stored projection `spans` differs from the ledger; run `offerfloor rebuild`"
    ]
    run_json("rebuild")
    assert reports() == intact


@pytest.mark.parametrize("table", ["spans", "spans_by_scr", "changes", "projected", "events_by_subject"])
def test_when_the_disk_damages_a_projection_or_index_restore_saves_every_event(intact, table):
    corrupt_page_of(table)
    assert "offerfloor restore" in run_json("verify", exit_code=1)["problems"][0]
    run_json("restore", "offerfloor.db", "--db", "new.db")
    assert reports("--db", "new.db") == intact


def test_when_the_disk_damages_the_events_validate_backup_and_restore_all_fail(intact):
    corrupt_page_of("events")
    for command in (["validate", "offer.jsonl"], ["backup", "new.db"], ["restore", "offerfloor.db", "--db", "new.db"]):
        result = run(*command)
        assert (result.exit_code, "backup" in result.stderr) == (2, True)
    assert "no ledger here" in run("status", "--db", "new.db").stderr


def test_the_events_of_a_file_that_lost_its_last_page_can_be_restored(intact):
    Path("cut.db").write_bytes(Path("offerfloor.db").read_bytes()[:-4096])
    run_json("restore", "cut.db", "--db", "new.db")
    assert reports("--db", "new.db") == intact


@pytest.mark.parametrize("table", ["tokens", "webhooks"])
def test_damaged_tokens_or_webhooks_fail_verify_and_backup_and_are_dropped_only_on_request(intact, table):
    corrupt_page_of(table)
    assert "--events-only" in run_json("verify", exit_code=1)["problems"][0]
    for command in (["backup", "new.db"], ["restore", "offerfloor.db", "--db", "new.db"]):
        assert "--events-only" in run(*command).stderr
    run_json("restore", "offerfloor.db", "--events-only", "--db", "new.db")
    assert reports("--db", "new.db") == intact


@pytest.mark.parametrize("script", ["UPDATE projected SET seq = 'x'", "ALTER TABLE spans DROP COLUMN enrolled_in"])
def test_a_malformed_projection_is_not_reported_as_lost_events(intact, script):
    sql(script)
    assert "run `offerfloor rebuild`" in run_json("verify", exit_code=1)["problems"][0]
    assert run_json("backup", "file:copy.db?mode=ro")["seq"] == 14


def test_rebuild_refuses_a_truncated_ledger_unless_the_loss_is_accepted(intact):
    run_json("import", "offer.jsonl")
    tamper("DELETE FROM events WHERE seq = 15; DELETE FROM commits WHERE last_seq = 15")
    result = run("rebuild")
    assert (result.exit_code, "once reached seq 15" in result.stderr) == (2, True)
    run_json("rebuild", "--accept-loss")
    assert reports() == intact
