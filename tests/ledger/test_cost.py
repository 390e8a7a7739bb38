"""Cost is counted in SQLite's instructions, which do not depend on the machine or on its load."""

import pytest

from tests.support.events import award, certified, enrolled, event, exempt, forecast, mitigated, offer, transferred

# A verdict also reads the findings that it carries, so these histories have none.
LAWFUL = [("0.4", "0"), ("0.5", "10"), ("0.5", "99")]


def instructions(market, action):
    count = 0

    def tick():
        nonlocal count
        count += 1

    market.application.file.connection.set_progress_handler(tick, 1)
    action()
    return count


def history_of(market, months):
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
    short, long = history_of(new_market(), 14), history_of(new_market(), 134)
    assert instructions(long, lambda: action(long, 134)) <= 1.05 * instructions(short, lambda: action(short, 14))
