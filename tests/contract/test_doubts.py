import pytest

from tests.support.events import award, exempt, mitigated, month, offer, transferred
from tests.support.market import codes

STALE = offer(("1.0", "0"), at=4)


def test_the_gate_passes_a_doubtful_offer_with_its_warning_unless_told_not_to(http):
    http.record(*exempt())
    refused = http.post("/v1/offers", json=STALE, params={"fail_on_warning": "true"})
    assert (refused.status_code, refused.json()["verdict"]["compliant"]) == (422, True)
    assert codes(http.ok("POST", "/v1/offers", json=STALE)["verdict"], "warnings") == ["not_enrolled_again"]
    readiness = http.read("/v1/readiness", month=month(4))
    assert (readiness["ready"], len(readiness["doubts"])) == (True, 1)
    with http.subscribe(kind="doubt") as changes:
        assert next(changes)["after"]["code"] == "not_enrolled_again"
        [doubt] = readiness["doubts"]
        http.record({"type": "doubt_accepted", "kind": doubt["kind"], "events": doubt["events"], "reason": "Seen"})
        assert next(changes)["after"] is None
    assert http.ok("POST", "/v1/offers", json=STALE, params={"fail_on_warning": "true"})["duplicates"] == 1


@pytest.mark.backends("in-process")
def test_a_rip_is_warned_of_a_doubt_that_rests_on_anothers_records_but_sees_none_of_them(server):
    rival = {"rip": "Rival", "ptid": "theirs"}
    server.http.record(
        *mitigated(**rival),
        award("0.5", "17.77", ptid="theirs", id="their-award"),
        *mitigated("OWN"),
        award("0.5", "12.00"),
        *exempt("o.w.n", **rival | {"ptid": "too"}),
        transferred("A", "1", 1),
    )
    mine = server.client(server.token("a", "--rip", "A"))
    verdict = mine.check(offer(("1.0", "10"), at=1))
    assert set(codes(verdict, "warnings")) == {"price_disagrees", "two_spellings"}
    paths = ("findings", "readiness", "audit", "ptids", "scrs/S/explanation")
    seen = [
        verdict,
        mine.changes(kind="doubt"),
        *(mine.read(f"/v1/{path}", month=month(1)) for path in paths),
        mine.read("/v1/findings"),
    ]
    for answer in seen[:-2] + seen[-1:]:
        assert not [secret for secret in ("17.77", "their", "o.w.n", "Rival") if secret in str(answer)]
    assert "17.77" not in str(seen[-2]["doubts"])
    acceptance = {"type": "doubt_accepted", "kind": "two_spellings", "events": ["x"], "reason": "mine"}
    assert mine.post("/v1/events", json=acceptance).status_code == 403
