from tests.support.events import award, awards, derated, enrolled, event, mitigated, notice, transferred


def test_twelve_months_need_not_be_consecutive_and_release_comes_the_month_after(market):
    market.record(*mitigated(), *awards("0.5", range(0, 24, 2)))
    assert market.kw(22) == ("mitigated", 500, 0)
    assert market.kw(23) == ("released", 0, 500)
    assert (market.status(23)["floor"], market.status(23)["floor_ended"]) == (None, True)


def test_six_months_at_500_and_six_at_350_release_300_and_six_more_end_the_floor(market):
    market.record(*mitigated(), *awards("0.5", range(6)), *awards("0.35", range(6, 12)))
    assert market.kw(12) == ("partially_released", 200, 300)
    assert market.layers(12) == [(0, 350, 12), (350, 500, 6)]
    market.record(*awards("0.5", range(12, 18)))
    assert [market.status(at)["floor_ended"] for at in (17, 18)] == [False, True]


def test_clearing_at_a_derated_size_cannot_free_the_rest(market):
    market.record(*mitigated(), derated(250, at=1), *awards("0.2", range(1, 13)), enrolled(at=16))
    assert market.kw(13) == ("released", 0, 250)
    assert (market.status(13)["floor"], market.status(13)["floor_ended"]) == ("10.00", False)
    assert market.kw(16) == ("partially_released", 300, 200)


def test_a_derate_removes_mitigated_kw_first(market):
    market.record(*mitigated(), *awards("0.3", range(12)), derated(400, at=13))
    assert market.kw(13) == ("partially_released", 100, 300)


def test_an_ended_floor_stays_ended_whatever_comes_after(market):
    market.record(*mitigated(), *awards("0.5", range(12)), enrolled(ucap_kw=900, at=12))
    market.record(notice(at=13), event("data_deadline_missed", 14, scr="S"))
    assert [market.kw(at) for at in (12, 13, 14)] == [("released", 0, 900)] * 3


def test_floor_and_months_survive_a_transfer_and_a_long_withdrawal(market):
    market.record(*mitigated(), *awards("0.5", range(5)), transferred("B", "2", at=5))
    market.record(*awards("0.5", range(5, 11), ptid="2"), event("scr_withdrawn", 11, scr="S"))
    gone = market.status(50)
    assert (gone["status"], gone["ucap_kw"], gone["floor"], gone["rip"], gone["ptid"]) == (
        "withdrawn",
        0,
        None,
        "B",
        "2",
    )
    market.record(enrolled(at=60, rip="C", ptid="3"), award("0.5", at=60, ptid="3"))
    assert (market.layers(60), market.status(60)["floor"]) == ([(0, 500, 11)], "10.00")
    assert market.kw(61) == ("released", 0, 500)


def test_a_transfer_or_derate_of_a_withdrawn_scr_is_only_a_finding(market):
    market.record(*mitigated(), event("scr_withdrawn", 1, scr="S"), transferred("B", "2", at=1), derated(100, at=2))
    assert (market.status(2)["rip"], market.status(2)["ucap_kw"]) == ("A", 0)
    assert [finding["kind"] for finding in market.findings()] == ["no_effect", "no_effect"]
    assert [row["in_force"] for row in market.explain(at=2)["history"]] == [True, True, True, False, False]


def test_within_a_month_a_withdrawal_comes_before_an_enrollment_and_a_derate_after(market):
    market.record(*mitigated(), derated(200, at=1), enrolled(at=1, ptid="2"), event("scr_withdrawn", 1, scr="S"))
    assert (market.kw(1), market.status(1)["ptid"]) == (("mitigated", 200, 0), "2")


def test_an_scr_of_no_kw_has_not_cleared_anything(market):
    market.record(*mitigated(ucap_kw=0), *awards("0.1", range(12)), enrolled(at=12))
    assert market.kw(12) == ("mitigated", 500, 0)
