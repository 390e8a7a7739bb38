import json
from pathlib import Path

import pytest

from tests.support.command import run, run_json
from tests.support.events import below_floor_example, forecast, free_sale, month, notice, offer, published
from tests.support.server import eventually

pytestmark = pytest.mark.backends("in-process")


@pytest.mark.backends("embedded", "kafka")
def test_the_api_gives_the_same_audits_what_ifs_and_outlooks_as_the_command(server, http):
    seq = http.record(*below_floor_example())["seq"]
    when = {"month": month(0)}
    supposed = http.ok("POST", "/v1/what-if", json={"report": "audit", "query": when, "events": [published()]})
    assert (supposed["based_on_seq"], supposed["result"]["total_penalty"]) == (seq, "225000.00")
    checked = {"report": "validate", "query": {"offers": [offer(("120", "1"))]}, "events": [notice(floor="1")]}
    assert http.ok("POST", "/v1/what-if", json=checked)["result"]["compliant"]

    lone_surrogate = json.dumps({"report": "explanation", "query": {"scr": "\ud800"}})
    assert http.post("/v1/what-if", content=lone_surrogate).status_code == 422
    http.record(published())
    eventually(lambda: run("audit", "--month", month(0), "--db", server.db).exit_code == 1)
    assert http.read("/v1/audit", **when) == run_json("audit", "--month", month(0), "--db", server.db, exit_code=1)
    assert http.read("/v1/diff", since=seq, **when)["net"][0]["after"] == "225000.00"
    assert "$225,000.00" in http.get("/v1/audit/notice", params=when).text
    [layer] = http.ok("POST", "/v1/outlook", json={**when, "summer": 20, "winter": 20})["items"]
    assert layer["released_in"] == month(12)
    Path("july.zip").write_bytes(http.get("/v1/audit/bundle", params=when).content)
    assert run_json("verify", "july.zip")["head_hash"] == http.read("/v1/verify")["head_hash"]


def test_a_rips_audit_and_what_ifs_give_away_no_other_suppliers_offer(server, http):
    rival = [*free_sale("RIVAL", 500)[:1], offer(("500", "10.77"), rip="RIVAL", ptid="of-RIVAL")]
    http.record(*below_floor_example(), published(), *rival)
    when = {"month": month(0)}
    assert http.read("/v1/audit", **when)["findings"][0]["impact"]["price_without_conduct"] == "10.77"

    own, affiliate = (server.client(server.token(rip, "--rip", rip)) for rip in "AB")
    seen = own.read("/v1/audit", **when)
    assert (seen["total_penalty"], "10.77" in json.dumps(seen), "RIVAL" in json.dumps(seen)) == (
        "225000.00",
        False,
        False,
    )
    assert affiliate.read("/v1/audit", **when)["findings"] == []
    for events, status in (([notice(floor="1")], 200), ([notice("site-RIVAL")], 403), ([forecast()], 403)):
        assert own.post("/v1/what-if", json={"report": "status", "query": when, "events": events}).status_code == status
