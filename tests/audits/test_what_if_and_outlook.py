import re
from random import Random

import pytest

from tests.support.command import jsonl, run, run_json
from tests.support.events import (
    NYISO_TERMS,
    award,
    awards,
    below_floor_example,
    enrolled,
    forecast,
    mitigated,
    month,
    notice,
    offer,
    published,
)


def test_a_what_if_gives_what_recording_would_and_records_nothing(market):
    seq = market.record(*below_floor_example())["seq"]
    extra = jsonl("extra.jsonl", published())
    result = run("audit", "--month", month(0), "--what-if", extra)
    assert "$225,000.00" in result.stdout
    assert re.fullmatch(rf"What-if: 1 trial record laid over the ledger as of .* \(entry {seq}\)\.\n", result.stderr)
    verdict = run_json("validate", jsonl("o.jsonl", offer(("120", "0"))), "--what-if", extra, exit_code=1)[0]
    assert (verdict["what_if"], verdict["as_of_seq"], verdict["exposure"]["penalty"]) == (True, seq, "225000.00")
    assert run_json("verify")["seq"] == seq
    assert run("status", "--what-if", jsonl("bad.jsonl", notice("TYPO"))).exit_code == 2


def test_a_what_if_can_apply_another_rulebook_now_or_as_known_earlier(market):
    market.record(
        forecast(), enrolled(at="2023-05", terms=NYISO_TERMS), {"type": "rulebook_adopted", "rulebook": "attachment-h"}
    )
    market.record({"type": "rulebook_adopted", "rulebook": "ferc-orders"}, enrolled("LATER", at="2023-05"))

    def statuses(*options):
        return [row["status"] for row in run_json("status", "--month", "2023-05", *options)]

    assert statuses("--rulebook", "attachment-h") == ["pending", "mitigated"]
    assert statuses("--rulebook", "ferc-orders", "--known-at", "3") == ["exempt"]
    assert run("status", "--rulebook", "nothing").exit_code == 2


def test_the_outlook_gives_each_layers_release_and_the_revenue_lost_until_then(market):
    market.record(*mitigated(), *awards("0.5", range(6)), *awards("0.3", range(6, 10)))
    rows = run_json("outlook", "--month", "2016-05", "--summer", "10.00", "--winter", "9.99")
    assert [(row["from_kw"], row["to_kw"], row["released_in"], row["forgone_revenue"]) for row in rows] == [
        (0, 300, "2016-07", "0.00"),
        (300, 500, "2016-11", "0.00"),
    ]
    [_, upper] = run_json("outlook", "--month", "2016-06", "--summer", "10.00", "--winter", "9.99")
    assert (upper["released_in"], upper["months_unsold"], upper["forgone_revenue"]) == ("2017-06", 6, "11988.00")
    [never, _] = run_json("outlook", "--month", "2016-05", "--price", "5", "--months", "3")
    assert (never["released_in"], never["forgone_revenue"], never["through"]) == (None, "4500.00", "2016-07")


@pytest.mark.parametrize("seed", range(10))
def test_the_outlook_predicts_the_release_month_if_its_prices_occur(market, seed):
    rng = Random(seed)
    market.record(*mitigated(ucap_kw=549), *(award(f"0.{rng.randint(1, 5)}", at=at) for at in range(12)))
    path = [{"month": month(at), "price": rng.choice(["9.99", "10.00"])} for at in range(12, 40)]
    rows = run_json("outlook", "--month", month(12), "--prices", jsonl("path.jsonl", *path))
    market.record(*(award("0.5", step["price"], step["month"]) for step in path))
    assert rows
    for row in rows:
        assert row["released_in"] == next((month(at) for at in range(12, 41) if market.kw(at)[2] >= row["to_kw"]), None)


@pytest.mark.parametrize(
    "options", ["", "--summer 1", "--price 1 --months 361", "--price 1.001", "--prices late.jsonl"]
)
def test_a_path_that_is_incomplete_or_too_long_is_refused(market, options):
    market.record(*mitigated())
    jsonl("late.jsonl", {"month": month(1), "price": "1"})
    assert run("outlook", "--month", month(0), *options.split()).exit_code == 2


def test_the_outlook_repeats_each_seasons_ucap(market):
    summer, winter = enrolled(at="2015-05", through="2015-10"), enrolled(ucap_kw=300, at="2015-11", through="2016-04")
    market.record(summer, winter, notice(at="2015-05"))
    rows = run_json("outlook", "--month", "2015-11", "--price", "10")
    assert [(row["to_kw"], row["released_in"]) for row in rows] == [(300, "2016-11"), (500, "2017-11")]
