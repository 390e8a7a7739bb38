import pytest

from tests.support.command import run_json
from tests.support.events import affiliates, event, month


def owns(owner, party, share, at=0, **fields):
    return event("ownership_declared", at, owner=owner, party=party, share=share, **fields)


def group(party, at=0):
    return "".join(row["affiliate"] for row in run_json("affiliates", "--month", month(at), "--party", party))


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ([owns("A", "B", "0.0999")], ""),
        ([owns("A", "B", "0.10")], "B"),
        ([owns("B", "A", "0.10")], "B"),
        ([owns("A", "B", "0.5", control_rebutted=True)], ""),
        ([owns("A", "B", "0.1"), owns("B", "C", "0.1"), owns("C", "D", "0.05")], "BC"),
        ([owns("A", "B", "0.5"), owns("A", "C", "0.06"), owns("B", "C", "0.04")], "BC"),
        ([owns("A", "B", "0.2"), owns("B", "C", "0.2"), owns("C", "A", "0.2")], "BC"),
        ([owns("P", "A", "1"), owns("P", "B", "1")], "BP"),
        ([owns("A", "J", "0.5"), owns("B", "J", "0.5")], "J"),
        ([affiliates("B", "A"), affiliates("B", "A", "C"), affiliates("C", "D", "B"), owns("D", "E", "1")], "BCDE"),
    ],
)
def test_declarations_and_stakes_of_ten_percent_make_affiliates(market, events, expected):
    market.record(*events)
    assert group("A") == expected


def test_affiliation_is_dated_by_month(market):
    market.record(
        affiliates("A", "B", at=1), owns("A", "C", "1", at=2), affiliates("A", at=3), owns("A", "C", "0", at=4)
    )
    assert [group("A", at) for at in range(5)] == ["", "B", "BC", "C", ""]
