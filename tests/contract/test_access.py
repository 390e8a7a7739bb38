import json
from types import SimpleNamespace

import pytest

from tests.support.command import run
from tests.support.events import (
    award,
    certified,
    derated,
    enrolled,
    event,
    exempt,
    forecast,
    month,
    notice,
    offer,
    transferred,
    void,
)
from tests.support.server import Receiver, eventually

pytestmark = pytest.mark.backends("in-process")

TERMS = {"share": "0.8137", "benefits": [{"program": "Hush", "rate": "19.19", "months": 5}]}
# What A alone may know: its terms, its offers, their ids, and the site that it keeps.
SECRETS = ["8137", "81.37", "Hush", "19.19", "77.77", "secret-", "KEPT"]


@pytest.fixture
def parties(server):
    """A holds KEPT at PTID 1, and held MOVED there until it went to B's PTID 2 in the third month."""
    roles = {
        "operator": ["--role", "operator"],
        "auditor": ["--role", "auditor"],
        "a": ["--rip", "A"],
        "b": ["--rip", "B"],
    }
    clients = SimpleNamespace(**{name: server.client(server.token(name, *options)) for name, options in roles.items()})
    clients.operator.record(forecast())
    clients.a.record(enrolled("MOVED", terms=TERMS, id="secret-1"), enrolled("KEPT", terms=TERMS, id="secret-2"))
    clients.a.record(*(offer(("1.0", "77.77"), at=at, id=f"secret-offer-{at}") for at in range(4)))
    clients.a.record(event("terms_submitted", 2, scr="MOVED", terms=TERMS, id="secret-3"))
    clients.b.record(*exempt("OWN", rip="B", ptid="2"))
    clients.operator.record(award("1.0", "80", id="secret-4"), transferred("B", "2", 2, "MOVED", id="move"))
    return clients


def requests_by_route(at):
    """A request to every guarded route, about A's business."""
    theirs, when = offer(("0.5", "0"), at=at), {"month": month(at)}
    return {
        ("post", "/v1/events"): ("/v1/events", {"json": theirs}),
        ("post", "/v1/offers"): ("/v1/offers", {"json": theirs}),
        ("post", "/v1/offers/validate"): ("/v1/offers/validate", {"json": {**theirs, "rip": "B"}}),
        ("post", "/v1/offers/validate-portfolio"): ("/v1/offers/validate-portfolio", {"json": [theirs]}),
        ("post", "/v1/offers/portfolio"): ("/v1/offers/portfolio", {"json": [theirs]}),
        ("get", "/v1/offers"): ("/v1/offers", {"params": when}),
        ("get", "/v1/scrs/{scr}/statement"): ("/v1/scrs/MOVED/statement", {"params": when}),
        **{
            ("post", f"/v1/webhooks/{{webhook_id}}/{verb}"): (f"/v1/webhooks/wh_1/{verb}", {})
            for verb in ("rotate", "resume", "test")
        },
        ("get", "/v1/events"): ("/v1/events", {}),
        ("get", "/v1/status"): ("/v1/status", {"params": when}),
        ("get", "/v1/scrs/{scr}/explanation"): ("/v1/scrs/MOVED/explanation", {"params": when}),
        ("get", "/v1/ptids"): ("/v1/ptids", {"params": when}),
        ("get", "/v1/ptids/{ptid}/floors"): ("/v1/ptids/1/floors", {"params": when}),
        ("get", "/v1/readiness"): ("/v1/readiness", {"params": when}),
        ("get", "/v1/findings"): ("/v1/findings", {}),
        ("get", "/v1/changes"): ("/v1/changes", {}),
        ("get", "/v1/changes/stream"): ("/v1/changes/stream", {"params": {"rip": "A"}}),
        ("post", "/v1/webhooks"): ("/v1/webhooks", {"json": {"url": "not an address"}}),
        ("get", "/v1/webhooks"): ("/v1/webhooks", {}),
        ("delete", "/v1/webhooks/{webhook_id}"): ("/v1/webhooks/wh_1", {}),
        **{("get", path): (path, {"params": when}) for path in ("/v1/audit", "/v1/audit/notice", "/v1/audit/bundle")},
        **{
            ("get", path): (path, {"params": when})
            for path in ("/v1/auction", "/v1/affiliates", "/v1/generators", "/v1/suppliers", "/v1/deadlines")
        },
        ("get", "/v1/audit/response"): ("/v1/audit/response", {"params": {"ptid": "1", **when}}),
        ("get", "/v1/diff"): ("/v1/diff", {"params": {"since": 0, **when}}),
        ("get", "/v1/verify"): ("/v1/verify", {}),
        ("post", "/v1/outlook"): ("/v1/outlook", {"json": {**when, "summer": 1, "winter": 1, "rip": ["A"]}}),
        ("post", "/v1/what-if"): (
            "/v1/what-if",
            {"json": {"report": "status", "query": when, "events": [transferred("B", "2", 1, "MOVED")]}},
        ),
        ("get", "/metrics"): ("/metrics", {}),
    }


def leaked_secrets(text):
    return [secret for secret in SECRETS if secret in text]


def test_every_route_needs_a_token_and_shows_a_rip_nothing_of_anothers(server, parties):
    paths = server.http.read("/openapi.json")["paths"]
    guarded = {
        (method, path)
        for path, operations in paths.items()
        for method in operations
        if "security" in operations[method]
    }
    assert guarded == set(requests_by_route(0)), "a new route needs a line in `requests_by_route`"
    assert {path for path in paths if not any(path == guarded_path for _, guarded_path in guarded)} == {
        "/healthz",
        "/readyz",
    }
    seq = server.http.read("/readyz")["seq"]
    for at in (0, 3):
        for (method, route), (url, arguments) in requests_by_route(at).items():
            assert server.http.request(method, url, **arguments).status_code == 401
            response = parties.b.request(method, url, **arguments)
            assert not leaked_secrets(response.text), route
            assert response.status_code in ((200, 403, 404) if method == "get" else (403,)), route
    assert server.http.read("/readyz")["seq"] == seq
    assert leaked_secrets(json.dumps(parties.auditor.read("/v1/events"))) == [
        "8137",
        "Hush",
        "19.19",
        "77.77",
        "secret-",
        "KEPT",
    ]


def test_after_a_transfer_the_new_rip_sees_the_floor_and_the_months_and_the_old_rip_no_later_month(parties):
    explanation = parties.b.read("/v1/scrs/MOVED/explanation", month=month(3))
    assert (explanation["status"]["floor"], explanation["status"]["layers"][0]["months"], explanation["test"]) == (
        "16.82",
        1,
        None,
    )
    assert [row["counted"] for row in explanation["months"]] == [True, False, False]
    assert list(parties.b.statuses(3)) == ["MOVED", "OWN"]
    assert parties.b.check(offer(("0.5", "0"), at=3, ptid="2", rip="B"))["highest_floor"] == "16.82"

    assert list(parties.a.statuses(3)) == ["KEPT"]
    own = parties.a.read("/v1/scrs/MOVED/explanation")
    assert (own["month"], own["test"]["outcome"]) == (month(1), "floor")
    assert parties.a.get("/v1/scrs/MOVED/explanation", params={"month": month(2)}).status_code == 404


@pytest.mark.backends("embedded", "kafka")
def test_a_rip_cannot_record_nyisos_decisions_or_change_another_rips_months(parties):
    as_b = {"rip": "B", "ptid": "2"}
    forbidden = {
        parties.b: [
            notice("OWN", "0"),
            award("1.0", ptid="2"),
            forecast("999"),
            event("auction_scheduled", closes_at="2030-01-01"),
            {"type": "rulebook_adopted", "rulebook": "ferc-orders"},
            derated(1, 3, "KEPT"),
            enrolled("KEPT", at=5, **as_b),
            enrolled("KEPT", at=-5, **as_b),
            enrolled("MOVED", at=0, **as_b),
            enrolled("NEW", rip="B", ptid="1"),
            transferred("B", "2", 3, "KEPT"),
            offer(("0.1", "0"), rip="B"),
            certified("0.1", rip="B", ptid="9"),
            void("secret-offer-0"),
            void("move"),
            [enrolled("DUMMY", at=90, rip="B", ptid="9"), certified("0.1", rip="B", ptid="9")],
        ],
        parties.a: [
            offer(("0.5", "77.77"), omit=["MOVED"]),
            certified("1.0"),
            derated(1, 1, "MOVED"),
            void("secret-1"),
            void("secret-4"),
            transferred("B", "2", 3, "KEPT"),
        ],
        parties.auditor: [derated(1, 3, "KEPT")],
    }
    for client, events in forbidden.items():
        for commit in events:
            assert client.post("/v1/events", json=commit).status_code == 403, commit
    parties.a.record(offer(("0.5", "77.77"), at=3), derated(400, 3, "KEPT"))
    parties.b.record(derated(100, 3, "MOVED", id="mine"), void("mine"), enrolled("MOVED", at=4, **as_b))
    assert parties.auditor.read("/v1/events")["items"][-1]["author"] == "token:b"


def test_at_a_shared_ptid_neither_rip_learns_the_others_sites(parties):
    parties.operator.record(transferred("B", "1", 3, "OWN"), offer(("0.1", "0"), at=3, rip="B"))
    for (method, route), (url, arguments) in requests_by_route(3).items():
        assert not leaked_secrets(parties.b.request(method, url, **arguments).text), route
    [failing] = parties.b.read("/v1/readiness", month=month(3))["failing_offers"]
    assert failing["violations"][0]["code"] == "wrong_rip"


@pytest.mark.backends("embedded", "kafka")
def test_streams_and_webhooks_are_scoped_and_a_revoked_token_ends_its_stream(server, parties):
    expected = parties.b.changes()
    assert ([change["scr"] for change in expected], leaked_secrets(json.dumps(expected))) == (
        ["OWN", *["MOVED"] * 4],
        [],
    )
    with Receiver() as receiver, parties.b.subscribe() as stream:
        parties.operator.ok("POST", "/v1/webhooks", json={"url": receiver.url, "rip": "B", "after": 0})
        assert [next(stream) for _ in expected] == expected
        eventually(lambda: len(receiver.received) == len(expected))
        assert [json.loads(body)["data"] for _, _, body in receiver.received] == expected
        assert run("token", "revoke", "b", "--db", server.db).exit_code == 0
        assert list(stream) == []
    assert parties.b.get("/v1/changes").status_code == 401
