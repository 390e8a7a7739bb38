"""Cost is counted in SQLite's instructions, which do not depend on the machine or on its load."""

from datetime import UTC, datetime

import pytest

from events.errors import Place
from events.intake.parsing import parse_offer
from service.access.callers import LOCAL
from service.application.what_if import what_if
from service.reports.verdicts import verdict_on
from tests.support.events import award, certified, enrolled, event, exempt, forecast, mitigated, offer, transferred
from tests.support.generators import about, generator, projected
from tests.support.market import Market, batch_of

# A verdict also reads the findings that it carries, so these histories have none.
LAWFUL = [("0.4", "0"), ("0.5", "10"), ("0.5", "99")]


def count_instructions(market, action):
    count = 0

    def tick():
        nonlocal count
        count += 1

    market.application.file.connection.set_progress_handler(tick, 1)
    action()
    return count


def with_scr_history(market, months):
    market.record(*exempt(ucap_kw=500), *mitigated(), *mitigated("DEAR", floor="99.00"))
    for at in range(months):
        sizes = [enrolled(scr, 500 - at % 2, at) for scr in ("FREE", "S", "DEAR")] if at else []
        market.record(*sizes, forecast(at=at), offer(*LAWFUL, at=at), award("0.9", at=at))
    return market


@pytest.mark.parametrize(
    "action",
    [
        lambda market, at: market.record(enrolled("S", 700, at)),
        lambda market, at: market.record(enrolled("NEW", at=at, terms={"share": "1"})),
        lambda market, at: market.record(transferred("B", "2", at, "DEAR")),
        lambda market, at: market.record(offer(("1.0", "99"), at=at), certified("0.1", at), award("1.0", "99", at)),
        lambda market, at: market.record(forecast(at=at), event("auction_scheduled", at, closes_at="2030-01-01")),
        lambda market, at: market.check(offer(("1.0", "0"), at=at)),
    ],
)
def test_an_in_order_event_costs_the_same_however_long_the_history(new_market, action):
    short, long = with_scr_history(new_market(), 14), with_scr_history(new_market(), 134)
    assert count_instructions(long, lambda: action(long, 134)) <= 1.05 * count_instructions(
        short, lambda: action(short, 14)
    )


def with_generator_history(market, months):
    floor = about("generator_floor_determined", summer="9.00", winter="9.00")
    market.record(generator(), generator(50, ptid="2"), generator(ptid="3", party="B"), floor)
    for at in range(months + 1):
        sales = [offer(("600", "9"), at=at), award("600" if at % 20 == 0 else "0", "9", at)] if at < months else []
        market.record(projected(at=at), *sales, offer(("50", "0"), at=at, ptid="2"), award("50", "9", at, ptid="2"))
    return market


@pytest.mark.parametrize("action", [Market.record, Market.check])
def test_a_generators_offer_costs_the_same_however_long_the_history(new_market, action):
    short, long = with_generator_history(new_market(), 14), with_generator_history(new_market(), 134)
    cost = count_instructions(short, lambda: action(short, offer(("600", "0"), at=14)))
    assert count_instructions(long, lambda: action(long, offer(("600", "0"), at=134))) <= 1.05 * cost


def test_a_generators_offer_reads_no_other_partys_units(new_market):
    few, many = with_generator_history(new_market(), 3), with_generator_history(new_market(), 3)
    many.record(*(generator(ptid=f"OTHER-{number}", party="C") for number in range(50)))
    lawful = offer(("600", "9"), at=3)
    assert count_instructions(many, lambda: many.check(lawful)) <= 1.05 * count_instructions(
        few, lambda: few.check(lawful)
    )


@pytest.mark.parametrize("commits_back", [0, 1])
def test_a_what_if_reads_no_other_ptids_history(new_market, commits_back):
    def cost(sites):
        market = with_scr_history(new_market(), 14)
        others = (
            enrolled(f"X{number}", 100 + at, at, ptid=f"P{number}") for number in range(sites) for at in range(12)
        )
        known_at = market.record(*others)["seq"]
        market.record(*[forecast(at=20)] * commits_back)

        def run_what_if():
            with what_if(market.application, known_at, batch_of([enrolled("S", 700, 14)]), LOCAL) as view:
                verdict_on(view, parse_offer(offer(("1.0", "0"), at=14), Place("test")), datetime.now(UTC))

        return count_instructions(market, run_what_if)

    assert cost(300) <= 1.05 * cost(3)


def test_a_season_recorded_one_site_at_a_time_stores_each_sites_doubt_once(market):
    sites = [f"X{number}" for number in range(40)]
    market.record(*(enrolled(scr) for scr in sites))
    for scr in sites[:-2]:
        market.record(enrolled(scr, at=6))
    [doubt] = market.findings()
    assert (doubt["kind"], doubt["scrs"]) == ("not_enrolled_again", sites[-2:])
    query = "SELECT sum(length(scrs)) FROM findings"
    assert market.application.file.connection.execute(query).fetchone()[0] == len("".join(sites[1:]))
