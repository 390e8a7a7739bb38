from tests.support.events import mitigated, month, offer, published
from tests.support.generators import generator, projected
from tests.support.market import codes


def test_a_pivotal_supplier_is_held_to_must_offer_at_the_gate_and_no_rival_sees_its_records(server, http):
    http.record(*mitigated(ptid="2", rip="B"))
    assert "Generators" not in http.get("/console").text
    http.record(generator(), projected())
    own, rival = (server.client(server.token(rip, "--rip", rip)) for rip in "AB")
    when = {"month": month(0)}

    assert own.read("/v1/readiness", **when)["ptids_without_offer"][0]["must_offer"]
    assert codes(own.post("/v1/offers", json=offer(("500", "0"))).json()["verdict"]) == ["must_offer"]
    assert own.ok("POST", "/v1/offers", json=offer(("600", "13")))["recorded"] == 1
    with own.subscribe(kind="pivotal") as stream:
        assert next(stream)["after"] == {"locality": "NYC", "status": "pivotal"}
    assert "Pivotal" in own.get("/console/generators", params=when).text
    own.record(offer(("500", "0")))
    server.client(server.token("ops", "--role", "operator")).record(published("14.00", "400"))
    assert own.read("/v1/audit", **when)["total_penalty"] == "900000.00"
    assert "$900,000.00" in own.get("/console/audit", params=when).text

    assert [rival.read(path, **when)["items"] for path in ("/v1/generators", "/v1/suppliers")] == [[], []]
    assert (rival.read("/v1/audit", **when)["findings"], rival.changes(kind=["pivotal", "generator"])) == ([], [])
    assert "Generators" not in rival.get("/console").text
    for path in ("/v1/events", "/v1/offers/validate"):
        assert rival.post(path, json=offer(("1", "0"), rip="B")).status_code == 403
