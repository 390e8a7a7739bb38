from decimal import Decimal
from random import Random

import pytest

from tests.support.command import run, run_json
from tests.support.events import DESK, START, award, certified, enrolled, event, exempt, mitigated, month, notice, offer
from tests.support.generators import generator, projected
from tests.support.market import codes, suggested


def curves(*options, at=0):
    items = run_json("offers", "--month", month(at), *options)
    return {row["ptid"]: [(point["mw"], point["price"]) for point in row["points"]] for row in items}


def test_each_block_is_offered_at_its_floor_or_the_minimum_offer_price(market):
    market.record(*DESK, *exempt("TINY", 99, ptid="2"))
    assert curves() == {"1": [("0.9", "0.00"), ("0.3", "10.00"), ("0.3", "13.10")]}
    assert curves("--price", "11") == {"1": [("1.2", "11.00"), ("0.3", "13.10")]}
    assert curves("--strict") == {"1": [("1.5", "13.10")]}


def test_the_sheet_gives_a_reason_for_each_kw_that_it_leaves_out(market):
    market.record(*DESK, enrolled("NEW", 400), certified("0.2"), *exempt("OLD", ptid="2", through=month(0)))
    notes = " ".join(run("offers", "--month", month(0)).stderr.split())
    assert all(words in notes for words in ("NEW (400 kW, pending)", "0.2 MW is sold outside", "50 kW are short"))
    assert "enrollment of OLD has ended" in run("offers", "--month", month(1)).stderr
    assert run("offers", "--month", month(0), "--rip", "Typo").exit_code == 2


def test_a_pivotal_generator_keeps_its_cap(market):
    market.record(generator(), projected())
    assert curves("--price", "20") == {"1": [("600.0", "13.00")]}


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_the_sheet_is_read_back_by_validate_and_import(market, form):
    market.record(*DESK, *mitigated(ptid="007", rip="=B"))
    run("offers", "--month", month(0), "--format", form, "--output", sheet := f"sheet.{form}")
    assert [(verdict["ptid"], verdict["compliant"]) for verdict in run_json("validate", sheet)] == [
        ("007", True),
        ("1", True),
    ]
    assert run_json("import", sheet)["recorded"] == 2
    assert run_json("readiness", "--month", month(0))["ready"]


def test_the_sheet_is_recorded_whole_or_not_at_all(market):
    market.record(*DESK, *mitigated(ptid="2"), event("auction_scheduled", 1, closes_at="2015-07-28T17:00"))
    assert run("offers", "--month", month(1), "--record").exit_code == 1
    assert run("offers", "--month", month(4), "--record", "--fail-on-warning").exit_code == 1
    assert "Recorded 2 offers. The ledger is at entry 10." in run("offers", "--month", month(0), "--record").stderr
    assert "Nothing is left" in run("offers", "--month", month(0), "--record").stderr


@pytest.mark.parametrize("seed", range(10))
def test_the_sheet_offers_everything_at_or_just_above_the_suggested_curve(market, seed):
    rng = Random(seed)
    sizes = [rng.randint(100, 900) for _ in range(5)]
    market.record(
        *(
            site_event
            for at, kw in enumerate(sizes)
            for site_event in mitigated(f"S{at}", kw, f"{rng.randint(6, 14)}.10")
        )
    )
    sheet, lowest = curves("--price", "6")["1"], suggested(market.check(offer((f"{sum(sizes) // 100 / 10}", "6"))))
    assert market.check(offer(*sheet))["compliant"]
    for _, price in lowest:
        sheet_mw, lowest_mw = (
            sum(Decimal(mw) for mw, at in curve if Decimal(at) >= Decimal(price)) for curve in (sheet, lowest)
        )
        assert sheet_mw - lowest_mw in (0, Decimal("0.1"), Decimal("0.2"), Decimal("0.3"))
    assert sum(Decimal(mw) for mw, _ in sheet) == sum(Decimal(mw) for mw, _ in lowest)


def test_an_offer_that_is_not_in_tenths_gets_a_rounded_curve_that_complies(market):
    market.record(*exempt(ucap_kw=2121), *mitigated(ucap_kw=300))
    verdict = market.check(offer(("2.421", "0")))
    assert (codes(verdict), verdict["suggested_points"]) == (["below_floor", "not_tenth_mw"], None)
    assert verdict["rounded_points"] == [{"mw": "2.1", "price": "0.00"}, {"mw": "0.3", "price": "10.00"}]


def test_the_help_groups_every_command_by_task():
    shown = run("--help").stdout
    assert shown.index("Run the month:") < shown.index("  offers ") < shown.index("Answer an auditor:")


def test_the_sheet_raises_a_tenth_of_a_mw_so_that_a_floors_last_kw_earn_their_month(market):
    market.record(*exempt(), *mitigated("LOW", 250, "10.00"), *mitigated("HIGH", 250, "20.00"))
    assert curves()["1"] == [("0.9", "0.00"), ("0.3", "10.00"), ("0.3", "20.00")]
    assert "earn their month" in " ".join(run("offers", "--month", START).stderr.split())
    market.record(offer(*curves()["1"]), award("1.2", "12.00"))
    assert market.layers(1, "LOW") == [(0, 250, 1)]


def test_the_sheet_leaves_off_a_site_that_was_not_enrolled_again_until_that_is_accepted(market):
    market.record(*exempt(at=-3), *exempt("GONE", 200, at=-3), enrolled(at=-3), notice(at=-3))
    assert curves()["1"] == [("1.2", "0.00"), ("0.5", "10.00")]
    market.record(*exempt())
    [item] = run_json("offers", "--month", START)
    assert (item["points"], item["omit"]) == ([{"mw": "1.0", "price": "0.00"}], ["S"])
    assert run("validate", "-", stdin=run("offers", "--month", START, "--format", "csv").stdout).exit_code == 0
    [doubt] = market.report("offers", START)["doubts"]
    run_json("accept", doubt["doubt"], "--month", START, "--scr", "GONE", "--reason", "NYISO shows it")
    assert curves()["1"] == [("1.2", "0.00")]


@pytest.mark.parametrize(
    ("month", "dates"),
    [
        ("2023-11", ["2023-10-23", "2023-10-25", "2023-10-26", "2023-10-30"]),
        ("2025-06", ["2025-05-21", "2025-05-23", "2025-05-27", "2025-05-29"]),
    ],
)
def test_with_no_close_on_record_readiness_estimates_the_dates_and_fails_no_offer(market, month, dates):
    market.record(*exempt(at=month))
    assert list(market.report("readiness", month)["estimated_dates"].values()) == dates
    assert market.check(offer(("1.0", "0"), at=month))["compliant"]
    market.record(event("auction_scheduled", month, closes_at="2023-10-26T17:00"))
    assert market.report("readiness", month)["estimated_dates"] is None
