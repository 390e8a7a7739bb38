"""What the first release wrote, in the hands of this one. The files in `1/` are invented; never write them again.

The history has a sound first part, and then two slips: an award priced above the published result, and a late offer.
"""

import json
import shutil
from pathlib import Path

from service.kafka.applying import apply_messages
from service.kafka.follower import adopt_topic
from service.kafka.messages import Message
from tests.support.command import run_json

KEPT = Path(__file__).parent / "1"
ON_THE_TOPIC = json.loads((KEPT / "topic-expected.json").read_text())


def lines(name):
    return [json.loads(line) for line in (KEPT / name).read_text().splitlines()]


def kept_messages():
    return [
        Message("offerfloor.events", 0, each["offset"], each["appended_ms"], each["value"].encode())
        for each in lines("topic.jsonl")
    ]


def test_a_kept_bundle_verifies_as_intact():
    assert run_json("verify", KEPT / "bundle.zip", "--public-key", KEPT / "bundle.pub")["problems"] == []


def test_a_kept_backup_restores_to_the_history_that_the_bundle_signed():
    run_json("restore", KEPT / "backup.sqlite")
    assert run_json("verify", KEPT / "bundle.zip", "--db", "offerfloor.db")["problems"] == []


def test_a_kept_cursor_still_means_the_same_change():
    shutil.copy(KEPT / "backup.sqlite", "offerfloor.db")
    run_json("rebuild")
    assert run_json("changes") == lines("feed.jsonl")


def test_a_kept_topic_replays_to_the_same_hash_and_what_was_rejected_stays_rejected(market):
    adopt_topic(market.application, "offerfloor.events")
    apply_messages(market.application, messages := kept_messages(), len(messages))
    verified, rejections = market.application.verify(), market.application.replica.rejections(0, 100)
    assert (verified["seq"], verified["head_hash"]) == (ON_THE_TOPIC["seq"], ON_THE_TOPIC["head_hash"])
    assert [json.loads(text)["offset"] for _, text in rejections] == ON_THE_TOPIC["rejected_offsets"]


def test_a_kept_replica_opens_with_the_topics_hash():
    shutil.copy(KEPT / "replica.sqlite", "offerfloor.db")
    assert run_json("verify")["head_hash"] == ON_THE_TOPIC["head_hash"]
