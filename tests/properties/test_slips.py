"""One slip in a sound history never lets a failing offer pass in silence, where the record can show it."""

import re
from random import Random

import pytest

from events.values.months import period_start
from tests.properties.slips import SLIPS, format_table, trials
from tests.support.command import ROOT
from tests.support.sound_history import sound_history


def undetectable_slips():
    """The list in docs/doubts.md, so that the page cannot promise more than this test checks."""
    rows = re.findall(r"^\| `(\w+)` \| ([a-z, ]+) \|", (ROOT / "docs" / "doubts.md").read_text(), re.MULTILINE)
    return {
        (slip, kind)
        for kind, slips in rows
        for slip in slips.split(", ")
        if slip in [known.__name__ for known in SLIPS]
    }


@pytest.mark.parametrize("seed", range(20))
def test_a_sound_history_has_no_finding_and_its_offers_no_warning(market, seed):
    history = sound_history(Random(seed))
    assert market.record(*history)["findings"] == 0
    verdicts = [market.check(event) for event in history if event["type"] == "offer_submitted"]
    assert {(verdict["compliant"], len(verdict["warnings"])) for verdict in verdicts} == {(True, 0)}


@pytest.mark.parametrize("seed", range(4))
def test_a_detectable_slip_lets_no_failing_offer_pass_without_a_warning(seed):
    outcomes, undetectable = list(trials(seed, 40)), undetectable_slips()
    print(format_table(outcomes))
    for slip, kind, silent, findings in outcomes:
        assert not silent or (slip, kind) in undetectable, (slip, kind, silent[0])
        # Even an undetectable slip gets a warning at a PTID whose sales in that season contradict the record.
        contradicted = {(row["ptid"], period_start(row["month"])) for row in findings if not row["doubt"]}
        assert not [verdict for verdict in silent if (verdict["ptid"], period_start(verdict["month"])) in contradicted]
