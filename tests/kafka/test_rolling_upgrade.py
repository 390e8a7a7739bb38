"""Nodes of this release beside real nodes of the earlier ones."""

import sqlite3
from contextlib import closing

import pytest

from tests.support.command import jsonl, run, run_json
from tests.support.events import derated, event, mitigated, notice, offer
from tests.support.releases import export_release, why_unavailable
from tests.support.server import eventually

pytestmark = pytest.mark.slow

CONFIRMED = event("position_confirmed", ptid="1", ucap_mw="0.5", id="confirmed")


@pytest.fixture
def old_release(tmp_path):
    def export(release):
        if reason := why_unavailable(release):
            pytest.skip(reason)
        return export_release(release, tmp_path / release)

    return export


def head(node):
    assert node.http.get("/readyz").is_success
    with closing(sqlite3.connect(node.db)) as file:
        return file.execute("SELECT seq, hash FROM events ORDER BY seq DESC LIMIT 1").fetchone()


def floor_at(node):
    return node.http.check(offer(("0.5", "0")))["highest_floor"]


def await_old_node(node, release):
    return eventually(lambda: f"offerfloor {release}," in " ".join(node.http.read("/readyz").get("warnings", [])))


def markers(topics):
    return [message["version"] for message in topics.read("events") if "retired_cursors" in message]


@pytest.mark.parametrize(("release", "markers_before"), [("0.1", []), ("0.2", [2])])
def test_nodes_upgrade_one_at_a_time_and_what_is_new_waits_for_the_last(
    new_server, topics, old_release, release, markers_before
):
    old = new_server(*topics.options, name="old.db").start(launch=old_release(release))
    old.http.record(*mitigated(floor="1.00"))
    new = new_server(*topics.options).start()
    await_old_node(new, release)

    new.http.record(notice(floor="2.00"))
    assert floor_at(old) == "2.00"
    imported = run_json("import", jsonl("notice.jsonl", notice(floor="3.00")), *topics.options)
    assert (floor_at(old), any("not kept" in note for note in imported["notes"])) == ("3.00", release == "0.1")
    new.http.ok("POST", "/v1/offers", json=offer(("0.5", "3.00"), id="gated"))

    dated = notice(floor="4.00", received_on="2020-01-02", id="dated")
    for too_new, field in ((CONFIRMED, "type"), (dated, "received_on")):
        refusal = new.http.post("/v1/events", json=[notice(floor="9.00"), too_new])
        assert refusal.status_code == 503
        assert all(words in refusal.text for words in ("127.0.0.1", "Upgrade or stop", field, release))
        assert ("old.db" in refusal.text) == (release == "0.2")
    sourced = run("import", jsonl("sites.jsonl", *mitigated("T", ptid="2")), "--source", "sites", *topics.options)
    assert ("source sites" in sourced.output, sourced.exit_code) == ((True, 2) if release == "0.1" else (False, 0))

    topics.send("events", dated)
    assert [floor_at(old), floor_at(new)] == ["3.00", "3.00"]
    if release == "0.2":
        new.http.record(derated(50, 1))
        [doubt] = run_json("findings", "--db", new.db)
        run_json("accept", doubt["doubt"], "--reason", "Checked with the site", "--db", new.db, *topics.options)
        assert (head(new), run_json("findings", "--db", new.db)) == (head(old), [])
    assert (head(new), markers(topics)) == (head(old), markers_before)

    old.stop()
    old.start()
    assert [floor_at(old), floor_at(new)] == ["3.00", "3.00"]
    eventually(lambda: not any(node.http.read("/readyz").get("warnings") for node in (old, new)), 60)
    assert set(markers(topics)) == {*markers_before, 3}
    assert new.http.record(CONFIRMED, dated)["recorded"] == 2
    assert (floor_at(old), head(old)) == ("4.00", head(new))


def test_the_marker_follows_a_killed_old_node_with_no_request_to_prompt_it(new_server, topics, old_release):
    old = new_server(*topics.options).start(launch=old_release("0.2"))
    new = new_server(*topics.options).start()
    await_old_node(new, "0.2")
    old.kill()
    assert new.http.post("/v1/events", json=CONFIRMED).status_code == 503
    assert eventually(lambda: markers(topics)[1:], 60) == [3]


def test_a_first_release_node_that_starts_after_the_marker_is_sent_nothing_it_would_skip(
    new_server, topics, old_release
):
    new = new_server(*topics.options).start()
    old = new_server(*topics.options).start(launch=old_release("0.1"))
    await_old_node(new, "0.1")
    new.http.record(*mitigated(floor="2.00"))
    assert new.http.post("/v1/events", json=CONFIRMED).status_code == 503
    assert (floor_at(old), head(old)) == ("2.00", head(new))
