import sqlite3
import subprocess
from contextlib import closing
from hashlib import sha256
from pathlib import Path

import pytest

from tests.support.command import EXECUTABLE, jsonl, run, run_json
from tests.support.damage import sql, tamper, with_standings
from tests.support.events import awards, enrolled, mitigated


@pytest.fixture
def history(market):
    market.record(*mitigated())
    market.record(*awards("0.5", range(12)))
    return market


def test_the_file_itself_refuses_edits(history):
    with pytest.raises(sqlite3.IntegrityError, match="append-only"):
        sql("DELETE FROM events")


def test_commits_are_synced_to_disk(market):
    assert market.application.file.db.execute("PRAGMA synchronous").fetchone() == (2,)


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("UPDATE events SET body = replace(body, '10.00', '1.00') WHERE seq = 2", "seq 2 "),
        ("DELETE FROM events WHERE seq = 5", "seq 5 is missing"),
        ("DELETE FROM events WHERE seq = 14", "seq 14 is missing"),
        ("UPDATE events SET seq = -seq WHERE seq IN (3, 4); UPDATE events SET seq = 7 + seq WHERE seq < 0", "seq 3 "),
        ("UPDATE events SET month = '2020-01' WHERE seq = 6", "seq 6 "),
        ("UPDATE events SET body = x'00' WHERE seq = 6", "seq 6 "),
        ("UPDATE commits SET recorded_at = '2001' WHERE first_seq = 3", "seq 3 "),
        ("UPDATE commits SET author = 'someone else'", "seq 1 "),
        ("DELETE FROM commits WHERE first_seq = 3", "belongs to no commit"),
        ("DELETE FROM events WHERE seq > 2; DELETE FROM commits WHERE last_seq > 2", "tail was cut off"),
        (with_standings(summer_cents=1), "`spans` differs"),
        ("DELETE FROM changes WHERE cursor = 1", "`changes` differs"),
    ],
)
def test_verify_finds_tampering(history, script, words):
    assert run("verify").exit_code == 0
    tamper(script)
    assert words in run_json("verify", exit_code=1)["problems"][0]


def test_a_truncated_file_fails_verification_and_is_an_error_elsewhere(history):
    sql("VACUUM INTO 'copy.db'")
    Path("copy.db").write_bytes(Path("copy.db").read_bytes()[:30_000])
    assert "restore it from a backup" in run_json("verify", "--db", "copy.db", exit_code=1)["problems"][0]
    assert run("status", "--db", "copy.db").exit_code == 2


def test_rebuild_repairs_a_projection_and_a_missing_one_is_rebuilt_automatically(history):
    expected = run_json("status", "--month", "2016-01"), run_json("changes")
    sql(with_standings(summer_cents=1, winter_cents=1))
    assert run_json("rebuild") == {"seq": 14}
    assert run_json("verify")["ok"]
    sql("DROP TABLE changes")
    assert (run_json("status", "--month", "2016-01"), run_json("changes")) == expected


def test_rebuild_names_a_damaged_event(history):
    tamper("UPDATE events SET body = '{' WHERE seq = 4")
    result = run("rebuild")
    assert (result.exit_code, "seq 4 " in result.stderr) == (2, True)


def test_the_chain_can_be_checked_from_an_export_with_the_documented_formula(history):
    digest = bytes(32)
    bodies = run("export").stdout.splitlines()
    for record, body in zip(run_json("export", "--with-record"), bodies, strict=True):
        names = ("event_version", "first_seq", "last_seq", "recorded_at", "author", "seq")
        digest = sha256(digest + "\n".join([*(str(record[name]) for name in names), body]).encode()).digest()
    assert digest.hex() == run_json("verify")["head_hash"]


def test_the_documented_views_can_be_queried(history):
    with closing(sqlite3.connect("offerfloor.db")) as connection:
        query = "SELECT from_month, until_month, status, summer_floor_cents FROM scr_status ORDER BY 1 DESC LIMIT 2"
        assert connection.execute(query).fetchall() == [
            ("2016-07", None, "released", None),
            ("2016-06", "2016-07", "mitigated", 1000),
        ]
        assert connection.execute("SELECT max(seq), min(author) FROM ledger").fetchone() == (14, "test")
        assert connection.execute("SELECT count(*) FROM change_feed").fetchone() == (len(history.changes()),)


COMMANDS = [["status"], ["changes"], ["export"], ["verify"], ["rebuild"], ["explain", "S"], ["validate", "e.jsonl"]]


@pytest.mark.parametrize("command", COMMANDS)
def test_a_report_on_a_missing_ledger_is_an_error_and_creates_nothing(command):
    result = run(*command)
    assert (result.exit_code, "there is no ledger here" in result.stderr) == (2, True)
    assert not list(Path().iterdir())


@pytest.mark.parametrize("command", [*COMMANDS, ["import", "e.jsonl"], ["demo"]])
@pytest.mark.parametrize("kind", ["text", "one byte", "another database", "newer format"])
def test_a_file_that_is_not_our_ledger_is_refused_and_left_alone(command, kind):
    jsonl("e.jsonl", enrolled())
    if kind == "newer format":
        run("import", "e.jsonl", "--db", "other.db")
        sql("PRAGMA user_version = 99", "other.db")
    elif kind == "another database":
        sql("CREATE TABLE events (name TEXT)", "other.db")
    else:
        Path("other.db").write_text("month,price\n" * 100 if kind == "text" else "x")
    before = Path("other.db").read_bytes()
    result = run(*command, "--db", "other.db")
    assert result.exit_code == 2
    assert ("upgrade offerfloor" if kind == "newer format" else "not an offerfloor ledger") in result.stderr
    assert Path("other.db").read_bytes() == before


def test_processes_that_start_one_ledger_together_all_get_their_events_in():
    files = [jsonl(f"{number}.jsonl", enrolled(f"S{number}")) for number in range(6)]
    processes = [subprocess.Popen([EXECUTABLE, "import", name], stdout=subprocess.DEVNULL) for name in files]
    assert [process.wait(60) for process in processes] == [0] * 6
    assert run_json("verify")["seq"] == 6
