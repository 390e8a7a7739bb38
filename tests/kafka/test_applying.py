"""How a replica applies messages. The result depends only on the messages, so these tests need no broker."""

import json
import unicodedata
from datetime import UTC, datetime

import pytest

from events.values.names import parse_name
from service.application.verifying import verify
from service.kafka.admission import marker_if_needed
from service.kafka.applying import apply_messages
from service.kafka.conditions import condition_for_offer
from service.kafka.follower import adopt_topic
from service.kafka.messages import Condition, Message, enveloped
from tests.support.events import award, certified, derated, enrolled, mitigated, month, notice, offer, transferred, void

NOW_MS = 1_700_000_000_000


@pytest.fixture
def deliver(market):
    adopt_topic(market.application, "t")

    def apply(*values, at_ms=NOW_MS, offset=None):
        first = market.application.replica.state().next_offset if offset is None else offset
        encoded = (value if isinstance(value, bytes) else json.dumps(value).encode() for value in values)
        messages = [Message("t", 0, first + at, at_ms, value) for at, value in enumerate(encoded)]
        apply_messages(market.application, messages, first + len(values))

    return apply


@pytest.mark.parametrize(
    ("meanwhile", "gets_in"),
    [
        (notice(floor="11", at=2), False),
        (derated(100, 3), False),
        (certified("0.1", 3), False),
        (enrolled("NEW", at=3), False),
        (transferred("A", "1", 3, "FAR"), False),
        (award("0.5", at=0, ptid="old"), False),
        ({"type": "rulebook_adopted", "rulebook": "ferc-orders"}, False),
        (void("move"), False),
        (derated(100, 5), False),
        (derated(100, 5, "FAR"), True),
        (award("0.5", at=3), False),
        (award("0.5", at=3, ptid="far"), True),
        (derated(100, 0, "FAR"), True),
        (award("0.5", at=0, ptid="far"), True),
        (offer(("0.1", "20"), at=3, ptid="far"), True),
    ],
)
def test_a_gated_offer_applies_only_if_no_event_that_affects_it_arrived_first(market, deliver, meanwhile, gets_in):
    deliver([*mitigated(ptid="old"), transferred("A", "1", 1, id="move"), *mitigated("FAR", ptid="far")])
    with market.application.reading() as view:
        condition = condition_for_offer(view, "1", month(3))
    deliver(meanwhile, *enveloped([json.dumps(offer(("0.5", "10"), at=3, id="gated"))], "desk", condition=condition))
    assert (market.application.ledger.by_id("gated") is not None) == gets_in


def test_a_condition_that_an_earlier_release_wrote_still_lets_its_offer_follow_an_award(market, deliver):
    deliver(mitigated())
    condition = Condition(as_of_seq=2, month=month(0), ptid="1", scrs=["S"], ptids=["1"])
    deliver(award("0.5"), *enveloped([json.dumps(offer(("0.5", "10"), id="gated"))], "desk", condition=condition))
    assert market.application.ledger.by_id("gated") is not None


def test_a_commit_that_never_gets_its_last_part_is_rejected_after_an_hour(market, deliver):
    first = {"envelope": 1, "commit": "c", "part": 1, "parts": 2, "author": "desk", "events": [enrolled()]}
    deliver(first)
    deliver(enrolled("T"), at_ms=NOW_MS + 3_600_000)
    assert market.application.replica.rejection_count() == 0
    deliver({**first, "part": 2}, at_ms=NOW_MS + 3_600_001)
    [(_, rejection)] = market.application.replica.rejections(0, 10)
    assert (json.loads(rejection)["offset"], list(market.statuses(0))) == (0, ["T"])


def test_a_message_delivered_again_is_not_applied_again(market, deliver):
    deliver(b"{", enrolled())
    deliver(b"{", enrolled(), notice(), offset=0)
    assert (market.application.replica.rejection_count(), market.application.ledger.head_seq()) == (1, 2)


def test_a_migrated_commit_with_the_wrong_hash_leaves_nothing_behind(market, deliver):
    migrated = {"first_seq": 1, "recorded_at": "2015-01-01T00:00Z", "hash": "0" * 64}
    deliver(
        {
            "envelope": 1,
            "commit": "c",
            "part": 1,
            "parts": 1,
            "author": "x",
            "migrated": migrated,
            "events": [enrolled()],
        }
    )
    assert (market.application.replica.rejection_count(), verify(market.application)["seq"]) == (1, 0)


def test_a_commit_that_arrives_after_its_expiry_is_rejected(market, deliver):
    expires_at = datetime.fromtimestamp(NOW_MS / 1000, UTC)
    deliver(marker_if_needed(market.application))
    for scr, late_ms in (("LATE", 1), ("JUST", 0)):
        deliver(*enveloped([json.dumps(enrolled(scr))], "desk", expires_at=expires_at), at_ms=NOW_MS + late_ms)
    assert list(market.statuses(0)) == ["JUST"]


def test_framing_and_a_clock_that_goes_back_are_read_as_the_first_release_did_until_the_marker(market, deliver):
    def send(scr):
        deliver(b"\0\0\0\0\1" + json.dumps(enrolled(f"framed {scr}")).encode())
        deliver(enrolled(scr), at_ms=NOW_MS - 3_600_000)
        return market.application.ledger.last_commit().recorded_at

    deliver(enrolled())
    before = send("A")
    deliver(marker_if_needed(market.application))
    assert (before > send("B"), list(market.statuses(0))) == (True, ["A", "B", "S", "framed B"])


def test_names_are_read_by_one_version_of_unicode_whatever_python_has(monkeypatch):
    """U+13439 became a format character in Unicode 15, and U+1E4EC a combining mark."""
    asked = []
    monkeypatch.setattr(unicodedata, "category", None)
    monkeypatch.setattr(unicodedata, "normalize", lambda form, text: asked.append(text) or text)
    assert parse_name("a\U00013439\U0001e4ec\u0316") == "a\U00013439\U0001e4ec\u0316"
    assert "".join(asked).replace("a\u0316", "") == ""
