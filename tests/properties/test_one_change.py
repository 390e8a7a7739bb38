"""No single change to a sound history lets a failing offer pass in silence, unless it contradicts nothing."""

import pytest

from events.kinds.catalog import MODELS
from projections.doubts import basis
from tests.properties.one_change import format_table, trials

PARTS = 3


@pytest.mark.parametrize("seed", range(PARTS))
def test_a_failing_offer_still_fails_or_warns_after_any_one_event_is_added_replaced_or_dropped(seed):
    types = list(MODELS)[seed::PARTS]
    outcomes = list(trials(seed, types))
    print(format_table(outcomes))
    assert {outcome.event["type"] for outcome in outcomes} == set(types)
    assert not [
        (outcome.operation, outcome.event) for outcome in outcomes if outcome.silent_passes and not outcome.exception
    ]


def test_the_trials_find_silent_passes_when_claims_are_not_judged(monkeypatch):
    monkeypatch.setattr(basis, "claim_findings", lambda *arguments: [])
    assert any(outcome.silent_passes and not outcome.exception for outcome in trials(0, ["floor_determined"]))
