from datetime import date

import pytest

from tariff.auction.calendar import is_business_day
from tests.support.events import award, event, free_sale, published
from tests.support.generators import about, generator, projected, report, sold

LATER = 24  # July 2017, under the later text.


def penalties(market, at=0):
    return [(finding["kind"], finding["penalty"]) for finding in market.audit(at)["findings"]]


def test_a_must_offer_penalty_is_distributed_among_load_serving_entities(market):
    market.record(generator(), *sold("500", "14.00"))
    assert ("must_offer", None) in penalties(market)
    market.record(published("14.00", "400"))
    assert penalties(market) == [("must_offer", "900000.00")]
    market.record(
        *(event("load_served", -1, locality="NYC", party=party, mw=mw) for party, mw in (("L", 6000), ("M", 1000)))
    )
    [finding] = market.audit()["findings"]
    assert (finding["party"], finding["impact"]["price_without_conduct"]) == ("A", "13.00")
    assert [(share["party"], share["amount"]) for share in finding["distribution"]] == [
        ("L", "771428.57"),
        ("M", "128571.43"),
    ]


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ([*sold("600", "14.00"), published("14.00", "400")], []),
        ([*sold("500", "13.00"), published("13.00", "500")], []),
        ([*sold("500", "13.01"), published("13.01", "499")], [("must_offer", "900000.00")]),
        (
            [*sold("500", "14.00"), published("14.00", "400"), *free_sale("A", 20, price="14.00")],
            [("must_offer", "930000.00")],
        ),
        ([published("18.50", "-50"), award("0", "18.50")], [("must_offer", "5400000.00")]),
        ([published("18.50", "-50")], [("must_offer", None)]),
        ([*sold("500", "14"), published("14", "400"), about("host_load_sale_made", mw="100", approved_mw="100")], []),
        (
            [*sold("500", "14"), published("14", "400"), about("host_load_sale_made", mw="100", approved_mw="60")],
            [("must_offer", "360000.00")],
        ),
        ([], []),
    ],
)
def test_a_must_offer_penalty_is_due_only_when_every_condition_holds(market, events, expected):
    market.record(generator(), *events)
    assert penalties(market) == expected


def external_sale_penalties(market, mw=200, price="14.00", at=LATER, **fields):
    """A party of 700 MW exports some. By default the price is $14.00, and would have been $12.00."""
    sale = about("external_sale_made", at, **{"mw": mw, "months": 1, "net_revenue": "10.00", "buyout_mw": mw, **fields})
    market.record(projected("20000", at=at, locality="G-J"))
    excess_mw = 1800 - int(price.replace(".", ""))
    market.record(generator(700, at), sale, *sold(700 - mw, price, at), published(price, str(excess_mw), at))
    return [penalty for kind, penalty in penalties(market, at) if kind == "external_sale"]


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({}, ["2100000.00"]),
        ({"net_revenue": "10.01"}, []),
        ({"home_net_revenue": "23.00", "net_revenue": "20.00"}, ["2100000.00"]),
        ({"home_net_revenue": "22.99", "net_revenue": "20.00"}, []),
        ({"mw": 199}, ["0.00"]),
        ({"price": "15.33"}, ["2100000.00"]),
        ({"price": "15.34"}, ["0.00"]),
        ({"price": "13.00", "net_revenue": "5"}, []),
        ({"buyout_mw": "0"}, []),
        ({"projected_price": "9.99"}, []),
        ({"projected_price": "10.00"}, ["2100000.00"]),
        ({"projected_price": "10.00", "expected_net_revenue": "10.01"}, []),
        ({"buyout_mw": None}, [None]),
        ({"net_revenue": None}, [None]),
        ({"months": 2}, [None]),
        ({"at": 15}, [None]),
        ({"at": 15, "reconfiguration_price": "13.00"}, ["1050000.00"]),
        ({"at": 15, "reconfiguration_price": "9.00"}, ["2100000.00"]),
        ({"at": 16, "reconfiguration_price": "13.00"}, ["2100000.00"]),
    ],
)
def test_an_external_sale_is_penalized_only_if_it_meets_each_test_of_the_tariff_then_in_force(market, fields, expected):
    assert external_sale_penalties(market, **fields) == expected


def reduction_penalties(market, mw, price, *more, action="derate", **fields):
    reduction = about("generator_reduced", action=action, mw=mw, **fields)
    results = [published(price, str(1800 - int(price.replace(".", ""))), at) for at in range(3)]
    market.record(generator(400, -1, icap_mw="500"), reduction, *results, *more)
    return [penalty for at in range(3) for _, penalty in penalties(market, at)]


def reviewed(finding, at=1):
    return about("reduction_reviewed", at, reduction="2015-07", finding=finding)


@pytest.mark.parametrize(
    ("mw", "price", "penalty"),
    [(50, "10.50", "375000.00"), (50, "10.51", "0.00"), (49, "5.00", "0.00"), (50, "5.00", "375000.00")],
)
def test_a_derate_found_to_be_withholding_is_charged_on_installed_capacity_at_5_percent_and_50_cents(
    market, mw, price, penalty
):
    assert reduction_penalties(market, mw, price, reviewed("withholding")) == [penalty] * 3


@pytest.mark.parametrize(
    ("more", "fields", "expected"),
    [
        ([], {}, [None] * 3),
        ([reviewed("withholding"), reviewed("justified", 2)], {}, ["750000.00"] * 2),
        ([reviewed("justified", 2)], {}, []),
        ([reviewed("withholding"), generator(400, -1)], {}, [None] * 3),
        ([reviewed("catastrophic_failure")], {"action": "retirement", "outage_began_on": "2015-05-01"}, []),
        ([reviewed("catastrophic_failure")], {"action": "retirement", "outage_began_on": "2015-04-30"}, [None] * 3),
        ([], {"action": "reclassification", "outage_began_on": "2015-04-30"}, []),
        ([], {"action": "reclassification", "outage_began_on": "2015-05-01"}, [None] * 3),
        ([reviewed("exceptional_circumstances"), reviewed("commenced_repair")], {"action": "reclassification"}, []),
    ],
)
def test_a_reduction_is_flagged_until_nyiso_rules_and_accrues_until_it_is_justified(market, more, fields, expected):
    assert reduction_penalties(market, 100, "11.00", *more, **fields) == expected


def test_each_tariff_deadline_is_listed_with_its_date_and_section(market):
    market.record(
        generator(at=-2),
        event("auction_scheduled", 1, closes_at="2015-07-27T17:00", opens_at="2015-07-23T08:00"),
        about("going_forward_costs_requested", 1, requested_on="2015-05-15"),
        about("going_forward_costs_determined", 1, summer="15", winter="9"),
        about("host_load_sale_made", 1, mw="1", requested_on="2015-07-02"),
        about(
            "generator_reduced", action="reclassification", outage_began_on="2015-05-01", data_received_on="2015-12-01"
        ),
        *(
            event("measure_imposed", party="A", section=section, conduct_on="2015-08-31")
            for section in ("23.4.3", "23.4.5.2")
        ),
    )
    assert [(row["due"], row["section"], (row["note"] or "").rpartition(" ")[2]) for row in report("deadlines", 1)] == [
        ("2015-05-15", "23.4.5.3", "time."),
        ("2015-07-02", "23.4.5.4.3(b)", "time."),
        ("2015-07-20", "23.4.5.3", ""),
        ("2015-10-07", "23.4.5.6.2.5", ""),
        ("2015-10-28", "23.4.5.6.2.2", ""),
        ("2016-01-10", "23.4.5.6.2.5", ""),
        ("2016-02-29", "4.7", ""),
        ("2016-07-31", "23.4.5.3", ""),
        (None, "4.7", "lapse."),
    ]


def test_a_year_has_six_holidays():
    days = map(date.fromordinal, range(date(2017, 1, 1).toordinal(), date(2018, 1, 1).toordinal()))
    holidays = [f"{day:%m-%d}" for day in days if day.weekday() < 5 and not is_business_day(day)]
    assert holidays == ["01-02", "05-29", "07-04", "09-04", "11-23", "12-25"]
