"""A new ledger appears whole or not at all. Set CREATION_ROUNDS to repeat each race more often."""

import errno
import multiprocessing
import os
import resource
import shutil
import signal
import sqlite3
from contextlib import closing
from itertools import count
from pathlib import Path

import pytest

from events.errors import LedgerError
from events.storage.database import LedgerFile, holds_ledger
from events.storage.file_format import FORMAT_VERSION
from service.application.application import Application
from service.application.operational_schema import OPERATIONAL_SCHEMA
from tests.support.command import jsonl, run, run_json
from tests.support.events import enrolled
from tests.support.processes import run_process

ROUNDS = int(os.environ.get("CREATION_ROUNDS", "2"))
FORK = multiprocessing.get_context("fork")


def nothing(path, monkeypatch):
    pass


def empty_file(path, monkeypatch):
    path.touch()


def link_to_a_missing_file(path, monkeypatch):
    path.symlink_to("real.db")


def link_to_an_empty_file(path, monkeypatch):
    path.with_name("real.db").touch()
    path.symlink_to("real.db")


def no_hard_links(path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "link", refuse)


def log_of_a_deleted_ledger(path, monkeypatch):
    with Application(path.with_name("old.db"), create=True) as old:
        old.require_projections()
        old.file.connection.execute("CREATE TABLE stale (name)")
        for suffix in ("-wal", "-shm"):
            shutil.copy(f"{old.file.path}{suffix}", f"{path}{suffix}")
    old.file.path.unlink()


def journal_of_a_deleted_database(path, monkeypatch):
    old = path.with_name("old.db")
    with closing(sqlite3.connect(old, isolation_level=None)) as connection:
        # Without syncs, the journal is ready to be played back from its first write.
        connection.executescript("PRAGMA synchronous = OFF; CREATE TABLE stale (name); BEGIN; DROP TABLE stale")
        shutil.copy(f"{old}-journal", f"{path}-journal")
    old.unlink()


def blank_database(path, monkeypatch):
    """What a creation in place leaves if it is killed before its commit."""
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA journal_mode = WAL")


STARTS = [
    nothing,
    empty_file,
    blank_database,
    link_to_a_missing_file,
    link_to_an_empty_file,
    no_hard_links,
    log_of_a_deleted_ledger,
    journal_of_a_deleted_database,
]


def import_file(name, path):
    result = run("import", name, "--db", path)
    return result.stderr if result.exit_code else "imported"


def open_once_it_exists(path):
    while True:
        try:
            with closing(LedgerFile(path)) as file:
                return f"format {file.pragma('user_version')}, {journal_mode(file)}"
        except LedgerError as error:
            if "there is no ledger here" not in str(error):
                return str(error)


def journal_mode(file):
    return file.connection.execute("PRAGMA journal_mode").fetchone()[0]


def run_together(calls):
    """Gives the calls' results, sorted. Each runs in its own process, and all start at the same moment."""
    barrier, results = FORK.Barrier(len(calls)), FORK.Queue()

    def call(function, *arguments):
        barrier.wait()
        results.put(function(*arguments))

    processes = [FORK.Process(target=call, args=arguments) for arguments in calls]
    for process in processes:
        process.start()
    try:
        return sorted(results.get(timeout=60) for _ in processes)
    finally:
        for process in processes:
            process.kill()
            process.join()


@pytest.mark.parametrize("start", STARTS)
def test_six_first_imports_all_get_in_and_a_reader_sees_a_whole_ledger_or_none(start, monkeypatch):
    files = [jsonl(f"{number}.jsonl", enrolled(f"S{number}")) for number in range(6)]
    run_json("import", files[0], "--db", "warm.db")  # Loads the command once, before the processes are forked.
    for number in range(ROUNDS):
        path = Path(f"round-{number}", "new.db")
        path.parent.mkdir()
        start(path, monkeypatch)
        results = run_together([(open_once_it_exists, path), *((import_file, name, path) for name in files)])
        assert results == [f"format {FORMAT_VERSION}, wal", *["imported"] * 6]
        assert run_json("verify", "--db", path)["seq"] == 6
        with closing(LedgerFile(path)) as file:
            assert "stale" not in file.db.table_names()
        assert {file.name for file in path.parent.iterdir()} == {"new.db", path.resolve().name}


def test_an_empty_file_is_no_ledger_and_keeps_its_permissions_when_it_becomes_one():
    path = Path("offerfloor.db")
    path.touch(0o600)
    assert "there is no ledger here" in run("status").stderr
    run_json("import", jsonl("in.jsonl", enrolled()))
    assert path.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("mode", ["wal", "delete"])
def test_a_database_without_tables_becomes_a_ledger(mode):
    with closing(sqlite3.connect("blank.db")) as connection:
        connection.executescript(f"PRAGMA user_version = 0; PRAGMA journal_mode = {mode}")
    with Application(Path("blank.db"), create=True) as application:
        assert (application.ledger.head_seq(), journal_mode(application.file)) == (0, "wal")


def test_a_ledger_that_is_deleted_while_open_does_not_spoil_the_next_one(market):
    market.record(enrolled("OLD"), enrolled("OLDER"))
    market.path.unlink()
    assert run_process("import", jsonl("in.jsonl", enrolled("NEW"))).returncode == 0
    assert run_process("verify").returncode == 0
    assert run_process("export").stdout.count("scr_enrolled") == 1


def test_a_creation_that_fills_the_disk_leaves_no_file():
    result = run_process("import", jsonl("in.jsonl", enrolled()), limits={resource.RLIMIT_FSIZE: 20_000})
    assert (result.returncode, "Check for free disk space" in result.stderr) == (2, True)
    assert [path.name for path in Path().iterdir()] == ["in.jsonl"]


def create_and_die(path, statement_number):
    """Kills the process as SQLite starts that statement."""
    connect, numbers = sqlite3.connect, count(1)

    def trace(_):
        if next(numbers) == statement_number:
            os.kill(os.getpid(), signal.SIGKILL)

    def connect_traced(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_trace_callback(trace)
        return connection

    sqlite3.connect = connect_traced
    LedgerFile(path, create=True, more_schema=OPERATIONAL_SCHEMA).close()


@pytest.mark.parametrize("start", [nothing, empty_file])
def test_a_creation_that_is_killed_at_any_statement_leaves_a_whole_ledger_or_none(start, monkeypatch):
    with closing(LedgerFile(None, more_schema=OPERATIONAL_SCHEMA)) as model:
        tables = model.db.table_names()
    outcomes = set()
    for statement_number in count(1):
        path = Path(f"{statement_number}.db")
        start(path, monkeypatch)
        process = FORK.Process(target=create_and_die, args=(path, statement_number))
        process.start()
        process.join()
        if process.exitcode != -signal.SIGKILL:
            break
        outcomes.add(holds_ledger(path))
        with closing(LedgerFile(path, create=True, more_schema=OPERATIONAL_SCHEMA)) as file:
            assert (file.db.table_names(), journal_mode(file)) == (tables, "wal")
    assert (process.exitcode, outcomes) == (0, {False, True})
