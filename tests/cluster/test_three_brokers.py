import pytest

from tests.cluster.turmoil import Turmoil
from tests.conftest import require_tools
from tests.support.broker import Topics
from tests.support.cluster import Cluster, pause
from tests.support.events import exempt, notice, offer
from tests.support.server import eventually


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    require_tools("Apache Kafka", "java", "mvn")
    with Cluster(tmp_path_factory.mktemp("cluster")) as running:
        yield running


def test_a_leader_cut_off_from_the_controller_causes_no_verdict_on_an_old_floor(cluster, new_server):
    topics = Topics(cluster)
    node = new_server(*topics.options).start()
    node.http.record(*exempt("S"))
    cluster.relays[old := cluster.leader(topics)].flowing.clear()
    try:
        eventually(lambda: cluster.leader(topics) != old)
        others = ",".join(broker.address for number, broker in cluster.brokers.items() if number != old)
        new_server(*topics.options, "--kafka", others).start().http.record(notice(floor="9.00"))
        verdict = eventually(
            lambda: (response := node.http.post("/v1/offers/validate", json=offer(("1", "0")))).is_success and response
        )
        assert (verdict.json()["highest_floor"], verdict.json()["compliant"]) == ("9.00", False)
    finally:
        cluster.heal(topics)


def test_a_node_started_while_two_brokers_are_down_makes_no_topic_with_one_replica(cluster, new_server):
    new_server(*(known := Topics(cluster)).options).start().kill()
    topics = Topics(cluster)
    try:
        for number in (2, 3):
            pause(cluster.brokers[number])
        eventually(lambda: cluster.leader(known) == 1)
        node = new_server(*topics.options, "--kafka", cluster.brokers[1].address).start(wait=False)
        made = eventually(lambda: (state := cluster.published_state(topics)) and state.term)
        assert (len(made.replicas), node.http.get("/readyz").status_code) == (3, 503)
    finally:
        cluster.heal(topics)
    eventually(lambda: node.http.get("/readyz").is_success, 60)


def test_a_topic_with_too_few_replicas_gets_a_warning(cluster, new_server):
    (topics := Topics(cluster)).create("events", **{"retention.ms": "-1", "message.timestamp.type": "LogAppendTime"})
    node = new_server(*topics.options).start()
    assert "has 1 replica where this cluster should keep 3" in node.http.read("/readyz")["warnings"][0]
    assert "has 1 replica" in node.log.read_text()


def test_under_turmoil_no_acknowledged_write_is_lost_no_node_forks_and_no_verdict_is_stale(cluster, tmp_path):
    counts = Turmoil(1, cluster, tmp_path).run(["pause the leader", "kill a node", "kill the leader"])
    assert counts["verdicts"] > 20
