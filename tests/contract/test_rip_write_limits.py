"""A RIP may not record anything that would change another party's position, or lower its own past liability."""

from datetime import UTC, datetime
from types import SimpleNamespace

import pytest

from events.values.months import add_months
from tests.support.events import (
    NYISO_TERMS,
    affiliates,
    award,
    awards,
    below_floor_example,
    certified,
    derated,
    enrolled,
    event,
    exempt,
    forecast,
    mitigated,
    month,
    offer,
    published,
    transferred,
    void,
)
from tests.support.generators import about, generator

pytestmark = pytest.mark.backends("in-process")

B = {"rip": "B", "ptid": "2"}


@pytest.fixture
def parties(server):
    options = {"operator": ["--role", "operator"], "a": ["--rip", "A"], "b": ["--rip", "B"]}
    return SimpleNamespace(
        **{name: server.client(server.token(name, *arguments)) for name, arguments in options.items()}
    )


def assert_forbidden(client, *commits, route="/v1/events"):
    seq = client.read("/readyz")["seq"]
    for commit in commits:
        assert client.post(route, json=commit).status_code == 403, commit
    assert client.read("/readyz")["seq"] == seq


@pytest.mark.backends("embedded", "kafka")
def test_a_rip_cannot_lower_its_penalty_after_the_auction_and_an_operators_change_is_listed(parties):
    parties.operator.record(*below_floor_example(), published())
    cover = event("shortfall_covered", 1, ptid="1", rip="A", mw="5")
    parties.operator.record(certified("25", 1), award("0", at=1))
    assert_forbidden(
        parties.a, offer(("120", "13.10")), void("cheap"), exempt("MORE", 100_000), derated(1000, 0), cover
    )
    assert_forbidden(parties.a, offer(("120", "13.10")), route="/v1/offers")
    parties.a.record(offer(("120", "0"), at=2), offer(("120", "13.10"), at=2, id="mended"))
    parties.operator.record(void("cheap"))
    [late] = parties.a.read("/v1/audit", month=month(0))["changed_after_close"]
    assert (late["author"], late["message"]) == ("token:operator", "Voided the offer of PTID 1 for 2015-07: a mistake")


def test_a_rip_cannot_remove_its_floor_by_changing_past_months(parties):
    first = enrolled(terms=NYISO_TERMS, id="first")
    parties.a.record(first)
    parties.operator.record(forecast(), *awards("0.3", range(12)))
    again = {**first, "id": "again"}
    assert_forbidden(
        parties.a,
        derated(300, 0),
        again | {"enrolled_on": "2008-01-01"},
        again | {"terms": {"share": "0.1"}},
        event("terms_submitted", -1, scr="S", terms={"share": "0.1"}),
        [void("first"), again | {"zone": "K"}],
        void("first"),
    )
    parties.a.record(derated(300, 12), enrolled(at=16), enrolled("NEW", at=12, id="slip"), void("slip"))


def test_a_rips_first_import_of_its_history_is_recorded_though_the_auctions_are_over(parties):
    closes = (event("auction_scheduled", at, closes_at=f"{month(at - 1)}-25T17:00") for at in range(12))
    parties.operator.record(forecast(), *closes, *awards("0.5", range(12)))
    parties.a.record(enrolled(), enrolled(at=4), enrolled(at=10))
    parties.a.record(event("terms_submitted", scr="S", terms=NYISO_TERMS))
    parties.a.record(*(offer(("0.5", "13.10"), at=at) for at in range(12)))
    assert parties.a.statuses(12)["S"]["status"] == "released"


def test_the_gate_cannot_put_a_floor_back_on_a_rivals_scr(parties):
    parties.operator.record(*mitigated(), *exempt(), *awards("1.5", range(12)), transferred("B", "2", 12))
    assert_forbidden(parties.a, offer(("1.0", "0"), at=3, omit=["S"]), route="/v1/offers")
    assert parties.b.statuses(12)["S"]["status"] == "released"


def test_a_rival_cannot_be_kept_from_offering(parties):
    parties.a.record(*exempt(), event("scr_withdrawn", 2, scr="FREE", id="left"), *exempt("X", ptid="3", id="x"))
    parties.a.record(certified("0.5", 1, ptid="3"))
    parties.b.record(*exempt("OWN", at=3, rip="B"), *exempt("SEASONAL", through=month(3), **B))
    parties.operator.record(generator(ptid="G", party="B", at=5))
    assert_forbidden(
        parties.a,
        void("left"),
        void("x"),
        event("scr_withdrawn", 1, scr="X"),
        enrolled("N", ptid="G"),
        enrolled("N", at=4, ptid="2"),
        enrolled("THEIR-NEXT-SITE", at="2099-01", ptid="9"),
        enrolled("own", ptid="9"),
        [enrolled("N", ptid="9", id="n"), event("terms_submitted", scr="N", terms=NYISO_TERMS), void("n")],
    )
    assert parties.b.check(offer(("1.0", "0"), at=3, rip="B"))["warnings"] == []


def test_a_party_cannot_lower_a_penalty_even_if_it_cannot_see_the_amount(parties):
    parties.operator.record(generator(), award("500", "14.00"), published("14.00", "400"))
    assert_forbidden(parties.a, certified("100", sale="bilateral"), offer(("600", "0")))
    assert parties.operator.read("/v1/audit", month=month(0))["total_penalty"] == "900000.00"


def test_a_party_cannot_lower_a_penalty_that_awaits_the_published_result(parties):
    parties.operator.record(*below_floor_example(), *exempt("MORE", 50_000, at=-1, ptid="3"))
    parties.operator.record(award("50", "10.00", ptid="3"))
    assert_forbidden(parties.a, event("scr_withdrawn", scr="MORE"), offer(("50", "10.01"), ptid="3"))
    parties.a.record(offer(("50", "0"), ptid="3"))


def test_a_late_offer_is_recorded_unless_it_changes_a_rivals_penalty(parties):
    parties.operator.record(*below_floor_example(), published(), affiliates("A"), *exempt("THEIRS", 100_000, **B))
    for route in ("/v1/events", "/v1/offers"):
        assert_forbidden(parties.b, offer(("100", "10.01"), **B), route=route)
    parties.b.record(offer(("100", "50"), **B))


def test_a_new_rips_first_import_is_recorded_though_it_changes_the_estimate_of_a_rivals_penalty(parties):
    parties.operator.record(generator(), offer(("500", "0")), award("500", "14.00"), published("14.00", "400"))
    parties.b.record(*exempt(**B), offer(("1.0", "13.50"), **B))
    assert parties.operator.read("/v1/audit", month=month(0))["total_penalty"] == "891000.00"


def test_a_rip_cannot_remove_mitigated_kw_from_a_closed_month_until_its_award_is_recorded(parties):
    parties.operator.record(*mitigated(), derated(400, 1), published(at=1))
    assert_forbidden(parties.a, derated(100, 1), event("scr_withdrawn", 1, scr="S"), transferred("A", "3", 1))
    parties.operator.record(award("0", "9.00", 1))
    parties.a.record(derated(100, 1))


def test_a_rip_cannot_withdraw_a_failing_offer_but_a_late_enrollment_can_make_it_comply(parties):
    parties.operator.record(*exempt(), offer(("1.5", "20"), id="too-much"), award("0", "10.00"))
    assert_forbidden(parties.a, void("too-much"), offer(("1.0", "20")))
    parties.a.record(*exempt("LATE"))
    assert parties.a.read("/v1/audit", month=month(0))["findings"] == []


def test_an_enrollment_before_or_after_a_rivals_season_does_not_take_over_its_ptid(parties):
    now = f"{datetime.now(UTC):%Y-%m}"
    parties.b.record(*exempt(at=now, through=now, **B))
    parties.a.record(*exempt("EARLIER", at=add_months(now, -1), through=add_months(now, -1), ptid="2"))
    assert_forbidden(parties.a, exempt("LATER", at=add_months(now, 14), ptid="2"))
    parties.b.record(*exempt(at=add_months(now, 1), **B))


def test_the_next_holder_of_a_ptid_cannot_read_the_previous_holders_offer(parties):
    parties.operator.record(*exempt(ucap_kw=200_000), offer(("120", "7.77")), transferred("B", "1", 0, "FREE"))
    supposed = {"report": "audit", "query": {"month": month(0)}, "events": [award("120", "7.76")]}
    assert parties.b.post("/v1/what-if", json=supposed).status_code == 403
    parties.operator.record(award("200"), generator(ptid="G", party="B"), about("ucap_disqualified", ptid="G", mw="1"))
    parties.operator.record(event("pivotal_determined", locality="NYC", party="B", pivotal=True))
    for route in ("/v1/audit", "/v1/findings"):
        for figure in ("80.0 MW", "679.0 MW")[: 1 + (route == "/v1/audit")]:
            is_shown = [
                figure in client.get(route, params={"month": month(0)}).text for client in (parties.operator, parties.b)
            ]
            assert is_shown == [True, False]
