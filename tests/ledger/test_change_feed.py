import pytest

from tests.support.events import (
    award,
    awards,
    certified,
    derated,
    enrolled,
    event,
    mitigated,
    month,
    notice,
    offer,
    transferred,
    void,
)


def changes_from(market, *events, kinds=()):
    cursor = len(market.changes())
    market.record(*events)
    return [
        (change["kind"], change["month"], change["before"], change["after"], [cause["id"] for cause in change["cause"]])
        for change in market.changes(cursor, kinds)
    ]


def test_a_release_is_reported_with_before_after_and_the_auction_that_earned_it(market):
    market.record(*mitigated(), *awards("0.5", range(11)))
    assert changes_from(market, offer(("0.5", "10"), at=11), award("0.5", at=11, id="twelfth")) == [
        ("status", month(12), "mitigated", "released", ["twelfth"]),
        ("floor", month(12), {"summer": "10.00", "winter": "10.00"}, None, ["twelfth"]),
        ("released_kw", month(12), 0, 500, ["twelfth"]),
    ]


def test_a_void_that_postpones_a_release_is_reported_for_both_months(market):
    market.record(*mitigated(), award("0.5", id="first"), *awards("0.5", range(1, 13)))
    market.record(award("0.5", at=20))
    assert changes_from(market, void("first", id="undo"), kinds=("status",)) == [
        ("status", month(12), "released", "mitigated", ["undo"]),
        ("status", month(13), "mitigated", "released", ["undo"]),
    ]


def test_a_reenrollment_that_changes_nothing_adds_nothing_to_the_feed(market):
    market.record(*mitigated(), offer(("0.5", "10"), at=4))
    assert changes_from(market, enrolled(at=4), offer(("0.4", "11"), at=4)) == []


def test_both_rips_see_a_transfer_but_the_old_one_sees_no_later_change(market):
    market.record(*mitigated())
    market.record(transferred("B", "2", at=3))
    market.record(notice(floor="11.00", at=4))
    received = {rip: [change["kind"] for change in market.changes(2, rips=(rip,))] for rip in "AB"}
    assert received == {"A": ["rip"], "B": ["rip", "ptid", "status", "floor", "floor"]}


@pytest.mark.parametrize(
    ("later", "code"),
    [
        (derated(400, at=1), "exceeds_ucap"),
        (notice(floor="10.01", at=1), "below_floor"),
        (transferred("B", "1", at=2), "wrong_rip"),
        (transferred("B", "2", at=2), "unknown_ptid"),
        (certified("0.1", at=2), "exceeds_ucap"),
        (event("auction_scheduled", 2, closes_at="2015-08-01T00:00"), "auction_closed"),
        (void("notice"), "exceeds_ucap"),
    ],
)
def test_a_standing_offer_is_checked_again_when_an_event_affects_its_ptid(market, later, code):
    market.record(enrolled(), notice(id="notice"), offer(("0.5", "10.00"), at=2, id="o", submitted_at="2015-08-20"))
    [(_, at, before, after, cause)] = changes_from(market, {**later, "id": "later"}, kinds=("offer",))
    assert (at, before["compliant"], after["offer"], after["codes"], cause) == (month(2), True, "o", [code], ["later"])


def test_a_corrected_offer_is_reported_and_its_finding_remains_only_as_known_earlier(market):
    seq = market.record(*mitigated(), offer(("0.5", "0"), id="bad"))["seq"]
    [(_, _, before, after, cause)] = changes_from(market, offer(("0.5", "10"), id="good"))
    assert (before["offer"], before["compliant"], after["compliant"], cause) == ("bad", False, True, ["good"])
    assert (market.findings(), market.findings(seq)[0]["event"]) == ([], "bad")


def test_a_transfer_stays_the_cause_of_its_changes_when_another_event_follows_in_the_commit(market):
    market.record(*mitigated(), *mitigated("T"), offer(("1.0", "20"), at=3), enrolled(at=4))
    changes = changes_from(
        market, transferred("B", "2", at=1, id="move"), notice(floor="14", at=2, id="n"), kinds=("rip", "offer")
    )
    assert [(kind, "move" in cause) for kind, *_, cause in changes] == [("rip", True), ("offer", True), ("rip", True)]


def changes_after_snapshot(market, *events, kinds=("all",), rips=()):
    with market.application.reading() as view:
        cursor = view.store.feed_parts.cursor_at(view.seq)
    market.record(*events)
    return [
        (change["kind"], change["month"], change["before"], change["after"], [cause["id"] for cause in change["cause"]])
        for change in market.changes(cursor, kinds, rips)
    ]


def test_a_derate_of_a_mitigated_site_goes_only_to_those_who_ask_for_its_kw(market):
    market.record(enrolled(ucap_kw=300), notice())
    before = market.changes()
    assert changes_after_snapshot(market, {**derated(100, at=2), "id": "d"}, kinds=("ucap_kw", "mitigated_kw")) == [
        ("ucap_kw", month(2), 300, 100, ["d"]),
        ("mitigated_kw", month(2), 300, 100, ["d"]),
    ]
    assert market.changes() == before


def test_a_rip_hears_of_a_notice_for_a_site_that_will_be_its_own_from_the_month_it_arrives(market):
    market.record(*mitigated(), transferred("B", "2", at=3))
    [(kind, at, _, after, cause)] = changes_after_snapshot(market, notice(floor="14.00", at=1, id="n"), rips=("B",))
    assert (kind, at, after, cause) == ("floor", month(3), {"summer": "14.00", "winter": "14.00"}, ["n"])


def test_voiding_an_offer_is_reported_once_no_other_stands(market):
    market.record(*mitigated(), offer(("0.5", "10"), id="first"), offer(("0.5", "11"), id="second"))
    assert changes_after_snapshot(market, void("second"), kinds=("offer_voided",)) == []
    assert changes_after_snapshot(market, void("first", id="v"), kinds=("offer_voided",)) == [
        ("offer_voided", month(0), "first", None, ["v"])
    ]
    assert market.changes(kinds=("offer_voided",), rips=("B",)) == []


def test_a_bilateral_sale_of_mitigated_kw_is_reported_and_so_is_its_end(market):
    market.record(*mitigated())
    sale = {**certified("0.2"), "sale": "bilateral", "id": "sale"}
    [(_, at, before, after, cause)] = changes_after_snapshot(market, sale, kinds=("shortfall",))
    assert (at, before, after["code"], cause) == (month(0), None, "shortfall", ["sale"])
    exemption = event("floor_determined", 0, scr="S", exempt=True, id="free")
    assert changes_after_snapshot(market, exemption, kinds=("shortfall",)) == [
        ("shortfall", month(0), after, None, ["free"])
    ]


def test_a_stored_cursor_resumes_the_full_feed_just_after_its_change_and_a_rebuild_moves_nothing(market):
    market.record(*mitigated(), *mitigated("T"))
    market.record(transferred("B", "2", at=3), derated(100, at=4))
    everything = market.changes(kinds=("all",))
    unnumbered = [{**change, "cursor": None} for change in everything]
    for change in market.changes():
        following = everything[unnumbered.index({**change, "cursor": None}) + 1 :]
        assert market.changes(change["cursor"], ("all",)) == following
    market.application.rebuild()
    assert market.changes(kinds=("all",)) == everything


def test_a_filter_keeps_the_stored_cursors_until_a_site_crosses_it(market):
    market.record(*mitigated(), *mitigated("T", rip="B", ptid="2"))
    market.record(transferred("B", "2", at=3))
    cursors = [change["cursor"] for change in market.changes(rips=("B",))]
    assert cursors[:4] == [3, 4, 5, 6] and 2 * 10**14 < cursors[4] < cursors[5] < 10**15
