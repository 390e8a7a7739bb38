"""Which record counts when two conflict, and how a verdict or a status states what it rests on."""

import pytest

from tests.support.command import run, run_json
from tests.support.events import (
    award,
    awards,
    below_floor_example,
    certified,
    derated,
    enrolled,
    event,
    exempt,
    mitigated,
    month,
    notice,
    offer,
    published,
    void,
)
from tests.support.market import codes


def test_an_enrollment_ends_after_its_last_month_unless_another_has_followed(market):
    market.record(
        enrolled(through=month(3)), notice(), enrolled("T", through=month(3)), enrolled("T", at=4, id="again")
    )
    assert [market.status(at)["status"] for at in (3, 4, 40)] == ["mitigated", "withdrawn", "withdrawn"]
    assert market.status(4, "T")["status"] == "pending"
    market.record(void("again"), event("scr_withdrawn", 4, scr="S"), enrolled(at=10))
    assert (market.status(4, "T")["status"], market.status(10)["status"], market.findings()) == (
        "withdrawn",
        "mitigated",
        [],
    )


@pytest.mark.parametrize(
    ("awarded", "price", "months"), [("12.00", "9.99", 0), ("9.99", "12.00", 0), ("12.00", "10.00", 1)]
)
def test_the_lower_of_two_prices_counts_whichever_is_recorded_last(market, awarded, price, months):
    market.record(*mitigated(), award("0.5", awarded))
    market.record(event("auction_published", locality="NYC", price=price))
    assert market.layers(1) == [(0, 500, months)]


def test_a_late_offer_never_displaces_one_that_was_in_time(market):
    market.record(*below_floor_example(), published())
    market.record(offer(("120", "13.10"), id="late", submitted_at="2015-06-28T10:00"))
    market.record(event("auction_scheduled", closes_at="2015-06-25T17:00"))
    audit = market.audit()
    assert [row["offer_id"] for row in audit["offers"] if row["standing"] and row["ptid"] == "1"] == ["cheap"]
    assert (audit["total_penalty"], [doubt["kind"] for doubt in audit["doubts"]]) == ("225000.00", ["late_offer"])
    assert market.changes(kinds=("offer",))[-1]["after"]["codes"] == ["below_floor"]


@pytest.mark.parametrize(
    "on_record",
    [
        [void("cheap")],
        [offer(("20", "0"), ("100", "13.10"))],
        [offer(("120", "0"), omit=["S"])],
        [offer(("120", "0"), rip="Somebody Else")],
        [void("cheap"), award("120", "14.00")],
    ],
    ids=["no offer", "a lawful offer", "the site omitted", "another name", "an award priced too high"],
)
def test_the_holder_pays_for_a_sale_below_the_floor_whatever_offer_is_on_record(market, on_record):
    market.record(*below_floor_example(), published())
    market.record(*on_record)
    [finding] = [row for row in market.audit()["findings"] if row["kind"] == "below_floor"]
    assert (finding["party"], finding["penalty"]) == ("A", "225000.00")


def test_an_award_proves_only_the_kw_that_could_not_have_sold_lawfully(market):
    market.record(
        *mitigated(ucap_kw=100_000, floor="13.10"),
        *exempt(ucap_kw=70_000),
        certified("20"),
        award("110", "10"),
        published(),
    )
    [finding] = market.audit()["findings"]
    assert (finding["impact"]["change"], finding["penalty"]) == ("0.60", "99000.00")


@pytest.mark.parametrize(
    ("case", "penalty"),
    [("sold-below-floor", "150000.00"), ("late-offer", "150000.00"), ("below-floor-in-two-zones", "73500.00")],
)
def test_each_reference_audit_gives_its_expected_penalty(shared, case, penalty):
    run_json("import", shared / "cases" / "slips" / f"{case}.jsonl")
    assert run_json("audit", "--month", "2019-07", exit_code=1)["total_penalty"] == penalty


def test_the_verdict_on_a_new_site_says_why_it_cannot_be_offered_and_both_remedies_work(new_market):
    for way_out in (
        {"type": "rulebook_adopted", "rulebook": "ferc-orders"},
        event("floor_determined", "2026-05", scr="S", exempt=True, stated_by="A"),
    ):
        market, wanted = new_market(), offer(("0.5", "0"), at="2026-05")
        market.record(enrolled(at="2026-05", enrolled_on="2026-04-10"))
        [violation] = market.check(wanted)["violations"]
        assert all(
            words in violation["message"] for words in ("S is pending", "FERC has since", "ferc-orders", "stated_by")
        )
        assert "at most" not in violation["message"]
        market.record(way_out)
        assert (market.check(wanted)["compliant"], codes(market.check(wanted), "warnings")) == (True, [])


def test_every_report_says_who_stated_a_determination(market):
    market.record(enrolled(), notice(stated_by="Our counsel"))
    assert (market.status(0)["basis"], market.status(0)["stated_by"]) == ("stated", "Our counsel")
    assert "Our counsel" in market.check(offer(("0.5", "0")))["violations"][0]["message"]
    assert "Our counsel" in market.check(offer(("0.5", "10")))["notes"][0]
    for command in (["status", "--month", month(0)], ["explain", "S"], ["changes"]):
        assert "Our counsel" in " ".join(run(*command).stdout.split())
    assert "NYISO's notice:" not in run("explain", "S").stdout
    assert market.application.file.connection.execute("SELECT stated_by FROM stated_floors").fetchall() == [
        ("Our counsel",)
    ]


def test_a_site_released_only_at_its_present_size_says_so_everywhere(market):
    market.record(*mitigated(ucap_kw=1000), derated(600, 1), *awards("0.6", range(12)))
    words = "released up to 600 kW; the floor has not ended"
    assert market.status(12)["released_up_to_kw"] == 600
    assert words in market.check(offer(("0.6", "0"), at=12))["notes"][0]
    for command in (["status", "--month", month(12)], ["explain", "S"], ["changes"]):
        assert words in " ".join(run(*command).stdout.split())
