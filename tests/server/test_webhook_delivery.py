import time
from email.utils import formatdate

from standardwebhooks import Webhook

from service.server.webhooks.delivery import parse_retry_after, retry_seconds
from tests.support.command import run, run_json
from tests.support.events import enrolled, mitigated
from tests.support.server import Receiver, eventually


def test_a_410_stops_a_webhook_until_it_is_resumed(new_server):
    server = new_server().start()
    with Receiver([410]) as receiver:
        hook = server.http.ok("POST", "/v1/webhooks", json={"url": receiver.url})
        server.http.record(*mitigated())
        eventually(lambda: server.http.read("/v1/webhooks")["items"][0]["stopped"])
        assert receiver.cursors() == [1]
        assert run("webhook", "resume", hook["id"], "--db", server.db).exit_code == 0
        eventually(lambda: receiver.cursors() == [1, 1, 2])


def test_retry_after_is_honoured_and_retries_are_spread_out(new_server):
    server = new_server().start()
    with Receiver([(429, "2")]) as receiver:
        server.http.ok("POST", "/v1/webhooks", json={"url": receiver.url})
        server.http.record(enrolled())
        eventually(lambda: len(receiver.received) == 2)
    first, second = (int(headers["webhook-timestamp"]) for _, headers, _ in receiver.received)
    assert second - first >= 2
    assert 58 < parse_retry_after(formatdate(time.time() + 60, usegmt=True)) <= 60
    assert [parse_retry_after(text) for text in ("", "soon", "-1", "9" * 400)] == [0, 0, 0, 86_400]
    assert len({retry_seconds(5) for _ in range(9)}) > 1


def test_after_a_rotation_both_secrets_verify_until_the_overlap_ends(new_server):
    server = new_server().start()
    with Receiver() as receiver:
        old = server.http.ok("POST", "/v1/webhooks", json={"url": receiver.url})
        new = server.http.ok("POST", f"/v1/webhooks/{old['id']}/rotate")
        server.http.record(enrolled())
        [(_, headers, body)] = eventually(lambda: receiver.received)
        assert all(Webhook(hook["secret"]).verify(body, headers) for hook in (old, new))
        last = run_json("webhook", "rotate", old["id"], "--overlap-hours", 0, "--db", server.db)
        server.http.record(enrolled("T"))
        _, headers, body = eventually(lambda: receiver.received[1:])[0]
    assert (headers["webhook-signature"].count("v1,"), bool(Webhook(last["secret"]).verify(body, headers))) == (1, True)
