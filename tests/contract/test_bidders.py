import pytest

from tests.contract.test_access import requests_by_route
from tests.support.command import run, run_json
from tests.support.events import exempt, mitigated, month, offer, void

pytestmark = pytest.mark.backends("in-process")

GOOD, LOW = offer(("0.5", "10.00"), id="good"), offer(("0.5", "0"), id="low")


@pytest.fixture
def operator(server):
    client = server.client(server.token("ops", "--role", "operator"))
    client.record(*mitigated(), *exempt("RIVAL", rip="B", ptid="2"))
    return client


@pytest.mark.backends("in-process", "kafka")
def test_a_bidder_records_what_passes_the_gate_and_cannot_displace_it(server, operator):
    for name, scope in (("any", []), ("own", ["--rip", "A"])):
        bidder = server.client(server.token(name, "--role", "bidder", *scope))
        assert bidder.check(LOW)["compliant"] is False
        assert bidder.ok("POST", "/v1/offers", json={**GOOD, "id": name})["recorded"] == 1
        assert bidder.post("/v1/offers", json=LOW).status_code == 422
        assert [bidder.post("/v1/events", json=sent).status_code for sent in (LOW, GOOD, void(name))] == [403] * 3
        assert bidder.post("/v1/offers/portfolio", json=[void(name)]).status_code == 422
        last = operator.read("/v1/events")["items"][-1]
        assert (last["event"]["id"], last["author"]) == (name, f"token:{name}")


def test_a_bidder_for_one_rip_neither_sees_nor_offers_for_another(server, operator):
    bidder = server.client(server.token("bids", "--role", "bidder", "--rip", "A"))
    assert list(bidder.statuses()) == ["S"]
    for rip in "AB":
        assert bidder.post("/v1/offers", json=offer(("1.0", "0"), rip=rip, ptid="2")).status_code == 403


@pytest.mark.parametrize("scope", [[], ["--rip", "A"]])
def test_no_other_route_or_page_lets_a_bidder_write(server, operator, scope):
    bidder = server.client(server.token("bids", "--role", "bidder", *scope))
    bidder.headers["origin"] = server.url
    seq = server.http.read("/readyz")["seq"]
    for (method, route), (url, arguments) in requests_by_route(0).items():
        if method != "get":
            status = bidder.request(method, url, **arguments).status_code
            assert status == 403 or route.startswith(("/v1/offers", "/v1/what-if", "/v1/outlook")), route
    for page in ("upload", "record/de-rate", "record/void", "record/accept"):
        assert bidder.post(f"/console/{page}", data={"scr": "S"}).status_code == 403
    assert server.http.read("/readyz")["seq"] == seq

    form = {"ptid": "1", "rip": "A", "points": "0.5 10", "record": "typed"}
    assert "Record this" in bidder.get("/console/check", params={"month": month(0)}).text
    bidder.post("/console/check", params={"month": month(0)}, data=form)
    assert server.http.read("/readyz")["seq"] == seq + 1


def test_a_monitor_is_an_auditor(server, operator):
    made = run_json("token", "create", "mmu", "--role", "monitor", "--db", server.db)
    monitor = server.client(made["token"])
    assert (made["role"], set(monitor.statuses())) == ("auditor", {"S", "RIVAL"})
    assert monitor.post("/v1/offers", json=GOOD).status_code == 403
    assert "Monitor" in monitor.get("/console").text
    assert run("token", "create", "other", "--role", "monitor", "--rip", "A", "--db", server.db).exit_code == 2
