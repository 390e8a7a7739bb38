"""Each numbered folder holds an invented ledger as that format's first release wrote it. Never write one again."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from service.application.application import Application
from tests.support.command import jsonl, run, run_json
from tests.support.events import enrolled

CURSORS_THAT_HOLD = 19


@pytest.fixture(params=sorted(path.name for path in Path(__file__).parent.glob("[0-9]*")))
def kept(request):
    folder = Path(__file__).parent / request.param
    shutil.copy(folder / "ledger.sqlite", "offerfloor.db")
    return folder


def contents(*db):
    def status(*options):
        rows = run_json("status", "--month", "2016-07", *options, *db)
        return [
            [row[name] for name in ("scr", "rip", "status", "mitigated_kw", "released_kw", "floor")] for row in rows
        ]

    now, changes = status(), run_json("changes", *db)
    verified = run_json("verify", *db)
    with Application(Path(db[1] if db else "offerfloor.db")) as application:
        [(token_hash,)] = application.file.connection.execute("SELECT hash FROM tokens")
    return {
        "seq": verified["seq"],
        "head_hash": verified["head_hash"],
        "token_hash": token_hash,
        "status": now,
        "status_before_the_void": status("--known-at", verified["seq"] - 1),
        "changes": [
            "{cursor} {seq} {month} {kind} ".format(**each) + (each["scr"] or each["ptid"])
            for each in changes[:CURSORS_THAT_HOLD]
        ],
    }


def test_a_released_ledger_opens_whole_and_reads_the_same_after_a_rebuild_or_restore(kept):
    expected = json.loads((kept / "expected.json").read_text(encoding="utf-8"))
    # From there on its feed took generators with nothing on record to have sold nothing, which is corrected.
    expected["changes"], retired = expected["changes"][:CURSORS_THAT_HOLD], expected["changes"][CURSORS_THAT_HOLD:]
    assert all("retired" in run("changes", "--after", each.split()[0]).stderr for each in retired)
    assert contents() == expected
    assert [hook["url"] for hook in run_json("webhook", "list")] == ["https://example.com/hook"]
    run_json("rebuild")
    assert contents() == expected
    run_json("restore", "offerfloor.db", "--db", "restored.db")
    assert contents("--db", "restored.db") == expected


def test_the_sql_views_give_the_rows_that_they_gave(kept):
    def rows():
        with closing(sqlite3.connect("offerfloor.db")) as connection:
            return [sorted(connection.execute(f"SELECT * FROM {view}"), key=str) for view in ("ledger", "scr_status")]

    before = rows()
    run_json("rebuild")
    assert rows() == before


def test_rows_without_ids_that_it_holds_are_still_duplicates_and_it_takes_new_events(kept):
    """Fails if a field is reordered or spelled anew, which would record such a file a second time."""
    again = run_json("import", kept / "rows.jsonl")
    assert (again["recorded"], again["duplicates"]) == (0, len((kept / "rows.jsonl").read_bytes().splitlines()))
    assert run_json("import", jsonl("new.jsonl", enrolled()))["seq"] == again["seq"] + 1
    assert run_json("verify")["ok"]
