"""`cp` over a ledger that is in use keeps its inode, and leaves the earlier `-wal` and `-shm` files beside the copy."""

import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

import offerfloor
from events.storage.database import MAX_LOG_BYTES
from service.application.application import Application
from tests.support.command import jsonl, run_json
from tests.support.events import enrolled, mitigated, offer
from tests.support.processes import run_process

OFFER = offer(("0.5", "10"))


def ledger_with_floor(db, floor):
    run_json("import", jsonl("in.jsonl", *mitigated(floor=floor)), "--db", db)
    return Path(db)


def copy_over(source, target):
    subprocess.run(["cp", source, target], check=True)


def checkpoint_from_a_sql_client(db):
    with closing(sqlite3.connect(db)) as client:
        assert client.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone() == (0, 0, 0)


@pytest.mark.parametrize("is_log_empty", [True, False])
def test_a_server_whose_file_was_copied_over_is_not_ready_and_gives_no_verdict(in_process, is_log_empty):
    http = in_process.http
    http.record(*mitigated(floor="10.00"))
    if is_log_empty:
        checkpoint_from_a_sql_client(in_process.db)
    assert http.check(OFFER)["compliant"]
    copy_over(ledger_with_floor("stricter.db", "12.00"), in_process.db)
    for response in (
        http.post("/v1/offers/validate", json=OFFER),
        http.post("/v1/offers", json=OFFER),
        http.post("/v1/events", json=[enrolled("T")]),
        http.get("/readyz"),
    ):
        assert (response.status_code, "was written over" in response.text) == (503, True), response.url


@pytest.mark.parametrize("hidden_by_checkpoint", [True, False])
def test_an_open_ledger_notices_a_copy_of_the_same_size_and_seq(hidden_by_checkpoint):
    desk, stricter = ledger_with_floor("desk.db", "10.00"), ledger_with_floor("stricter.db", "12.00")
    assert desk.stat().st_size == stricter.stat().st_size
    with offerfloor.open(desk) as ledger:
        assert ledger.validate(OFFER)["compliant"]
        if hidden_by_checkpoint:
            run_json("token", "create", "--role", "auditor", "monitor", "--db", desk)
            checkpoint_from_a_sql_client(desk)
        copy_over(stricter, desk)
        for _ in range(2):
            with pytest.raises(offerfloor.LedgerError, match=r"written over.*desk\.db-wal and desk\.db-shm"):
                ledger.validate(OFFER)
    with offerfloor.open(desk) as reopened:
        assert not reopened.validate(OFFER)["compliant"]


def test_other_programs_writes_checkpoints_and_backups_are_not_taken_for_a_copy():
    desk = ledger_with_floor("desk.db", "10.00")
    with offerfloor.open(desk) as ledger:
        for number in range(2):
            assert run_process("import", jsonl("in.jsonl", enrolled(f"T{number}", ptid="2")), "--db", desk).stdout
            checkpoint_from_a_sql_client(desk)
            run_json("backup", f"{number}.db", "--db", desk)
            desk.chmod(0o600)
            assert ledger.validate(OFFER)["as_of_seq"] == 3 + number


def test_a_large_log_is_checkpointed_only_under_the_write_lock(monkeypatch):
    """The WAL-reset bug needs a commit during a checkpoint. Its timing cannot be forced, so the lock is tested."""
    path, connect, attempts = Path("desk.db"), sqlite3.connect, []

    def try_to_write(statement):
        if "wal_checkpoint" in statement:
            with closing(connect(path, timeout=0)) as rival:
                try:
                    rival.execute("BEGIN IMMEDIATE")
                    attempts.append("got the lock")
                except sqlite3.OperationalError as error:
                    attempts.append(str(error))

    def connect_traced(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_trace_callback(try_to_write)
        return connection

    monkeypatch.setattr(sqlite3, "connect", connect_traced)
    with Application(path, create=True) as application:
        assert application.file.pragma("wal_autocheckpoint") == 0
        with application.writing():
            application.file.connection.execute("CREATE TABLE ballast AS SELECT zeroblob(?)", (MAX_LOG_BYTES,))
        assert path.stat().st_size > MAX_LOG_BYTES
    assert attempts == ["database is locked"]
