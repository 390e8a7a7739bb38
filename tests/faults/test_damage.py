import pytest

from tests.support.command import jsonl, run, run_json
from tests.support.damage import run_within, scribble_on, sql
from tests.support.events import awards, mitigated, offer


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
        "UPDATE spans SET levels = 'rubbish'",
        "UPDATE spans SET summer_cents = NULL",
        "ALTER TABLE spans DROP COLUMN levels",
        "DROP INDEX spans_by_ptid",
    ],
)
def test_a_projection_that_makes_no_sense_gives_no_verdict_and_a_rebuild_mends_it(intact, script):
    sql(script)
    result = run_within({}, "validate", "offer.jsonl")
    assert (result.returncode, result.stdout, "offerfloor rebuild" in result.stderr) == (2, "", True)
    run_json("rebuild")
    assert reports() == intact


def test_a_projection_that_is_wrong_but_plausible_is_found_by_verify(intact):
    sql("UPDATE spans SET status = 'exempt', mitigated_kw = 0")
    assert run_json("verify", exit_code=1)["problems"] == [
        "the stored projection `spans` differs from the ledger; run `offerfloor rebuild`"
    ]
    run_json("rebuild")
    assert reports() == intact


@pytest.mark.parametrize("table", ["spans", "spans_by_ptid", "changes", "projected", "events_by_subject"])
def test_when_the_disk_damages_a_projection_or_index_restore_saves_every_event(intact, table):
    scribble_on(table)
    assert "offerfloor restore" in run_json("verify", exit_code=1)["problems"][0]
    run_json("restore", "offerfloor.db", "--db", "new.db")
    assert reports("--db", "new.db") == intact


def test_when_the_disk_damages_the_events_nothing_pretends_to_have_saved_them(intact):
    scribble_on("events")
    for command in (["validate", "offer.jsonl"], ["backup", "new.db"], ["restore", "offerfloor.db", "--db", "new.db"]):
        result = run(*command)
        assert (result.exit_code, "backup" in result.stderr) == (2, True)
    assert "no ledger here" in run("status", "--db", "new.db").stderr
