"""What the first release wrote, in the hands of this one. The files in `1/` are invented; never write them again.

The history has a sound first part, and then two slips: an award priced above the published result, and a late offer.
"""

import json
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from events.kinds.catalog import MODELS
from service.application.verifying import verify
from service.kafka.admission import ADDED_IN, marker_for
from service.kafka.applying import apply_messages
from service.kafka.follower import adopt_topic
from service.kafka.messages import Message
from tests.support.command import run, run_json
from tests.support.damage import tamper
from tests.support.server import eventually

KEPT = Path(__file__).parent / "1"
ON_THE_TOPIC = json.loads((KEPT / "topic-expected.json").read_text())


def lines(name):
    return [json.loads(line) for line in (KEPT / name).read_text().splitlines()]


def kept_messages():
    return [
        Message("offerfloor.events", 0, each["offset"], each["appended_ms"], each["value"].encode())
        for each in lines("topic.jsonl")
    ]


def test_a_kept_bundle_verifies_as_intact_and_lists_what_is_now_worked_out_otherwise():
    result = run_json("verify", KEPT / "bundle.zip", "--public-key", KEPT / "bundle.pub")
    assert result["problems"] == []
    assert any('2016-07 HIGH status was "released", and is now "mitigated"' in each for each in result["differences"])


def test_a_kept_backup_restores_to_the_history_that_the_bundle_signed():
    run_json("restore", KEPT / "backup.sqlite")
    assert run_json("verify", KEPT / "bundle.zip", "--db", "offerfloor.db")["problems"] == []


@pytest.mark.parametrize("way", ["opened", "restored", "read-only"])
def test_a_kept_cursor_means_the_same_change_or_gets_an_error(way, monkeypatch):
    if way == "restored":
        run_json("restore", KEPT / "backup.sqlite")
    else:
        shutil.copy(KEPT / "backup.sqlite", "offerfloor.db")
    if way == "read-only":  # Permissions do not bind root, so the folder only says that it cannot be written.
        monkeypatch.setattr("os.access", lambda path, mode: mode != os.W_OK)
    told, now = lines("feed.jsonl"), run_json("changes")
    assert now[:7] == told[:7]
    assert run_json("changes", "--after", 7) == now[7:]
    assert min(each["cursor"] for each in now[7:]) > told[-1]["cursor"]
    for cursor in (8, told[-1]["cursor"]):
        result = run("changes", "--after", cursor)
        assert (result.exit_code, "after cursor 7" in result.stderr) == (2, True)
    assert run_json("verify")["ok"]
    if way == "read-only":
        assert Path("offerfloor.db").read_bytes() == (KEPT / "backup.sqlite").read_bytes()
    else:
        run_json("rebuild")
        assert run_json("changes") == now


def test_a_subscriber_with_a_retired_cursor_is_told_by_every_means(new_server):
    shutil.copy(KEPT / "backup.sqlite", "kept.db")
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


def test_an_upgrade_does_not_hide_a_tail_that_was_cut_off():
    shutil.copy(KEPT / "backup.sqlite", "offerfloor.db")
    tamper("DELETE FROM events WHERE seq > 40; DELETE FROM commits WHERE last_seq > 40")
    assert "cut off" in run_json("verify", exit_code=1)["problems"][0]


def test_a_kept_topic_replays_to_the_same_hash_and_what_was_rejected_stays_rejected(market):
    adopt_topic(market.application, "offerfloor.events")
    apply_messages(market.application, messages := kept_messages(), len(messages))
    verified, rejections = verify(market.application), market.application.replica.rejections(0, 100)
    assert (verified["seq"], verified["head_hash"]) == (ON_THE_TOPIC["seq"], ON_THE_TOPIC["head_hash"])
    assert [json.loads(text)["offset"] for _, text in rejections] == ON_THE_TOPIC["rejected_offsets"]


def test_the_first_upgraded_node_brings_a_new_one_to_the_same_cursors_and_then_new_fields_are_admitted(new_market):
    shutil.copy(KEPT / "replica.sqlite", "kept.db")
    kept, new, messages = new_market("kept.db"), new_market(), kept_messages()
    for node in (kept, new):
        adopt_topic(node.application, "offerfloor.events")
    assert verify(kept.application)["head_hash"] == ON_THE_TOPIC["head_hash"]
    for value in (marker_for(kept.application), messages[5].value):
        messages.append(messages[-1]._replace(offset=len(messages), value=value))
    for node in (kept, new):
        apply_messages(node.application, messages, len(messages))
        assert node.status(4, "SEASONAL")["status"] == "withdrawn"
    assert (kept.changes(), verify(kept.application)) == (new.changes(), verify(new.application))
    assert kept.changes()[-1]["cursor"] > 1_000_000_000


def test_every_type_and_field_that_is_new_since_the_first_release_is_listed_for_the_topic():
    """Otherwise a new node would admit a message that the nodes of its day rejected."""
    first = json.loads((KEPT / "fields.json").read_text())
    for kind, model in MODELS.items():
        assert (kind not in first) == any(kind in added.types for added in ADDED_IN.values())
        if kind in first:
            new = {name for added in ADDED_IN.values() for name in added.fields.get(kind, ())}
            eased = {name for added in ADDED_IN.values() for name in added.optional.get(kind, ())}
            now = {name: field.is_required() for name, field in model.model_fields.items() if name not in new}
            assert now == {name: required and name not in eased for name, required in first[kind].items()}
