import os
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from events.errors import LedgerError
from events.storage.database import MAX_LOG_BYTES
from service.application.application import Application
from tests.support.command import jsonl, run, run_json
from tests.support.damage import tamper
from tests.support.events import enrolled, event, mitigated, month, notice, offer
from tests.support.server import eventually


def make_read_only(monkeypatch, folder):
    """File permissions do not bind root, so `os.access` is patched instead."""
    monkeypatch.setattr(os, "access", lambda path, _: Path(path).resolve() != Path(folder).resolve())


def test_a_link_in_a_folder_that_cannot_be_written_follows_the_real_file(market, monkeypatch):
    market.record(*mitigated())
    Path("shelf").mkdir()
    Path("shelf/link.db").symlink_to(market.path)
    make_read_only(monkeypatch, "shelf")
    assert run_json("backup", "copy.db", "--db", "shelf/link.db")["seq"] == 2


def test_a_ledger_opened_without_locks_is_refused_once_someone_writes_to_it(monkeypatch):
    run_json("import", jsonl("in.jsonl", *mitigated()))
    with monkeypatch.context() as patched:
        make_read_only(patched, ".")
        read_only = Application(Path("offerfloor.db"))
    with read_only:
        with read_only.reading() as view:
            assert view.seq == 2
        run_json("import", jsonl("in.jsonl", notice(floor="12")))
        with pytest.raises(LedgerError, match="has changed"), read_only.reading():
            pass


def test_a_server_whose_file_was_replaced_stops_giving_verdicts(new_server):
    server = new_server().start()
    server.http.record(*mitigated())
    run_json("backup", "copy.db", "--db", server.db)
    Path("copy.db").replace(server.db)
    assert server.http.post("/v1/offers/validate", json=offer(("0.5", "10"))).status_code == 503


def test_a_stream_whose_file_was_replaced_sends_an_event_and_ends(new_server):
    server = new_server().start()
    run_json("backup", "copy.db", "--db", server.db)
    with server.http.stream("GET", "/v1/changes/stream") as stream:
        Path("copy.db").replace(server.db)
        lines = list(stream.iter_lines())
    assert "replaced" in lines[lines.index("event: closed") + 1]


@pytest.mark.parametrize("feed", [[], ["--kind", "doubt"], ["--kind", "all"]])
def test_after_a_restore_a_cursor_from_the_lost_history_gets_an_error(market, feed):
    def import_sites(db, *names):
        run_json(
            "import",
            jsonl("in.jsonl", *(site_event for name in names for site_event in mitigated(name, floor="101"))),
            "--db",
            db,
        )
        return run_json("changes", "--db", db, *feed)[-1]["cursor"]

    held = import_sites(market.path, "A")
    run_json("backup", "backup.db")
    lost = [import_sites(market.path, "B")]
    for db in ("first.db", "second.db"):
        run_json("restore", "backup.db", "--db", db)
        now = import_sites(db, "C", "D", "E")
        assert all("retired" in run("changes", "--after", cursor, "--db", db, *feed).stderr for cursor in lost)
        assert run_json("changes", "--after", held, "--db", db, *feed)[-1]["cursor"] == now
        lost.append(now)


def test_one_commit_from_a_fast_clock_does_not_push_later_commits_into_the_future(market, new_server):
    now = datetime.now(UTC)
    market.record(*mitigated(), event("auction_scheduled", closes_at=(now + timedelta(hours=1)).isoformat()))
    market.record(enrolled("T", ptid="2"), at=now + timedelta(hours=5))
    http = new_server(name=market.path.name).start().http
    assert [http.ok("POST", "/v1/offers", json=offer(("0.5", "10")))["recorded"] for _ in range(2)] == [1, 0]
    assert datetime.fromisoformat(market.application.ledger.last_commit().recorded_at) < now + timedelta(hours=1)


def test_verify_says_what_it_did_not_check_and_takes_a_head_hash_kept_elsewhere(market, new_market):
    market.record(*mitigated())
    kept = run_json("verify")
    market.record(enrolled("T"))
    assert "cut short or rewritten whole" in run("verify").stdout
    assert run_json("verify", "--head-hash", kept["head_hash"])["vouched_through_seq"] == 2
    new_market("rewritten.db").record(*mitigated(floor="1.00"))
    assert run("verify", "--head-hash", kept["head_hash"], "--db", "rewritten.db").exit_code == 1
    assert run("verify", "--head-hash", kept["head_hash"][:8]).exit_code == 2


@pytest.mark.parametrize(
    "script",
    [
        "DROP VIEW scr_status; CREATE VIEW scr_status AS SELECT 'released' AS status",
        "DROP VIEW ledger; CREATE TABLE ledger (seq)",
        "DROP TRIGGER events_no_update",
    ],
)
def test_verify_notices_a_replaced_view_and_rebuild_restores_it(market, script):
    market.record(*mitigated())
    with closing(sqlite3.connect(market.path)) as connection:
        connection.executescript(f"CREATE VIEW mine AS SELECT 1; {script}")
    assert "has been replaced" in run_json("verify", exit_code=1)["problems"][0]
    run_json("rebuild")
    assert run_json("verify")["ok"]


def test_a_broken_chain_is_not_signed(market):
    market.record(*mitigated())
    tamper("UPDATE events SET body = replace(body, '10.00', '1.00')")
    result = run("bundle", "--month", month(0), "audit.zip")
    assert (result.exit_code, "not signed" in result.stderr, Path("audit.zip").exists()) == (2, True, False)


def test_the_write_ahead_log_shrinks_after_a_long_reader(new_server):
    server = new_server().start()
    log = Path(f"{server.db}-wal")
    with closing(sqlite3.connect(server.db)) as reader, closing(sqlite3.connect(server.db)) as writer:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM events").fetchall()
        writer.execute("CREATE TABLE ballast AS SELECT zeroblob(?)", (2 * MAX_LOG_BYTES,))
        assert log.stat().st_size > MAX_LOG_BYTES
    eventually(lambda: log.stat().st_size <= MAX_LOG_BYTES)
