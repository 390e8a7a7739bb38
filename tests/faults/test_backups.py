import stat
from pathlib import Path

import pytest

from tests.faults.conftest import background_writes
from tests.support.command import jsonl, run, run_json
from tests.support.damage import tamper
from tests.support.events import START, enrolled, mitigated
from tests.support.server import eventually


def test_a_backup_taken_under_writes_restores_to_a_whole_commit_of_the_same_history(new_server):
    server, backups = new_server().start(), {}
    with background_writes(server) as acknowledged:
        for name in ("monday.db", "tuesday.db", "wednesday.db"):
            earlier = set(acknowledged)
            backups[name] = earlier, run_json("backup", name, "--db", server.db)
            eventually(lambda earlier=earlier: len(acknowledged) > len(earlier) + 10)
    records = run_json("export", "--with-record", "--db", server.db)

    for name, (earlier, copied) in backups.items():
        db = ["--db", f"from-{name}"]
        assert run_json("restore", name, *db)["head_hash"] == copied["head_hash"]
        assert run_json("verify", *db)["ok"]
        assert run_json("export", "--with-record", *db) == records[: copied["seq"]] != records
        assert run_json("changes", *db) == run_json("changes", "--known-at", copied["seq"], "--db", server.db)
        assert earlier <= {row["scr"] for row in run_json("status", "--month", START, *db)}


def test_a_restored_ledger_keeps_its_tokens_and_webhooks_and_takes_new_events(market, new_server):
    market.record(*mitigated())
    token = run_json("token", "create", "desk", "--role", "operator")["token"]
    run_json("webhook", "add", "http://127.0.0.1:1/hook")
    run_json("backup", "copy.db")
    run_json("restore", "copy.db", "--db", "new.db")

    assert stat.S_IMODE(Path("copy.db").stat().st_mode) == 0o600
    [hook] = run_json("webhook", "list", "--db", "new.db")
    assert [hook] == run_json("webhook", "list")
    run("webhook", "remove", hook["id"], "--db", "new.db")
    server = new_server(name="new.db").start()
    assert server.http.get("/v1/events").status_code == 401
    assert server.client(token).record(enrolled("T"))["seq"] == 3


@pytest.mark.parametrize("taken", ["new.db", "new.db-wal"])
@pytest.mark.parametrize("command", [["backup", "new.db"], ["restore", "offerfloor.db", "--db", "new.db"]])
def test_backup_and_restore_never_overwrite_a_file_or_write_beside_a_stale_log(market, command, taken):
    Path(taken).write_text("precious")
    result = run(*command)
    assert (result.exit_code, f"{taken}: already exists" in result.stderr) == (2, True)
    assert [path.read_text() for path in Path().glob("new.db*")] == ["precious"]


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("UPDATE events SET body = replace(body, '10.00', '1.00')", "seq 2 "),
        ("DELETE FROM events WHERE seq > 2; DELETE FROM commits WHERE last_seq > 2", "cut off"),
    ],
)
def test_an_edited_ledger_is_neither_backed_up_nor_restored(script, words):
    run_json("import", jsonl("first.jsonl", *mitigated()))
    run_json("import", jsonl("second.jsonl", enrolled("T")))
    tamper(script)
    for command in (["backup", "new.db"], ["restore", "offerfloor.db", "--db", "new.db"]):
        result = run(*command)
        assert (result.exit_code, words in result.stderr) == (2, True)
        assert not list(Path().glob("new.db*"))
