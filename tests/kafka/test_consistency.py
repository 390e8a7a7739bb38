import base64
import json
import shutil
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import pytest

from service.application.application import Application
from service.kafka.token_sharing import TRUSTED_SECONDS
from tests.conftest import require_tools
from tests.formats.releases import FIRST
from tests.kafka.test_replication import ledger_head
from tests.kafka.test_setup import LEDGER_TOPIC_CONFIG, refusal
from tests.support.broker import Broker, Topics
from tests.support.cluster import pause, resume
from tests.support.command import jsonl, run, run_json
from tests.support.events import certified, enrolled, mitigated, notice, offer
from tests.support.server import Receiver, eventually


@pytest.fixture(scope="module")
def own_broker(tmp_path_factory):
    require_tools("Apache Kafka", "java", "mvn")
    running = Broker(tmp_path_factory.mktemp("kafka"))
    try:
        running.start()
        yield running
    finally:
        running.kill()


def exit_code_and_log(node):
    return node.process.wait(60), node.log.read_text()


def test_a_node_stops_if_its_topic_was_truncated_and_rewritten_and_can_seed_a_new_topic(own_broker, new_server):
    topics, log = Topics(own_broker), own_broker.folder / "log"
    node = new_server(*topics.options).start()
    node.http.record(*mitigated())
    pause(own_broker)
    subprocess.run(["cp", "-a", log, "earlier"], check=True)  # cp keeps the index files sparse.
    resume(own_broker)
    eventually(lambda: node.http.post("/v1/events", json=notice(floor="12.00")).is_success)
    kept = ledger_head(node)
    pause(node)
    own_broker.kill()
    shutil.rmtree(log)
    Path("earlier").rename(log)
    own_broker.start()
    topics.send("events", enrolled("T"), enrolled("U"))
    resume(node)
    code, output = exit_code_and_log(node)
    assert (code, "other messages" in output, "offerfloor migrate" in output) == (2, True, True)

    run_json("migrate", "--db", node.db, *(seeded := Topics(own_broker)).options)
    successor = new_server(*seeded.options).start()
    assert ledger_head(successor) == kept
    last = successor.http.changes()[-1]["cursor"]
    successor.http.record(enrolled("NEXT"), enrolled("AND-NEXT"))
    assert [successor.http.get("/v1/changes", params={"after": at}).status_code for at in (last, last + 1)] == [
        200,
        410,
    ]


def test_a_write_is_answered_503_only_once_it_can_no_longer_be_recorded_and_a_stale_stream_says_so(
    own_broker, new_server
):
    topics = Topics(own_broker)
    node = new_server(*topics.options).start()
    node.http.record(*mitigated())
    with ThreadPoolExecutor(1) as pool:
        # Long checks hold the token's thread, so the broker can be paused after catching up and before the send.
        token, body = node.token("a", "--rip", "A"), json.dumps([offer(("0.5", "0"))] * 5000)
        start = f"POST /v1/offers/validate-portfolio HTTP/1.1\r\nhost: localhost\r\nauthorization: Bearer {token}"
        with ExitStack() as callers:
            for _ in range(20):
                caller = callers.enter_context(socket.create_connection(("127.0.0.1", node.port)))
                caller.sendall(f"{start}\r\ncontent-length: {len(body)}\r\n\r\n{body}".encode())
            node.http.read("/readyz")
            time.sleep(1)
            sending = pool.submit(node.client(token).post, "/v1/offers", json=offer(("0.5", "20"), id="old"))
            time.sleep(2)
            pause(own_broker)
        try:
            assert sending.result().status_code == 503
            with node.client(token).stream("GET", "/v1/changes/stream", params={"after": 99}) as stream:
                assert (stream.status_code, stream.headers["offerfloor-stale"]) == (200, "true")
                assert next(line for line in stream.iter_lines() if line.startswith("event:")) == "event: stale"
            assert node.client(token).get("/v1/changes", params={"after": 99}).status_code == 503
        finally:
            resume(own_broker)
    eventually(lambda: node.client(token).post("/v1/offers", json=offer(("0.5", "30"), id="new")).is_success)
    eventually(lambda: any("expired" in rejection["reason"] for rejection in topics.read("rejected")))
    assert [event["id"] for event in run_json("export", "--db", node.db)[2:]] == ["new"]


def test_a_node_whose_history_differs_stops_and_the_correct_one_keeps_serving(new_server, topics, new_market):
    sound, forked = (new_server(*topics.options).start() for _ in range(2))
    sound.http.record(*mitigated())
    forked.http.read("/readyz")
    forked.kill()
    new_market(forked.db.name).replay(notice(floor="1"))
    sound.http.record(enrolled("T"))
    eventually(lambda: any(checkpoint["seq"] == 3 for checkpoint in topics.read("checkpoints")))
    code, output = exit_code_and_log(forked.start(wait=False))
    assert (code, "history differs" in output, sound.http.read("/readyz")["seq"]) == (2, True, 3)


def test_a_small_message_limit_is_respected_and_a_refused_message_does_not_stop_later_writes(new_server, topics):
    topics.create("events", **LEDGER_TOPIC_CONFIG, **{"max.message.bytes": "20000"})
    node, many = new_server(*topics.options).start(), [enrolled(f"S{number}") for number in range(600)]
    assert node.http.record(*many[:300])["recorded"] == 300
    topics.alter("events", **{"max.message.bytes": "2000"})
    assert node.http.post("/v1/events", json=many[300:]).status_code in (200, 422)
    assert node.http.record(enrolled("AFTER"))["recorded"] == 1
    eventually(lambda: node.http.post("/v1/events", json=many[300:]).is_success)


def test_a_node_stops_answering_while_its_topic_is_misconfigured(new_server, topics):
    node = new_server(*topics.options).start()
    topics.alter("events", **{"retention.ms": "604800000"})
    eventually(lambda: "retention.ms" in node.http.get("/readyz").text)
    assert node.http.post("/v1/events", json=enrolled()).status_code == 503
    topics.alter("events")
    eventually(lambda: node.http.get("/readyz").is_success)


def test_revoking_on_a_stopped_nodes_file_says_that_it_failed_and_works_through_kafka(new_server, topics):
    running, stopped = (new_server(*topics.options).start() for _ in range(2))
    client = running.client(stopped.token("desk", "--rip", "A"))
    eventually(lambda: running.http.get("/v1/changes").status_code == 401)
    stopped.kill()
    assert "still works on every other node" in refusal("token", "revoke", "desk", "--db", stopped.db)
    assert client.get("/v1/changes").is_success
    assert run("token", "revoke", "desk", "--db", stopped.db, *topics.options).stdout == "Revoked desk.\n"
    eventually(lambda: client.get("/v1/changes").status_code == 401)


def test_a_node_that_was_paused_takes_no_write_from_a_token_that_was_revoked_meanwhile(new_server, topics):
    running, paused = (new_server(*topics.options).start() for _ in range(2))
    client = paused.client(running.token("leaver", "--role", "operator"))
    eventually(lambda: paused.http.get("/v1/changes").status_code == 401)
    pause(paused)
    run("token", "revoke", "leaver", "--db", running.db)
    time.sleep(TRUSTED_SECONDS)
    with ThreadPoolExecutor() as pool:
        answer = pool.submit(client.post, "/v1/events", json=enrolled())
        time.sleep(0.3)
        resume(paused)
    assert answer.result().status_code == 401


def test_moving_a_ledger_of_the_first_release_leaves_its_file_as_it_was(topics):
    shutil.copy(FIRST / "backup.sqlite", "old.db")
    stored = Path("old.db").read_bytes()
    run_json("migrate", "--db", "old.db", *topics.options)
    assert Path("old.db").read_bytes() == stored


def test_an_old_replica_publishes_its_retired_cursors_though_a_new_file_wrote_the_first_marker(new_server, topics):
    run_json("import", jsonl("sites.jsonl", *mitigated()), *topics.options, "--db", "kept.db")
    with Application(Path("kept.db")) as kept, kept.writing():
        kept.store.changes.retire(1, 1000)
    nodes = [new_server(*topics.options, name=name).start() for name in ("kept.db", "new.db")]
    assert [node.http.changes()[0]["cursor"] for node in nodes] == [1001, 1001]


def test_schema_registrys_framing_is_read_and_a_second_identical_sale_is_reported(new_server, topics):
    def framed(value):
        return b"\0\0\0\0\x07" + json.dumps(value).encode()

    node = new_server(*topics.options).start()
    *_, again = topics.send("events", framed(mitigated()), certified("0.1"), certified("0.1"))
    topics.send("offers", framed(offer(("0.4", "10"))))
    assert eventually(lambda: topics.read("verdicts"))[0]["compliant"]
    [report] = eventually(lambda: topics.read("rejected"))
    assert (report["id"], "same sale" in report["reason"], node.http.read("/readyz")["seq"]) == (again, True, 3)


def unsigned_token():
    parts = {"alg": "none"}, {"sub": "desk", "iat": int(time.time()), "exp": int(time.time()) + 600}
    return ".".join(base64.urlsafe_b64encode(json.dumps(part).encode()).decode().rstrip("=") for part in parts) + "."


def test_every_kafka_client_uses_an_oauth_token_from_a_grant_or_a_file(new_server, topics, broker):
    secure = [*topics.options, "--kafka", f"127.0.0.1:{broker.secure_port}", "--kafka-ca-file", broker.ca_file]
    secure += ["--kafka-sasl", "OAUTHBEARER"]
    with Receiver(body={"access_token": unsigned_token(), "expires_in": 600}) as issuer:
        grant = ["--kafka-token-url", issuer.url, "--kafka-username", "desk", "--kafka-oauth-extension", "pool=a"]
        node = new_server(*secure, *grant, environment={"OFFERFLOOR_KAFKA_PASSWORD": "secret"}).start()
        node.http.record(*mitigated())
        topics.send("offers", offer(("0.5", "10")))
        assert eventually(lambda: topics.read("changes") and topics.read("verdicts"))[0]["compliant"]
    assert issuer.received[0][2] == b"grant_type=client_credentials"
    Path("token").write_text(unsigned_token() + "\n")
    assert run_json("import", jsonl("in.jsonl", enrolled("T")), *secure, "--kafka-token-file", "token")["seq"] == 3


def test_a_node_of_the_last_release_asks_for_tokens_even_if_the_only_one_is_a_bidders(new_server, topics):
    node = new_server(*topics.options).start()
    node.token("bids", "--role", "bidder")
    eventually(lambda: len(topics.read("tokens")) == 2)
    known_to_it, bidder = topics.read("tokens")
    assert (known_to_it["role"], bool(known_to_it["revoked_at"]), bidder["role"]) == ("auditor", True, "bidder")
    assert known_to_it["hash"] != bidder["hash"]
    assert [token["name"] for token in run_json("token", "list", "--db", node.db)] == ["bids"]
