import pytest

from tests.support.broker import PASSWORD, USERNAME, free_port
from tests.support.command import jsonl, run, run_json
from tests.support.events import enrolled, mitigated, offer
from tests.support.processes import run_process
from tests.support.server import eventually

LEDGER_TOPIC_CONFIG = {"retention.ms": "-1", "message.timestamp.type": "LogAppendTime"}


def refusal(*arguments):
    result = run_process(*arguments)
    assert (result.returncode, "Traceback" in result.stderr) == (2, False), result.stderr
    return result.stderr


@pytest.mark.parametrize(
    ("partitions", "configs", "fix"),
    [
        (1, LEDGER_TOPIC_CONFIG | {"retention.ms": "604800000"}, "--add-config retention.ms=-1"),
        (1, LEDGER_TOPIC_CONFIG | {"retention.bytes": "1000000"}, "--add-config retention.bytes=-1"),
        (1, LEDGER_TOPIC_CONFIG | {"cleanup.policy": "compact"}, "--add-config cleanup.policy=delete"),
        (1, {"retention.ms": "-1"}, "--add-config message.timestamp.type=LogAppendTime"),
        (3, LEDGER_TOPIC_CONFIG, "has 3 partitions, but needs one"),
    ],
)
def test_a_topic_that_could_not_be_a_ledger_is_refused_with_the_fix(topics, partitions, configs, fix):
    topics.create("events", partitions, **configs)
    assert fix in refusal("serve", "--port", "0", *topics.options)


def test_a_replica_of_another_topic_or_ahead_of_its_own_is_refused(topics):
    serve = ["serve", "--port", "0", "--db", "replica.db", *topics.options]
    for scr in "AB":
        run_json("import", jsonl("in.jsonl", enrolled(scr)), "--db", "replica.db", *topics.options)
    assert "a replica of another topic" in refusal(*serve, "--topic-prefix", "other")

    topics.delete("events")
    assert "is ahead of" in refusal(*serve)
    topics.send("events", *map(enrolled, "CDE"))
    assert "belongs to another topic" in refusal(*serve)


def test_an_embedded_ledger_is_not_taken_for_a_replica(market):
    market.record(enrolled())
    assert "offerfloor migrate" in refusal("serve", "--port", "0", "--kafka", f"127.0.0.1:{free_port()}")


@pytest.mark.parametrize(
    "options", ["--kafka localhost", "--topic-prefix a/b", "--kafka-sasl PLAIN", "--kafka-ca-file missing.pem"]
)
def test_bad_settings_are_named(options):
    result = run("import", jsonl("in.jsonl", enrolled()), "--kafka", "127.0.0.1:1", *options.split())
    assert (result.exit_code, any(word in result.stderr for word in options.split())) == (2, True)


def test_an_import_gives_up_on_a_broker_that_is_not_there():
    assert "Cannot reach Kafka" in refusal(
        "import", jsonl("in.jsonl", enrolled()), "--kafka", f"127.0.0.1:{free_port()}"
    )


def test_every_kafka_client_uses_tls_and_sasl_and_a_wrong_password_is_reported(new_server, topics, broker):
    secure = ["--kafka", f"127.0.0.1:{broker.secure_port}", "--kafka-ca-file", broker.ca_file, "--kafka-sasl", "PLAIN"]
    options = [*topics.options, *secure, "--kafka-username", USERNAME]
    node = new_server(*options, environment={"OFFERFLOOR_KAFKA_PASSWORD": PASSWORD}).start()
    node.http.record(*mitigated())
    topics.send("offers", offer(("0.5", "10")))
    assert eventually(lambda: topics.read("changes") and topics.read("verdicts"))[0]["compliant"]

    unauthenticated = new_server(*options, environment={"OFFERFLOOR_KAFKA_PASSWORD": "wrong"}).start(wait=False)
    eventually(lambda: "uthentication" in unauthenticated.http.get("/readyz").text + unauthenticated.log.read_text())
    assert PASSWORD not in node.log.read_text()
