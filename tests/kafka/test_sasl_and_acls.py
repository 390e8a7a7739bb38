"""A real broker of its own, with SASL sessions of three seconds and Kafka's standard authorizer."""

import asyncio
import time

import pytest
from aiokafka.protocol.admin import CreateAclsRequest, DeleteAclsRequest

from service.kafka import clients
from tests.conftest import require_tools
from tests.support.broker import PASSWORD, USERNAME, Broker, Topics
from tests.support.events import enrolled, mitigated, offer
from tests.support.server import eventually

pytestmark = pytest.mark.slow

SESSION_SECONDS = 3
# Kafka's codes for resources, operations, a prefix pattern and a permission.
TOPIC, GROUP, READ, WRITE, CREATE, DESCRIBE, DESCRIBE_CONFIGS, PREFIXED, ALLOW = 2, 3, 3, 4, 5, 8, 10, 4, 3


@pytest.fixture(scope="module")
def guarded_broker(tmp_path_factory):
    require_tools("Apache Kafka", "java", "keytool", "mvn")
    running = Broker(tmp_path_factory.mktemp("guarded"))
    running.add_secure_listener(
        {
            "connections.max.reauth.ms": SESSION_SECONDS * 1000,
            "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
            "super.users": "User:ANONYMOUS",  # The plain listener, which the tests themselves use.
        }
    )
    try:
        running.start()
        yield running
    finally:
        running.kill()


@pytest.fixture
def topics(guarded_broker):
    return Topics(guarded_broker)


@pytest.fixture
def node(new_server, topics, guarded_broker):
    secure = ["--kafka", f"127.0.0.1:{guarded_broker.secure_port}", "--kafka-ca-file", guarded_broker.ca_file]
    login = ["--kafka-sasl", "PLAIN", "--kafka-username", USERNAME]
    return new_server(*topics.options, *secure, *login, environment={"OFFERFLOOR_KAFKA_PASSWORD": PASSWORD})


def change_acls(topics, request_type, resource, *operations):
    async def call_kafka():
        async with clients.admin(topics.settings) as admin:
            for operation in operations:
                acl = resource, topics.settings.prefix, PREFIXED, f"User:{USERNAME}", "*", operation, ALLOW
                await admin._send_request(request_type(*acl))

    asyncio.run(call_kafka())


def test_a_node_that_may_not_join_its_groups_exits_naming_the_acl(node, topics):
    change_acls(topics, CreateAclsRequest, GROUP, DESCRIBE)
    change_acls(topics, CreateAclsRequest, TOPIC, READ, WRITE, CREATE, DESCRIBE_CONFIGS)
    assert node.start(wait=False).process.wait(60) == 2
    assert f"--operation Read --group {topics.settings.name('checker')}" in node.log.read_text()


def test_sessions_expire_with_no_503_unreadable_settings_warn_and_a_lost_acl_shows(node, topics):
    change_acls(topics, CreateAclsRequest, GROUP, READ)
    change_acls(topics, CreateAclsRequest, TOPIC, READ, WRITE, CREATE)
    http = node.start().http
    assert "does not report" in http.read("/readyz")["warnings"][0]

    http.record(*mitigated())
    until, count = time.monotonic() + 2.5 * SESSION_SECONDS, 0
    while time.monotonic() < until:
        http.record(enrolled(f"S{(count := count + 1)}", ptid="other"))
        assert not http.check(offer(("0.5", "1")))["compliant"]
        time.sleep(0.05)
    topics.send("offers", offer(("0.5", "10")))
    assert eventually(lambda: topics.read("verdicts"))[0]["compliant"]
    assert "is interrupted" not in node.log.read_text().partition('"/v1/events"')[2]

    change_acls(topics, DeleteAclsRequest, GROUP, READ)
    eventually(lambda: "consumer group" in http.get("/readyz").text)
    assert http.get("/readyz").status_code == 503
    change_acls(topics, CreateAclsRequest, GROUP, READ)
    eventually(lambda: http.get("/readyz").status_code == 200)
    topics.send("offers", offer(("0.5", "10"), id="after"))
    eventually(lambda: "after" in [verdict["offer_id"] for verdict in topics.read("verdicts")], 90)
