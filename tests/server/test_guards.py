import socket
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.support.command import run, run_json
from tests.support.events import enrolled, offer
from tests.support.processes import run_process
from tests.support.server import eventually


@pytest.fixture
def server(new_server):
    return new_server(environment={"OFFERFLOOR_MAX_STREAMS": "2"}).start()


def test_without_tokens_foreign_hosts_and_origins_are_refused(server):
    for headers, status in (
        ({"host": "rebound.example"}, 403),
        ({"host": "localhost.example:80"}, 403),
        ({"origin": "http://elsewhere.example"}, 403),
        ({"origin": "http://127.0.0.1:1"}, 403),
        ({"origin": "null"}, 403),
        ({"origin": server.url}, 200),
        ({"host": f"localhost:{server.port}"}, 200),
    ):
        assert server.http.post("/v1/events", json=enrolled(), headers=headers).status_code == status, headers


def test_without_tokens_the_server_will_not_bind_beyond_loopback():
    result = run_process("serve", "--host", "0.0.0.0", "--port", "0")
    assert (result.returncode, "binds only to loopback" in result.stderr) == (2, True)


def test_a_port_in_use_is_a_plain_error(server):
    result = run_process("serve", "--port", str(server.port))
    assert (result.returncode, "choose another with --port" in result.stderr) == (2, True)


def test_tokens_are_stored_hashed_survive_a_rebuild_and_stay_required_after_the_last_is_revoked(server):
    token = server.token("only", "--role", "operator")
    run_json("rebuild", "--db", server.db)
    assert server.client(token).get("/v1/changes").status_code == 200
    assert not any(token.encode() in path.read_bytes() for path in Path().iterdir())
    assert run("token", "create", "only", "--role", "auditor", "--db", server.db).exit_code == 2
    run("token", "revoke", "only", "--db", server.db)
    assert [client.get("/v1/changes").status_code for client in (server.client(token), server.http)] == [401, 401]


def test_an_operators_token_can_come_from_the_environment(new_server):
    server = new_server(environment={"OFFERFLOOR_OPERATOR_TOKEN": "x" * 32}).start()
    assert [server.client(token).get("/metrics").status_code for token in ("x" * 32, "y" * 32)] == [200, 401]


def test_a_body_past_the_limit_is_refused_before_it_is_sent(server):
    with socket.create_connection(("127.0.0.1", server.port), 10) as raw:
        raw.sendall(b"POST /v1/events HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9999999999\r\n\r\n")
        assert raw.recv(100).startswith(b"HTTP/1.1 413")
    assert server.http.post("/v1/events", content=iter([b" " * (1 << 20)] * 9)).status_code == 413
    assert server.http.post("/v1/offers/validate-portfolio", json=[offer(("1", "1"))] * 5001).status_code == 413


def test_bad_parameters_are_named(server):
    for url, status, words in (
        ("/v1/status", 422, "month: is required"),
        ("/v1/status?month=July", 422, "month: 'July' is not a month"),
        ("/v1/status?month=2015-07&knownat=1", 422, "knownat: unknown parameter"),
        ("/v1/status?month=2015-07&limit=0", 422, "limit: "),
        ("/v1/status?month=2015-07&after=x", 422, "after: "),
        ("/v1/status?month=2015-07&known_at=5", 404, "past the end"),
        ("/v1/changes?after=" + "9" * 30, 422, "after: "),
        ("/v1/changes/stream?after=5", 404, "past the end"),
        ("/v1/changes/stream?kind=x", 422, "kind: "),
        ("/v1/scrs/%00%ff/explanation", 404, "never been enrolled"),
        ("/v1/nothing", 404, "Not Found"),
    ):
        problem = server.http.get(url).json()
        assert (problem["status"], words in problem["detail"]) == (status, True), problem


def test_the_api_sets_a_webhook_only_to_an_allowed_web_address(server):
    for url in ("file:///tmp/x", "http://user:pass@127.0.0.1/", "http://127.0.0.1:99999/", "https://unlisted.invalid/"):
        assert server.http.post("/v1/webhooks", json={"url": url}).json()["errors"][0]["field"] == "url"


def test_streams_past_the_limit_are_refused_and_a_closed_one_frees_its_place(server):
    with ExitStack() as streams:
        for _ in range(2):
            streams.enter_context(server.http.subscribe())
        assert server.http.get("/v1/changes/stream").status_code == 429
    eventually(lambda: "offerfloor_open_streams 0.0" in server.http.get("/metrics").text)


def test_requests_are_logged_and_counted_without_their_content(server):
    server.http.check(offer(("0.1", "77.77"), ptid="hush"))
    [line] = eventually(lambda: [entry for entry in server.logged() if entry.get("route") == "/v1/offers/validate"])
    assert (line["status"], line["caller"]) == (200, "local")
    metrics = server.http.get("/metrics").text
    assert 'offerfloor_verdicts_total{compliant="false"} 1.0' in metrics
    assert "hush" not in metrics + server.log.read_text()
