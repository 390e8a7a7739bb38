"""A RIP's commit is judged by what it would do."""

from types import SimpleNamespace

import pytest

from tests.support.events import (
    NYISO_TERMS,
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
from tests.support.generators import generator

B = {"rip": "B", "ptid": "2"}


@pytest.fixture
def parties(server):
    options = {"operator": ["--role", "operator"], "a": ["--rip", "A"], "b": ["--rip", "B"]}
    return SimpleNamespace(**{name: server.client(server.token(name, *each)) for name, each in options.items()})


def refused(client, *commits, route="/v1/events"):
    seq = client.read("/readyz")["seq"]
    for commit in commits:
        assert client.post(route, json=commit).status_code == 403, commit
    assert client.read("/readyz")["seq"] == seq


def test_a_penalty_cannot_be_lessened_after_the_auction_and_an_operators_change_is_listed(parties):
    parties.operator.record(*below_floor_example(), published())
    cover = event("shortfall_covered", 1, ptid="1", rip="A", mw="5")
    parties.operator.record(certified("25", 1), award("0", at=1))
    refused(parties.a, offer(("120", "13.10")), void("cheap"), exempt("MORE", 100_000), derated(1000, 0), cover)
    refused(parties.a, offer(("120", "13.10")), route="/v1/offers")
    parties.a.record(offer(("120", "0"), at=2), offer(("120", "13.10"), at=2, id="mended"))
    parties.operator.record(void("cheap"))
    [late] = parties.a.read("/v1/audit", month=month(0))["changed_after_close"]
    assert (late["author"], late["message"]) == ("token:operator", "Voided the offer of PTID 1 for 2015-07: a mistake")


def test_a_floor_cannot_be_freed_in_hindsight(parties):
    first = enrolled(terms=NYISO_TERMS, id="first")
    parties.a.record(first)
    parties.operator.record(forecast(), *awards("0.3", range(12)))
    again = {**first, "id": "again"}
    refused(
        parties.a,
        derated(300, 0),
        again | {"enrolled_on": "2008-01-01"},
        again | {"terms": {"share": "0.1"}},
        event("terms_submitted", -1, scr="S", terms={"share": "0.1"}),
        [void("first"), again | {"zone": "K"}],
        void("first"),
    )
    parties.a.record(derated(300, 12), enrolled(at=16), enrolled("NEW", at=12, id="slip"), void("slip"))


def test_a_first_load_of_a_rips_own_history_goes_in_though_its_auctions_are_over(parties):
    closes = (event("auction_scheduled", at, closes_at=f"{month(at - 1)}-25T17:00") for at in range(12))
    parties.operator.record(forecast(), *closes, *awards("0.5", range(12)))
    parties.a.record(enrolled(), enrolled(at=4), enrolled(at=10))
    parties.a.record(event("terms_submitted", scr="S", terms=NYISO_TERMS))
    parties.a.record(*(offer(("0.5", "13.10"), at=at) for at in range(12)))
    assert parties.a.statuses(12)["S"]["status"] == "released"


def test_the_gate_cannot_put_a_floor_back_on_a_rivals_scr(parties):
    parties.operator.record(*mitigated(), *exempt(), *awards("1.5", range(12)), transferred("B", "2", 12))
    refused(parties.a, offer(("1.0", "0"), at=3, omit=["S"]), route="/v1/offers")
    assert parties.b.statuses(12)["S"]["status"] == "released"


def test_a_rival_cannot_be_kept_from_offering(parties):
    parties.a.record(*exempt(), event("scr_withdrawn", 2, scr="FREE", id="left"), *exempt("X", ptid="3", id="x"))
    parties.a.record(certified("0.5", 1, ptid="3"))
    parties.b.record(*exempt("OWN", at=3, rip="B"), *exempt("SEASONAL", through=month(3), **B))
    parties.operator.record(generator(ptid="G", party="B", at=5))
    refused(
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
