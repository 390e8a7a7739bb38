import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count
from threading import Event

import httpx

from tests.kafka.test_replication import ledger_head
from tests.support.events import enrolled, mitigated, month, notice, offer
from tests.support.server import eventually


def gauge(node, name):
    return float(re.search(rf"^offerfloor_kafka_{name} (.*)", node.http.get("/metrics").text, re.MULTILINE)[1])


def send_offers(topics, tag, how_many=48):
    offers = [offer(("0.5", ("9.99", "10")[at % 2]), ptid=str(at % 24), id=f"{tag}-{at}") for at in range(how_many)]
    return dict(zip(topics.send("offers", *offers), offers, strict=True))


def verdicts_for(topics, offers):
    def verdicts_if_complete():
        verdicts = {verdict["id"]: verdict for verdict in topics.read("verdicts")}
        return offers.keys() <= verdicts.keys() and verdicts

    return eventually(verdicts_if_complete, 90)


PORTFOLIO = [event for number in range(24) for event in mitigated(f"S{number}", ptid=str(number))]


def test_nodes_share_the_offers_topic_judge_on_current_floors_and_reject_what_is_not_an_offer(new_server, topics):
    nodes = [new_server(*topics.options).start() for _ in range(2)]
    nodes[0].http.record(*PORTFOLIO)
    rounds = count()
    eventually(
        lambda: (
            verdicts_for(topics, send_offers(topics, next(rounds)))
            and all(gauge(node, "offers_answered") for node in nodes)
        ),
        60,
    )

    bad = topics.send("offers", b"\xff{", None, offer(("0.5", "1.001")), [offer(("0.5", "1"))] * 2)
    topics.send("events", notice("S1", "10.01"))
    offers = send_offers(topics, "last")
    verdicts = verdicts_for(topics, offers)
    for name, sent in offers.items():
        complies = sent["points"][0]["price"] == "10" and sent["ptid"] != "1"
        assert (verdicts[name]["offer_id"], verdicts[name]["compliant"]) == (sent["id"], complies)
    eventually(lambda: {rejection["id"] for rejection in topics.read("rejected")} == set(bad))


def test_nothing_is_lost_or_counted_twice_through_a_killed_node_a_broker_restart_and_a_deleted_replica(
    new_server, topics, broker
):
    nodes = [new_server(*topics.options).start() for _ in range(2)]
    nodes[0].http.record(*PORTFOLIO)
    acknowledged, offers, done = [], {}, Event()

    def write():
        """Sends each event again, to either node, until a node acknowledges it."""
        for turn in count():
            if done.wait(0.02):
                return
            with suppress(httpx.TransportError):
                name = f"W{len(acknowledged)}"
                if nodes[turn % 2].http.post("/v1/events", json=enrolled(name, ptid="w", id=name)).is_success:
                    acknowledged.append(name)

    def send_and_await_writes(tag):
        offers.update(send_offers(topics, tag))
        target = len(acknowledged) + 5
        eventually(lambda: len(acknowledged) >= target, 90)

    with ThreadPoolExecutor(1) as pool:
        writing = pool.submit(write)
        try:
            send_and_await_writes("before")
            publisher = eventually(lambda: next((node for node in nodes if gauge(node, "publisher")), None))
            survivor = next(node for node in nodes if node is not publisher)
            offers.update(send_offers(topics, "mid-stream", 1000))
            publisher.kill()
            send_and_await_writes("killed")
            eventually(lambda: {change["scr"] for change in topics.read("changes")} >= set(acknowledged[:12]), 60)
            eventually(lambda: gauge(survivor, "publisher"))

            broker.kill()
            try:
                assert survivor.http.post("/v1/offers/validate", json=offer(("0.5", "10"))).status_code == 503
                assert "cut off" in survivor.http.get("/readyz").json()["detail"]
                assert survivor.http.get("/v1/status", params={"month": month(0)}).headers["offerfloor-stale"] == "true"
                assert gauge(survivor, "connected") == 0
            finally:
                broker.start()
            eventually(lambda: survivor.http.get("/readyz").is_success, 90)
            send_and_await_writes("restarted")

            for path in publisher.db.parent.glob(publisher.db.name + "*"):
                path.unlink()
            publisher.start()
            send_and_await_writes("rebuilt")
        finally:
            done.set()
        writing.result()

    recorded = [row["event"]["id"] for row in publisher.http.read("/v1/events", limit=10_000)["items"]]
    written = [name for name in recorded if name.startswith("W")]
    assert written[: len(acknowledged)] == acknowledged and len(written) <= len(acknowledged) + 1
    assert ledger_head(nodes[0]) == ledger_head(nodes[1])
    verdicts = verdicts_for(topics, offers)
    assert all(verdicts[name]["compliant"] == (sent["points"][0]["price"] == "10") for name, sent in offers.items())
    changes = {f"change-{row['cursor']}": row for row in survivor.http.changes()}
    eventually(lambda: {change.pop("id"): change for change in topics.read("changes")} == changes, 60)
