import pytest

from tests.support.command import run_json
from tests.support.events import CSRP, NYISO_TERMS, enrolled, event, forecast, notice

EXAMPLE = "--forecast 130.00 --share 0.75 --benefit CSRP:10.00:5:0.85:0.80 --benefit DLRP:6.00:5:0.95:0.90"


def determine(options):
    return run_json("determine", *options.split())


@pytest.mark.parametrize(
    ("rulebook", "zone", "enrolled_on", "revenue", "floor"),
    [
        ("attachment-h", "J", "2008-10-31", None, None),
        ("attachment-h", "J", "2008-11-01", "97.50", None),
        ("attachment-h", "J", "2015-03-18", "97.50", None),
        ("attachment-h", "J", "2015-03-19", "157.15", "13.10"),
        ("attachment-h", "J", "2023-01-01", "157.15", "13.10"),
        ("attachment-h", "G", "2014-04-30", None, None),
        ("attachment-h", "H", "2014-05-01", "97.50", None),
        ("attachment-h", "G", "2015-06-01", "97.50", None),
        ("attachment-h", "I", "2020-05-11", "97.50", None),
        ("attachment-h", "I", "2020-05-12", "157.15", "13.10"),
        ("attachment-h", "K", "2021-01-01", None, None),
        ("attachment-h", "A", "2021-01-01", None, None),
        ("ferc-orders", "J", "2017-02-02", "157.15", "13.10"),
        ("ferc-orders", "J", "2017-02-03", None, None),
        ("ferc-orders", "J", "2020-02-19", None, None),
        ("ferc-orders", "J", "2020-02-20", "157.15", "13.10"),
        ("ferc-orders", "G", "2020-02-20", "97.50", None),
        ("ferc-orders", "G", "2020-05-12", "157.15", "13.10"),
        ("ferc-orders", "J", "2020-10-06", "157.15", "13.10"),
        ("ferc-orders", "J", "2020-10-07", "131.50", "10.96"),
        ("ferc-orders", "J", "2021-02-17", "131.50", "10.96"),
        ("ferc-orders", "J", "2021-02-18", "97.50", None),
        ("ferc-orders", "J", "2022-05-10", "97.50", None),
        ("ferc-orders", "J", "2022-05-11", None, None),
    ],
)
def test_nyisos_example_follows_the_rules_in_force_on_its_enrollment_date(rulebook, zone, enrolled_on, revenue, floor):
    result = determine(f"--rulebook {rulebook} --zone {zone} --enrolled-on {enrolled_on} {EXAMPLE}")
    assert (result["annual_floor_revenue"], result["summer_floor"], result["winter_floor"]) == (revenue, floor, floor)
    assert result["outcome"] == ("floor" if floor else "exempt")


def test_a_tie_is_exempt_and_flagged_and_a_cent_more_is_not():
    tie = determine("--zone J --month 2015-07 --forecast 120 --minimum-payment 10.00")
    assert (tie["outcome"], tie["tie"]) == ("exempt", True)
    assert "tie" in tie["notes"][0]
    assert determine("--zone J --month 2015-07 --forecast 119.99 --minimum-payment 10.00")["outcome"] == "floor"


def test_the_floor_is_shaped_like_the_forecast_and_rounded_up():
    result = determine("--zone J --month 2015-07 --summer 15 --winter 6 --share 0.9 --minimum-payment 8")
    # 6 x 13.50 + 6 x 8.00 = 129 against 126: 15.357... and 6.142...
    assert (result["annual_floor_revenue"], result["summer_floor"], result["winter_floor"]) == (
        "129.00",
        "15.36",
        "6.15",
    )


def test_a_zero_forecast_gives_a_flat_floor():
    result = determine("--zone J --month 2015-07 --summer 0 --winter 0 --share 1 --benefit Rebate:25:1")
    assert (result["summer_floor"], result["winter_floor"]) == ("2.09", "2.09")


@pytest.mark.parametrize(
    ("benefit", "enrolled_on", "status"),
    [
        ({**CSRP, "ferc_exempt": True}, "2015-06-01", "exempt"),
        ({**CSRP, "program": "csrp"}, "2015-01-01", "exempt"),
        ({**CSRP, "program": "Town grant", "state_program": True}, "2015-01-01", "exempt"),
        ({**CSRP, "program": "Landlord"}, "2015-01-01", "mitigated"),
    ],
)
def test_ferc_exempt_benefits_and_early_state_programs_do_not_count_as_revenue(market, benefit, enrolled_on, status):
    market.record(forecast(), enrolled(enrolled_on=enrolled_on, terms={"share": "0.75", "benefits": [benefit]}))
    assert market.status(0)["status"] == status


def test_the_exemption_test_uses_only_the_first_terms_and_the_first_months_forecast(market):
    market.record(forecast("500", at=-2), forecast(at=-1), forecast("500", at=1), enrolled(terms=NYISO_TERMS))
    market.record(enrolled(at=4, rip="B", terms={"share": "0.1"}, enrolled_on="2008-01-01"))
    assert [market.status(at)["floor"] for at in (0, 4)] == ["13.10", "13.10"]


def test_a_missing_figure_is_pending_and_never_a_floor_of_zero(market):
    market.record(enrolled(), event("terms_submitted", 2, scr="S", terms=NYISO_TERMS), forecast(at=1))
    assert market.kw(2) == ("pending", 0, 0)
    market.record(forecast())
    assert [market.status(at)["floor"] for at in (1, 2)] == [None, "13.10"]


def test_nyisos_notice_replaces_the_estimate_from_its_month_even_an_exemption_by_date(market):
    market.record(enrolled(enrolled_on="2008-01-01"), notice(floor="9.00", winter="4.00", at=2))
    market.record(event("floor_determined", 6, scr="S", exempt=True))
    rows = [market.status(at) for at in (1, 2, 4, 6)]
    assert [(row["floor"], row["basis"]) for row in rows] == [
        (None, "estimate"),
        ("9.00", "notice"),
        ("4.00", "notice"),
        (None, "notice"),
    ]


@pytest.mark.parametrize(
    "cure", [event("terms_submitted", 3, scr="S", terms={"share": "0"}), notice(floor="13.10", at=3)]
)
def test_a_missed_deadline_bars_the_scr_until_terms_or_a_notice_arrive(market, cure):
    market.record(forecast(), enrolled(terms=NYISO_TERMS), event("data_deadline_missed", 1, scr="S"), cure)
    assert [market.status(at)["status"] for at in range(4)] == ["mitigated", "ineligible", "ineligible", "mitigated"]
    assert market.status(3)["floor"] == "13.10"


def test_an_estimate_from_a_period_that_ferc_exempted_carries_a_note_until_that_rulebook_is_adopted(market):
    market.record(forecast(), enrolled(at="2023-05", terms=NYISO_TERMS), enrolled("OLD", terms=NYISO_TERMS))
    assert "179 FERC 61,102" in market.status("2023-05")["note"]
    assert market.status("2023-05", "OLD")["note"] is None
    market.record({"type": "rulebook_adopted", "rulebook": "ferc-orders"})
    assert [row["status"] for row in market.statuses("2023-05").values()] == ["mitigated", "exempt"]
    assert market.status("2023-05", known_at=3)["status"] == "mitigated"


def test_a_rulebook_can_add_a_zone_and_grandfather_a_capability_year(market):
    new_zone = {"effective": "2025-05-01", "zones": ["K"], "tested": True, "citation": "invented"}
    market.record(
        {
            "type": "rulebook_adopted",
            "rulebook": "long-island",
            "based_on": "attachment-h",
            "amendments": [{**new_zone, "grandfathered_capability_year": 2025}],
        },
        forecast(locality="LI"),
        *(enrolled(at, at=at, zone="K", terms=NYISO_TERMS) for at in ("2025-04", "2026-04", "2026-05")),
    )
    assert [row["floor"] for row in market.statuses("2026-05").values()] == [None, None, "13.10"]
