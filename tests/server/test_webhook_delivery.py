import asyncio
import shutil
from email.utils import format_datetime

import pytest
from aiokafka.errors import AuthenticationFailedError
from standardwebhooks import Webhook

from events.values.times import parse_time
from service.kafka.oauth import BearerTokens
from service.kafka.settings import KafkaSettings
from service.server.webhooks.delivery import retry_seconds
from service.server.webhooks.sending import parse_retry_after
from tests.support.authority import new_authority
from tests.support.command import run, run_json
from tests.support.deliveries import add_webhook, deliver
from tests.support.events import enrolled, event, mitigated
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


def test_retry_after_is_honoured_across_a_restart_and_retries_are_spread_out(market, receiver):
    add_webhook(market, receiver)
    market.record(enrolled())
    receiver.answers.append((429, "3600"))
    assert len(deliver(market.path, receiver, "2015-06-01T10:00Z")) == 1
    assert run_json("webhook", "list")[0]["retry_at"].startswith("2015-06-01T11:00:00")
    assert deliver(market.path, receiver, "2015-06-01T10:59:59Z") == []
    assert len(deliver(market.path, receiver, "2015-06-01T11:00Z")) == 1
    [hook] = run_json("webhook", "list")
    assert (hook["retry_at"], hook["last_error"], hook["last_delivered_at"][:16]) == (None, None, "2015-06-01T11:00")

    now, later = parse_time("2015-06-01T10:00"), format_datetime(parse_time("2015-06-01T10:01"), usegmt=True)
    assert [parse_retry_after(text, now) for text in (later, "", "soon", "-1", "9" * 400)] == [60, 0, 0, 0, 86_400]
    assert len({retry_seconds(5) for _ in range(9)}) > 1


def test_of_two_servers_on_one_file_one_sends_and_the_other_takes_over(new_server, receiver):
    first = new_server(name="shared.db").start()
    first.http.ok("POST", "/v1/webhooks", json={"url": receiver.url, "remind_hours": [720]})
    first.http.record(enrolled("FIRST"), event("auction_scheduled", closes_at="2015-06-24T17:00"))
    eventually(lambda: {"change.status", "auction.reminder"} <= {body["type"] for body in receiver.bodies()})
    second = new_server(name="shared.db").start()
    for number in range(10):
        (first, second)[number % 2].http.record(enrolled(f"S{number}"))
    eventually(lambda: second.http.read("/v1/webhooks")["items"][0]["cursor"] == 11)
    first.kill()
    second.http.record(enrolled("LAST"))
    eventually(lambda: second.http.read("/v1/webhooks")["items"][0]["cursor"] == 12)
    assert [body["data"]["cursor"] for body in receiver.bodies() if "cursor" in body["data"]] == list(range(1, 13))
    assert len({headers["webhook-id"] for _, headers, _ in receiver.received}) == len(receiver.received)


@pytest.mark.parametrize(
    "restore", [lambda: run_json("restore", "copy.db", "--db", "new.db"), lambda: shutil.copy("copy.db", "new.db")]
)
def test_a_receiver_is_told_once_of_a_restore_and_of_the_last_change_that_holds(market, receiver, restore):
    add_webhook(market, receiver)
    add_webhook(market, receiver, chat="slack", kind=["floor"])
    market.record(enrolled("KEPT"))
    run_json("backup", "copy.db")
    market.record(enrolled("LOST"))
    assert [body["type"] for body in deliver(market.path, receiver)] == ["change.status"] * 2
    restore()
    notice, repeated, alert = deliver("new.db", receiver)
    assert (notice["type"], notice["data"]) == ("ledger.restored", {"cursor": 1, "seq": 1})
    assert repeated["data"]["scr"] == "KEPT"
    assert "restored from a backup" in alert["text"]
    run_json("webhook", "add", receiver.url, "--db", "new.db")
    assert deliver("new.db", receiver) == []


def test_a_receiver_that_knows_only_changes_is_not_held_up_by_the_notice_of_a_restore(market, receiver):
    add_webhook(market, receiver)
    market.record(enrolled("ONE"), enrolled("TWO"))
    run_json("backup", "copy.db")
    receiver.answers += [503, 500, 400, 500]
    *notices, first, second = (body for _ in range(5) for body in deliver("copy.db", receiver))
    assert [body["type"] for body in notices] == ["ledger.restored"] * 4
    assert (first["data"]["scr"], first["restored"], "restored" in second) == ("ONE", {"cursor": 2, "seq": 2}, False)


def test_a_companys_own_authority_is_trusted_once_it_is_named(new_server):
    ca_file, tls = new_authority()
    with Receiver(tls=tls) as receiver:
        server = new_server("--ca-file", ca_file).start()
        hook = server.http.ok("POST", "/v1/webhooks", json={"url": receiver.url, "chat": "slack"})
        test = "webhook", "test", hook["id"], "--db", server.db
        assert "--ca-file" in run_json(*test, exit_code=1)["error"]
        assert "CERTIFICATE_VERIFY_FAILED" in server.http.read("/v1/webhooks")["items"][0]["last_error"]
        assert run_json(*test, "--ca-file", ca_file) == {"delivered": True, "error": None}
        assert server.http.ok("POST", f"/v1/webhooks/{hook['id']}/test") == {"delivered": True, "error": None}
        server.http.record(*mitigated())
        [alert] = eventually(lambda: receiver.bodies()[2:])
    assert f"<{server.url}/console" in alert["text"]
    assert "cannot be read as certificates" in run(*test, "--ca-file", server.db).stderr


def test_an_oauth_issuer_may_have_a_companys_own_certificate():
    ca_file, tls = new_authority()
    with Receiver(body={"access_token": "granted"}, tls=tls) as issuer:

        def token(**files):
            login = {"sasl_mechanism": "OAUTHBEARER", "username": "desk", "password": "secret"}
            return asyncio.run(
                BearerTokens(KafkaSettings("127.0.0.1:1", token_url=issuer.url, **login, **files)).token()
            )

        assert token(token_ca_file=ca_file) == token(ca_file=ca_file) == "granted"
        with pytest.raises(AuthenticationFailedError, match="CERTIFICATE_VERIFY_FAILED"):
            token()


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
