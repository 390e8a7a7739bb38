import csv
from fractions import Fraction
from random import Random

import highspy
import pytest

from tariff.auction.clearing import Block, Demand, clear
from tariff.auction.demand_curve import DemandCurve
from tests.support.command import jsonl, run, run_json
from tests.support.events import published

INSIDE = {"NYC": ["NYC"], "LI": ["LI"], "G-J": ["G-J", "NYC"], "NYCA": ["NYCA", "LI", "G-J", "NYC"]}
CURVE = DemandCurve(Fraction(1000), Fraction(1800), Fraction(118, 100), Fraction(2500))


def random_auction(rng):
    curves, blocks = {}, []
    for locality, (requirement, own, zero) in {
        "NYC": (100, 100, 118),
        "LI": (50, 50, 118),
        "G-J": (140, 40, 115),
        "NYCA": (380, 190, 112),
    }.items():
        reference = rng.randint(500, 2200)
        curves[locality] = DemandCurve(
            Fraction(requirement), Fraction(reference), Fraction(zero, 100), Fraction(reference * 3, 2)
        )
        blocks.append(Block(locality, 0, round(own * rng.uniform(0.8, 1.15))))
        blocks += [
            Block(locality, rng.choice([300, 800, 800, rng.randint(1, 3500)]), rng.randint(1, 12)) for _ in range(6)
        ]
    return curves, blocks


def best_welfare(curve, blocks, min_awards_kw):
    """Maximizes the area under the demand curve less the cost of the offers. Gives the awards and the dual price."""
    slope = float(curve.reference_cents / (curve.requirement_kw * (curve.zero_crossing - 1)))
    cap, zero = float(curve.max_cents), float(curve.requirement_kw * curve.zero_crossing)
    solver = highspy.Highs()
    solver.silent()
    # The offers, then demand at the cap, along the slope and beyond the zero crossing.
    columns = [(block.cents, low, block.kw, 1) for block, low in zip(blocks, min_awards_kw, strict=True)]
    columns += [(-cap, 0, zero - cap / slope, -1), (-cap, 0, cap / slope, -1), (-1e-4, 0, 1e4, -1)]
    for cost, low, high, _ in columns:
        solver.addCol(cost, min(low, high), high, 0, [], [])
    solver.addRow(0, 0, len(columns), list(range(len(columns))), [sign for *_, sign in columns])
    sloped = len(columns) - 2
    solver.passHessian(len(columns), 1, 1, [int(at > sloped) for at in range(len(columns))], [sloped], [slope])
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    solution = solver.getSolution()
    return list(solution.col_value)[: len(blocks)], abs(solution.row_dual[0])


@pytest.mark.parametrize("seed", range(150))
def test_a_random_auction_agrees_with_a_welfare_maximizing_solver(seed):
    """Each locality is solved in turn, innermost first, and must keep what the inner ones bought."""
    curves, blocks = random_auction(Random(seed))
    awards, duals = [0.0] * len(blocks), {}
    for locality, members in INSIDE.items():
        inside = [at for at, block in enumerate(blocks) if block.locality in members]
        solved, duals[locality] = best_welfare(
            curves[locality], [blocks[at] for at in inside], [awards[at] for at in inside]
        )
        for at, kw in zip(inside, solved, strict=True):
            awards[at] = kw

    cleared = clear({name: Demand(curve) for name, curve in curves.items()}, blocks)

    for locality in INSIDE:
        price = max(duals[outer] for outer, members in INSIDE.items() if locality in members)
        assert abs(cleared.cents[locality] - price) <= 0.51
    assert float(cleared.kw["NYCA"]) == pytest.approx(sum(awards), abs=0.01)
    for block, kw in zip(blocks, cleared.awards_kw, strict=True):
        if block.cents != cleared.cents[block.locality]:
            assert kw == (block.kw if block.cents < cleared.cents[block.locality] else 0)


def test_ties_share_pro_rata():
    blocks = [Block("NYC", 0, 1000), Block("NYC", 1200, 60), Block("NYC", 1200, 30)]
    assert clear({"NYC": Demand(CURVE)}, blocks) == ({"NYC": 1200}, {"NYC": 1060}, [1000, 40, 20])


@pytest.mark.parametrize(
    ("kw", "cents"), [(100, 2500), (1000, 1800), (Fraction("1000.05"), 1800), (Fraction("1000.06"), 1799), (5000, 0)]
)
def test_the_price_is_capped_never_negative_and_rounded_halves_up(kw, cents):
    assert clear({"NYC": Demand(CURVE, kw)}, []).cents == {"NYC": cents}


def test_a_demand_curve_is_not_fitted_to_a_price_inherited_from_the_parent_locality(shared):
    rows = csv.DictReader((shared / "data" / "spot_auction_details.csv").read_text().splitlines())
    unknown = {"requirement_mw": None, "reference_price": None}
    results = [
        published(
            row["price"],
            row["awarded_excess_mw"],
            row["month"],
            locality=row["locality"],
            excess_pct=row["pct_excess_above_requirement"],
            **unknown,
        )
        for row in rows
    ]
    run("import", jsonl("october.jsonl", *results))
    by_locality = {row["locality"]: row for row in run_json("auction", "--month", "2026-10")}
    assert (
        by_locality["NYC"]["price"],
        by_locality["NYC"]["curve"]["reference_price"],
        by_locality["NYC"]["estimate"],
    ) == (
        "12.60",
        "28.64",
        True,
    )
    assert (by_locality["G-J"]["curve"], "took NYCA's price" in by_locality["G-J"]["missing"]) == (None, True)

    run(
        "import",
        jsonl("alone.jsonl", *(result for result in results if result["locality"] == "G-J")),
        "--db",
        "alone.db",
    )
    assert [row["curve"] for row in run_json("auction", "--month", "2026-10", "--db", "alone.db")] == [None] * 4
