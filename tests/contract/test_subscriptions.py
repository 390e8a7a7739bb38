import time
from datetime import UTC, datetime, timedelta
from itertools import islice

import httpx
import pytest
from standardwebhooks import Webhook

from tests.support.command import jsonl, run, run_json
from tests.support.events import DESK, derated, enrolled, event, month, notice, transferred
from tests.support.server import Receiver, eventually


def test_polling_and_streams_give_the_same_changes_under_each_filter(http):
    http.record(*DESK, transferred("B", "2", 1, "LOW"))
    filters = [{}, {"scr": "HIGH"}, {"ptid": "2"}, {"rip": "B"}, {"kind": "floor"}, {"ptid": "2", "kind": "all"}]
    for wanted, count in zip(filters, (7, 2, 4, 4, 2, 10), strict=True):
        polled, page = [], {"next": 0}
        while page["next"] is not None:
            page = http.read("/v1/changes", after=page["next"], limit=3, **wanted)
            polled += page["items"]
        assert len(polled) == count
        assert page["cursor"] == 7 or wanted.keys() & {"ptid", "rip"}
        with http.subscribe(**wanted) as stream:
            assert list(islice(stream, count)) == polled


def test_a_subscriber_resumes_exactly_after_kill_9(server):
    server.http.record(*(enrolled(f"S{number:03}") for number in range(300)))
    with server.http.subscribe(after=0) as stream:
        received = list(islice(stream, 120))
        server.http.record(notice("S000"))
        server.kill()
    server.start()
    with server.http.subscribe({"last-event-id": str(received[-1]["cursor"])}, after=0) as stream:
        server.http.record(notice("S001"))
        received += islice(stream, 184)
    assert received == server.http.changes()


def test_events_imported_by_the_command_reach_subscribers(server, http, backend_options):
    with http.subscribe() as stream:
        run_json("import", jsonl("more.jsonl", enrolled()), "--db", server.db, *backend_options)
        assert next(stream)["after"] == "pending"


def test_webhooks_are_signed_in_order_retried_and_never_redirected(server, http):
    http.record(enrolled("EARLIER"))
    with Receiver([500, 307]) as receiver:
        hook = http.ok("POST", "/v1/webhooks", json={"url": receiver.url, "kind": ["status"]})
        http.record(*DESK)
        eventually(lambda: http.read("/v1/webhooks")["items"][0]["cursor"] == 5)
        assert receiver.cursors() == [2, 2, 2, 3, 5]
        assert {path for path, _, _ in receiver.received} == {"/hook"}
        assert len({headers["webhook-id"] for _, headers, _ in receiver.received}) == 3
        delivered = [Webhook(hook["secret"]).verify(body, headers)["data"] for _, headers, body in receiver.received]
        assert delivered[2:] == http.changes(after=1, kind="status")
        assert "secret" not in http.read("/v1/webhooks")["items"][0]


def test_a_new_webhook_for_every_kind_gets_what_follows_a_snapshot_taken_with_it(http):
    http.record(*DESK, transferred("B", "2", 1, "LOW"))
    with Receiver() as receiver:
        http.ok("POST", "/v1/webhooks", json={"url": receiver.url, "kind": ["all"], "ptid": ["2"]})
        cursor = http.read("/v1/status", month=month(0))["cursor"]
        http.record(derated(100, 2, "LOW"))
        expected = [change["cursor"] for change in http.changes(after=cursor, kind="all", ptid="2")]
        eventually(lambda: len(receiver.received) >= len(expected))
        assert receiver.cursors() == expected != []


def test_a_webhook_resumes_from_its_stored_cursor_after_a_crash_and_a_rebuild(server):
    server.http.record(enrolled("ONE"), enrolled("TWO"))
    with Receiver([204, *[503] * 100]) as receiver:
        hook = run_json("webhook", "add", receiver.url, "--after", "0", "--db", server.db)
        eventually(lambda: "503" in run("webhook", "list", "--db", server.db).stdout)
        server.kill()
        receiver.answers.clear()
        receiver.received.clear()
        run_json("rebuild", "--db", server.db)
        server.start()
        assert eventually(receiver.cursors) == [2]
        assert run("webhook", "remove", hook["id"], "--db", server.db).exit_code == 0
        assert server.http.read("/v1/webhooks")["items"] == []


def test_sigterm_ends_the_server_within_five_seconds_with_subscribers_attached(server, http):
    with http.subscribe() as stream:
        started = time.monotonic()
        server.process.terminate()
        assert list(stream) == []
        assert server.process.wait(5 - (time.monotonic() - started)) == 0
    with pytest.raises(httpx.TransportError):
        http.get("/healthz")


def test_a_reminder_that_is_on_its_way_when_the_server_is_stopped_is_not_sent_again(server, http):
    closes_at = datetime.now(UTC) + timedelta(hours=1)
    http.record(*DESK, event("auction_scheduled", closes_at=closes_at.isoformat()))
    with Receiver() as receiver:
        receiver.may_answer.clear()
        wanted = {"url": receiver.url, "chat": "slack", "remind_hours": [2], "kind": ["floor"], "ptid": ["1"]}
        http.ok("POST", "/v1/webhooks", json=wanted)
        eventually(lambda: receiver.received)
        with http.subscribe(kind="pivotal") as stream:
            server.process.terminate()
            assert list(stream) == []  # The server is now stopping.
        receiver.may_answer.set()
        assert server.process.wait() == 0
        server.start().http.record(notice("LOW", "11.00", at=1))
        eventually(lambda: "floor rose" in receiver.bodies()[-1]["text"])
    assert sum("The July 2015 auction closes in" in body["text"] for body in receiver.bodies()) == 1
