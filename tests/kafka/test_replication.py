import asyncio
import json
import subprocess
from functools import partial
from pathlib import Path
from random import Random

import jsonschema
from aiokafka import AIOKafkaProducer

from service.kafka.messages import enveloped
from tests.support.command import jsonl, run, run_json
from tests.support.events import derated, enrolled, mitigated, notice, offer
from tests.support.histories import random_commits, random_history
from tests.support.server import eventually


def ledger_head(server):
    server.http.read("/readyz")
    result = run_json("verify", "--db", server.db)
    return result["seq"], result["head_hash"]


def without_times(changes):
    return [change | {"recorded_at": None} for change in changes]


def test_the_same_history_gives_the_same_status_as_embedded_and_two_nodes_the_same_hash(new_server, topics, market):
    nodes, rng = [new_server(*topics.options).start() for _ in range(2)], Random(3)
    for turn, commit in enumerate(random_commits(rng, random_history(rng))):
        expected = market.record(*commit)
        if turn % 3 == 2:
            topics.send("events", commit)
        else:
            assert nodes[turn % 3].http.record(*commit) == expected
    for node in nodes:
        assert all(node.http.statuses(at) == market.statuses(at) for at in range(0, 34, 3))
        assert without_times(node.http.changes()) == without_times(market.changes())
    assert ledger_head(nodes[0]) == ledger_head(nodes[1])


def test_kafkas_own_java_producer_is_accepted_and_its_aborted_transactions_are_not(new_server, topics, broker):
    node = new_server(*topics.options).start()
    steps = [("commit", mitigated()), ("abort", derated(1, 0)), ("commit", enrolled("T")), ("abort", enrolled("U"))]
    command = ["java", "-cp", f"{broker.jars}/*", Path(__file__).with_name("Produce.java"), broker.address]
    messages = [word for action, value in steps for word in (action, json.dumps(value))]
    subprocess.run([*command, topics.settings.name("events"), *messages], check=True, capture_output=True, timeout=120)
    # The abort's marker is written just after the producer returns, and holds back what follows until then.
    node.http.record(enrolled("V"))
    assert {scr: row["ucap_kw"] for scr, row in node.http.statuses().items()} == {"S": 500, "T": 500, "V": 500}


def test_a_bad_message_is_rejected_with_its_offset_and_reason_and_never_stops_the_stream(new_server, topics):
    node = new_server(*topics.options).start()
    topics.send("events", enrolled(id="e"), enrolled(id="e"), notice(), notice(floor="11.00"))
    bad = {
        "not valid JSON": b"{",
        "UTF-8": b'{"a": "\xff"}',
        "is empty": None,
        "too large": b" " * (1 << 20) + b"{}",
        "ucap_kw": [enrolled("HALF"), enrolled("BAD", -1)],
        "already used": enrolled(id="e", ucap_kw=1),
        "cannot move": enrolled(at=1, zone="G"),
        "superseded": notice(),
        "envelope": {"envelope": 9},
    }
    ids = topics.send("events", *bad.values())
    topics.send("events", enrolled("AFTER"), compression_type="snappy")
    assert list(node.http.statuses()) == ["AFTER", "S"]
    rejected = eventually(lambda: (so_far := topics.read("rejected"))[len(bad) - 1 :] and so_far)
    assert [(rejection["id"], rejection["offset"]) for rejection in rejected] == [
        (name, 5 + at) for at, name in enumerate(ids)
    ]
    assert [words for words, rejection in zip(bad, rejected, strict=True) if words not in rejection["reason"]] == []


def test_an_event_for_an_unknown_scr_is_recorded_reported_and_takes_effect_on_enrollment(new_server, topics):
    node = new_server(*topics.options).start()
    topics.send("events", notice(id="early"))
    assert [(finding["kind"], finding["event"]) for finding in node.http.read("/v1/findings")["items"]] == [
        ("unknown_scr", "early")
    ]
    node.http.record(enrolled(at=1))
    assert (node.http.statuses(1)["S"]["floor"], node.http.read("/v1/findings")["items"]) == ("10.00", [])


def test_a_large_import_is_all_or_nothing(new_server, topics):
    node = new_server(*topics.options).start()
    rows = [enrolled(f"S{number}" + "x" * 150, id=str(number)) for number in range(6000)]
    abandoned = enveloped([json.dumps(row) for row in rows], "a writer that died")
    topics.send("events", *abandoned[:-1], enrolled("BETWEEN"))
    assert (len(abandoned) > 2, list(node.http.statuses())) == (True, ["BETWEEN"])

    receipt = run_json("import", jsonl("large.jsonl", *rows), *topics.options)
    assert (receipt["recorded"], receipt["seq"], Path("offerfloor.db").exists()) == (6000, 6001, False)
    assert [len(node.http.statuses(known_at=seq)) for seq in (6000, 6001)] == [1, 6001]


def test_a_command_neither_writes_to_a_replica_nor_gives_a_verdict_from_a_stale_one(new_server, topics):
    node = new_server(*topics.options).start()
    node.http.record(*mitigated())
    check = ["validate", jsonl("offer.jsonl", offer(("0.5", "10"))), "--db", node.db]
    eventually(lambda: run(*check).exit_code == 0)
    node.kill()
    for command in (["import", "offer.jsonl"], ["serve", "--port", "0"]):
        result = run(*command, "--db", node.db)
        assert (result.exit_code, "is a replica of" in result.stderr) == (2, True)
    eventually(lambda: "may be stale" in run(*check).stderr)
    assert run(*check, "--known-at", "2").exit_code == 0


def test_an_embedded_ledger_moves_onto_kafka_with_its_seq_times_hashes_and_tokens(new_server, topics, market):
    rng = Random(5)
    commits = random_commits(rng, random_history(rng))
    for commit in commits[:-1]:
        market.record(*commit)
    token = run_json("token", "create", "ops", "--role", "operator")["token"]
    run_json("migrate", *topics.options)
    market.record(*commits[-1], *(enrolled(f"S{number}" + "x" * 150, ptid="MANY") for number in range(4000)))
    sites = [enrolled(f"FILED{number}" + "x" * 150, ptid="FILED") for number in range(1500)]
    run_json("import", jsonl("sites.jsonl", *sites), "--source", "sites")
    moved = run_json("migrate", *topics.options)

    node = new_server(*topics.options).start()
    assert ledger_head(node) == (moved["seq"], run_json("verify")["head_hash"])
    assert run_json("export", "--with-record", "--db", node.db) == run_json("export", "--with-record")
    assert node.client(token).changes() == market.changes()
    assert node.http.get("/v1/changes").status_code == 401

    edited = jsonl("sites.jsonl", *sites[1:])
    assert run_json("import", edited, "--source", "sites", *topics.options)["voided"] == 1

    run("demo", "--db", "other.db")
    assert "not this ledger's" in run("migrate", "--db", "other.db", *topics.options).stderr


def test_a_token_made_or_revoked_on_one_node_holds_on_the_other(new_server, topics):
    first, second = (new_server(*topics.options).start() for _ in range(2))
    token = first.token("desk", "--rip", "A")
    eventually(lambda: second.http.get("/v1/changes").status_code == 401)
    assert second.client(token).get("/v1/changes").status_code == 200
    run("token", "revoke", "desk", "--db", second.db)
    eventually(lambda: first.client(token).get("/v1/changes").status_code == 401)


def test_the_messages_on_each_topic_fit_the_asyncapi_document(new_server, topics):
    node = new_server(*topics.options).start()
    node.http.record(*mitigated())
    node.http.ok("POST", "/v1/offers", json=offer(("0.5", "10")))
    node.token("desk", "--rip", "A")
    topics.send("events", [notice(at=1)], enrolled(at=1, zone="G"))
    topics.send("offers", offer(("0.5", "0")))
    document = json.loads(run("schema", "--asyncapi").stdout)
    for job, channel in document["channels"].items():
        schema = {**channel["messages"][job]["payload"], "components": document["components"]}
        for message in eventually(partial(topics.read, job)):
            jsonschema.validate(message, schema)


async def test_a_node_gives_no_verdict_while_an_open_transaction_hides_a_new_floor(new_server, topics):
    node = new_server(*topics.options).start()
    node.http.record(*mitigated())
    async with AIOKafkaProducer(**topics.settings.client_options(), transactional_id=topics.settings.prefix) as slow:
        await slow.begin_transaction()
        await slow.send_and_wait(topics.settings.name("events"), json.dumps(enrolled("T")).encode())
        await asyncio.to_thread(topics.send, "events", notice(floor="20.00"))
        assert node.http.post("/v1/offers/validate", json=offer(("0.5", "10"))).status_code == 503
        await slow.abort_transaction()
    assert (node.http.check(offer(("0.5", "10")))["highest_floor"], list(node.http.statuses())) == ("20.00", ["S"])
