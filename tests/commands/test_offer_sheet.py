from random import Random

import pytest

from tests.support.command import run, run_json
from tests.support.events import DESK, certified, enrolled, event, exempt, mitigated, month, offer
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
    assert "Recorded 2 offers. The ledger is at seq 10." in run("offers", "--month", month(0), "--record").stderr
    assert "Nothing is left" in run("offers", "--month", month(0), "--record").stderr


@pytest.mark.parametrize("seed", range(10))
def test_the_sheet_is_the_suggested_curve_of_an_offer_of_everything(market, seed):
    rng = Random(seed)
    sizes = [rng.randint(100, 900) for _ in range(5)]
    market.record(
        *(
            site_event
            for at, kw in enumerate(sizes)
            for site_event in mitigated(f"S{at}", kw, f"{rng.randint(6, 14)}.10")
        )
    )
    assert curves("--price", "6")["1"] == suggested(market.check(offer((f"{sum(sizes) // 100 / 10}", "6"))))


def test_an_offer_that_is_not_in_tenths_gets_a_rounded_curve_that_complies(market):
    market.record(*exempt(ucap_kw=2121), *mitigated(ucap_kw=300))
    verdict = market.check(offer(("2.421", "0")))
    assert (codes(verdict), verdict["suggested_points"]) == (["below_floor", "not_tenth_mw"], None)
    assert verdict["rounded_points"] == [{"mw": "2.1", "price": "0.00"}, {"mw": "0.3", "price": "10.00"}]


def test_the_help_groups_every_command_by_task():
    shown = run("--help").stdout
    assert shown.index("Run the month:") < shown.index("  offers ") < shown.index("Answer an auditor:")
