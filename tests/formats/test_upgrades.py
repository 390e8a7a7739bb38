"""The bundles, backups, cursors and topics that earlier releases wrote still work in this one."""

import json
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from events.kinds.catalog import MODELS
from events.kinds.releases import AddedIn, OptionalSince, field_changes
from service.application.verifying import verify
from service.kafka.admission import marker_if_needed
from service.kafka.applying import apply_messages
from service.kafka.follower import adopt_topic
from service.kafka.messages import Message
from tests.formats.releases import (
    FIRST,
    SECOND,
    change_lines,
    finding_rows,
    read_json,
    read_json_lines,
    status_rows,
    without_messages,
)
from tests.support.command import run, run_json
from tests.support.damage import tamper
from tests.support.server import eventually


def topic_messages(release):
    return [
        Message("offerfloor.events", 0, line["offset"], line["appended_ms"], line["value"].encode())
        for line in read_json_lines(release / "topic.jsonl")
    ]


def test_a_released_bundle_verifies_as_intact_and_lists_the_results_that_now_differ(release):
    result = run_json("verify", release / "bundle.zip", "--public-key", release / "bundle.pub")
    assert result["problems"] == []
    if release == FIRST:
        corrected = '2016-07 HIGH status was "released", and is now "mitigated"'
        assert any(corrected in difference for difference in result["differences"])
    else:
        assert all("strip_skips_months" in difference for difference in result["differences"])


def test_a_released_backup_restores_to_the_history_that_the_bundle_signed(release):
    run_json("restore", release / "backup.sqlite")
    assert run_json("verify", release / "bundle.zip", "--db", "offerfloor.db")["problems"] == []


@pytest.mark.parametrize("way", ["opened", "restored", "read-only"])
def test_a_cursor_of_the_first_release_means_the_same_change_or_gets_an_error(way, monkeypatch):
    if way == "restored":
        run_json("restore", FIRST / "backup.sqlite")
    else:
        shutil.copy(FIRST / "backup.sqlite", "offerfloor.db")
    if way == "read-only":  # Permissions do not bind root, so the folder only says that it cannot be written.
        monkeypatch.setattr("os.access", lambda path, mode: mode != os.W_OK)
    published, now = read_json_lines(FIRST / "feed.jsonl"), run_json("changes")
    assert without_messages(now[:7]) == without_messages(published[:7])
    assert run_json("changes", "--after", 7) == now[7:]
    assert min(change["cursor"] for change in now[7:]) > published[-1]["cursor"]
    for cursor in (8, published[-1]["cursor"]):
        result = run("changes", "--after", cursor)
        assert (result.exit_code, "after cursor 7" in result.stderr) == (2, True)
    assert run_json("verify")["ok"]
    if way == "read-only":
        assert Path("offerfloor.db").read_bytes() == (FIRST / "backup.sqlite").read_bytes()
    else:
        run_json("rebuild")
        assert run_json("changes") == now


def test_a_retired_cursor_is_an_error_for_polls_streams_and_webhooks(new_server):
    shutil.copy(FIRST / "backup.sqlite", "kept.db")
    run_json("webhook", "add", "http://127.0.0.1:9/never-called", "--db", "kept.db")
    with closing(sqlite3.connect("kept.db", isolation_level=None)) as connection:
        connection.execute("UPDATE webhooks SET cursor = 10")
    http = new_server(name="kept.db").start().http
    assert [http.get(path, params={"after": 10}).status_code for path in ("/v1/changes", "/v1/changes/stream")] == [
        410,
        410,
    ]
    assert "retired" in eventually(lambda: http.read("/v1/webhooks")["items"][0]["last_error"])
    with http.subscribe(after=6) as changes:
        assert [next(changes)["cursor"] for _ in range(2)] == [7, 1_000_000_001]


def test_an_upgrade_does_not_hide_a_tail_that_was_cut_off(release):
    shutil.copy(release / "backup.sqlite", "offerfloor.db")
    last_seq = 40 if release == FIRST else 69
    tamper(f"DELETE FROM events WHERE seq > {last_seq}; DELETE FROM commits WHERE last_seq > {last_seq}")
    assert "cut off" in run_json("verify", exit_code=1)["problems"][0]


def test_a_released_topic_replays_to_the_same_hash_and_what_was_rejected_stays_rejected(market, release):
    expected = read_json(release / "topic-expected.json")
    adopt_topic(market.application, "offerfloor.events")
    apply_messages(market.application, messages := topic_messages(release), len(messages))
    verified, rejections = verify(market.application), market.application.replica.rejections(0, 100)
    assert (verified["seq"], verified["head_hash"]) == (expected["seq"], expected["head_hash"])
    assert [json.loads(text)["offset"] for _, text in rejections] == expected["rejected_offsets"]


@pytest.mark.parametrize("replica", ["released", "replayed"])
def test_a_replica_of_the_second_releases_topic_gives_the_same_answers(new_market, replica):
    if replica == "released":
        shutil.copy(SECOND / "replica.sqlite", "offerfloor.db")
    node, expected = new_market("offerfloor.db"), read_json(SECOND / "topic-expected.json")
    adopt_topic(node.application, "offerfloor.events")
    apply_messages(node.application, messages := topic_messages(SECOND), len(messages))
    at_head = ("--known-at", expected["seq"])
    assert run_json("verify")["head_hash"] == expected["head_hash"]
    assert (status_rows(*at_head), finding_rows(*at_head)) == (expected["status"], expected["findings"])
    assert change_lines(*at_head) == expected["changes"]
    origins = [row["origin"] for row in run_json("export", "--with-record", *at_head)]
    assert [origin["row"] for origin in origins if origin and origin["source"] == "roster"] == [2, 3, 4, 2]


def test_the_first_upgraded_node_brings_a_new_one_to_the_same_cursors_and_then_new_fields_are_admitted(new_market):
    shutil.copy(FIRST / "replica.sqlite", "kept.db")
    kept, new, messages = new_market("kept.db"), new_market(), topic_messages(FIRST)
    for node in (kept, new):
        adopt_topic(node.application, "offerfloor.events")
    assert verify(kept.application)["head_hash"] == read_json(FIRST / "topic-expected.json")["head_hash"]
    for value in (marker_if_needed(kept.application), messages[5].value):
        messages.append(messages[-1]._replace(offset=len(messages), value=value))
    for node in (kept, new):
        apply_messages(node.application, messages, len(messages))
        assert node.status(4, "SEASONAL")["status"] == "withdrawn"
    assert (kept.changes(), verify(kept.application)) == (new.changes(), verify(new.application))
    assert kept.changes()[-1]["cursor"] > 1_000_000_000


def test_every_type_and_field_that_is_new_since_a_release_is_marked_on_its_model(release):
    """Otherwise a new node would admit a message that the nodes of that release rejected."""
    released = read_json(release / "fields.json")
    for kind, model in MODELS.items():
        assert (kind not in released) == (model.added_in > int(release.name))
        if kind in released:
            later = [(".".join(path), mark) for path, mark in field_changes(model) if mark.release > int(release.name)]
            new = {name for name, mark in later if isinstance(mark, AddedIn)}
            optional = {name for name, mark in later if isinstance(mark, OptionalSince)}
            now = {name: field.is_required() for name, field in model.model_fields.items() if name not in new}
            assert now == {name: required and name not in optional for name, required in released[kind].items()}
