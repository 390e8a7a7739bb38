"""The generators report says whether each cap applies, and why."""

import pytest

from tests.support.generators import about, generator, projected, report

FLOOR = about("generator_floor_determined", summer="15.00", winter="15.00")
COSTS = about("going_forward_costs_determined", summer="16.00", winter="16.00")
NO_LEVEL = projected(level=None)


@pytest.mark.parametrize(
    ("events", "status", "cap", "words"),
    [
        ([generator(zone="A")], "none", None, "not in a Mitigated Capacity Zone"),
        ([generator(100), projected()], "none", None, "no party that Controls it is a Pivotal Supplier"),
        ([generator()], "not_known", None, "if A is a Pivotal Supplier"),
        ([generator(), NO_LEVEL], "not_known", None, "the amount is not known"),
        ([generator(), projected()], "applies", "13.00", "the reference level for NYC"),
        ([generator(), projected(), FLOOR], "overridden", "13.00", "at exactly $15.00"),
        ([generator(), projected(), FLOOR, COSTS], "applies", "16.00", "its Going-Forward Costs"),
    ],
)
def test_a_cap_that_does_not_exist_is_told_from_one_that_is_not_known(market, events, status, cap, words):
    market.record(*events)
    [row] = report("generators")
    assert (row["cap_status"], row["cap"], bool(row["cap_missing"])) == (status, cap, status == "not_known")
    assert words in row["cap_working"]
