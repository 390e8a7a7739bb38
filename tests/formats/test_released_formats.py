"""A ledger that an earlier release wrote is opened by this one."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from tests.formats.releases import (
    FIRST,
    KINDS_RAISED_SINCE,
    SECOND,
    change_lines,
    finding_rows,
    read_json,
    read_json_lines,
    status_rows,
    without_messages,
)
from tests.support.command import jsonl, run, run_json
from tests.support.events import enrolled

# After this cursor, the first release's feed wrongly took generators with nothing on record to have sold nothing.
LAST_VALID_CURSOR = {FIRST: 19}

WEBHOOK_FIELDS = ("id", "url", "scr", "ptid", "rip", "kind", "cursor", "failures", "last_error", "stopped")


@pytest.fixture
def opened(release):
    """The release's folder, with its ledger copied to where the command looks for one."""
    shutil.copy(release / "ledger.sqlite", "offerfloor.db")
    return release


def ledger_contents(release, path="offerfloor.db"):
    """The ledger's answers, under the keys of the release's expected.json."""
    db = ("--db", path)
    verified = run_json("verify", *db)
    with closing(sqlite3.connect(path)) as connection:
        token_hashes = [token_hash for (token_hash,) in connection.execute("SELECT hash FROM tokens ORDER BY hash")]
    contents = {
        "seq": verified["seq"],
        "head_hash": verified["head_hash"],
        "status": status_rows(*db),
        "status_before_the_void": status_rows("--known-at", verified["seq"] - 1, *db),
        "changes": change_lines(*db)[: LAST_VALID_CURSOR.get(release)],
    }
    if release == FIRST:
        [token_hash] = token_hashes
        return contents | {"token_hash": token_hash}
    return contents | {
        "token_hashes": token_hashes,
        "findings": finding_rows(*db),
        "tokens": run_json("token", "list", *db),
        "webhooks": [{name: hook[name] for name in WEBHOOK_FIELDS} for hook in run_json("webhook", "list", *db)],
    }


def test_a_released_ledger_opens_whole_and_reads_the_same_after_a_rebuild_or_restore(opened):
    expected = read_json(opened / "expected.json")
    valid = LAST_VALID_CURSOR.get(opened, len(expected["changes"]))
    expected["changes"], retired = expected["changes"][:valid], expected["changes"][valid:]
    assert all("retired" in run("changes", "--after", line.split()[0]).stderr for line in retired)
    assert ledger_contents(opened) == expected
    assert [hook["url"] for hook in run_json("webhook", "list")] == ["https://example.com/hook"]
    run_json("rebuild")
    assert ledger_contents(opened) == expected
    run_json("restore", "offerfloor.db", "--db", "restored.db")
    assert ledger_contents(opened, "restored.db") == expected


def test_the_sql_views_of_a_released_ledger_are_the_same_after_a_rebuild(opened):
    def rows():
        with closing(sqlite3.connect("offerfloor.db")) as connection:
            return [sorted(connection.execute(f"SELECT * FROM {view}"), key=str) for view in ("ledger", "scr_status")]

    before = rows()
    run_json("rebuild")
    assert rows() == before


def test_a_released_ledger_still_skips_its_own_rows_as_duplicates_and_takes_new_events(opened):
    """This fails if a field is reordered or renamed, because rows without ids would then be recorded a second time."""
    again = run_json("import", opened / "rows.jsonl")
    assert (again["recorded"], again["duplicates"]) == (0, len(read_json_lines(opened / "rows.jsonl")))
    assert run_json("import", jsonl("new.jsonl", enrolled()))["seq"] == again["seq"] + 1
    assert run_json("verify")["ok"]


@pytest.mark.parametrize("way", ["opened", "rebuilt", "restored"])
def test_the_feeds_and_the_export_of_the_second_release_keep_their_meaning(way):
    if way == "restored":
        run_json("restore", SECOND / "backup.sqlite")
    else:
        shutil.copy(SECOND / "ledger.sqlite", "offerfloor.db")
    if way == "rebuilt":
        run_json("rebuild")
    assert without_messages(run_json("changes")) == without_messages(read_json_lines(SECOND / "feed.jsonl"))
    # This release doubts the history's one-month strip sale, so the cursors from that commit on are retired.
    published, doubts = read_json_lines(SECOND / "doubts.jsonl"), run_json("changes", "--kind", "doubt")
    assert without_messages(doubts[:3]) == without_messages(published[:3])
    assert all("retired" in run("changes", "--kind", "doubt", "--after", row["cursor"]).stderr for row in published[3:])
    kept = [row for row in doubts if (row["after"] or row["before"])["code"] not in KINDS_RAISED_SINCE]
    kept, published = without_messages(kept), without_messages(published)
    assert [row | {"cursor": None} for row in kept] == [row | {"cursor": None} for row in published]
    assert run("export", "--with-record").stdout == (SECOND / "export.jsonl").read_text(encoding="utf-8")


def test_a_released_source_reads_its_workbook_with_its_saved_mapping_and_finds_nothing_new():
    shutil.copy(SECOND / "ledger.sqlite", "offerfloor.db")
    receipt = run_json("import", SECOND / "roster.xlsx", "--source", "roster")
    assert (receipt["recorded"], receipt["voided"], receipt["duplicates"]) == (0, 0, 2)


def test_a_released_mapping_file_gives_the_same_event_ids_in_a_new_ledger():
    options = ["--rip", "Pier DR", "--read-as", "Roster=scr_enrolled", "--read-as", "Scratch=skip"]
    run_json("import", SECOND / "roster.xlsx", "--source", "roster", "--mapping", SECOND / "mapping.toml", *options)
    events, released = run_json("export"), run_json("export", "--db", shutil.copy(SECOND / "ledger.sqlite", "old.db"))
    assert [event["scr"] for event in events if event in released] == ["DOCK", "SILO"]


def test_an_export_of_the_second_release_is_recorded_with_the_same_ids_and_findings():
    events = run_json("export", "--db", shutil.copy(SECOND / "ledger.sqlite", "old.db"))
    run_json("import", jsonl("events.jsonl", *events))
    expected = read_json(SECOND / "expected.json")
    assert (run_json("export"), status_rows(), finding_rows()) == (events, expected["status"], expected["findings"])
