"""One slip in a sound history never lets a failing offer pass in silence, where the record can show it."""

import re
from random import Random

import pytest

from events.values.months import period_start
from tests.properties.slips import SLIPS, report, trials
from tests.support.command import ROOT
from tests.support.sound_history import sound_history


def slips_that_no_record_can_show():
    """The manual's own list, so that it cannot promise more than this test holds."""
    rows = re.findall(r"^\| `(\w+)` \| ([a-z, ]+) \|", (ROOT / "docs" / "doubts.md").read_text(), re.MULTILINE)
    return {
        (slip, kind) for kind, slips in rows for slip in slips.split(", ") if slip in [each.__name__ for each in SLIPS]
    }


@pytest.mark.parametrize("seed", range(20))
def test_a_sound_history_has_no_finding_and_its_offers_no_warning(market, seed):
    history = sound_history(Random(seed))
    assert market.record(*history)["findings"] == 0
    verdicts = [market.check(each) for each in history if each["type"] == "offer_submitted"]
    assert {(each["compliant"], len(each["warnings"])) for each in verdicts} == {(True, 0)}


@pytest.mark.parametrize("seed", range(4))
def test_a_slip_that_the_record_shows_lets_no_failing_offer_pass_in_silence(seed):
    outcomes, unshown = list(trials(seed, 40)), slips_that_no_record_can_show()
    print(report(outcomes))
    for slip, kind, silent, findings in outcomes:
        assert not silent or (slip, kind) in unshown, (slip, kind, silent[0])
        # Even those are not silent at a PTID whose own sales that season contradict the record.
        contradicted = {(row["ptid"], period_start(row["month"])) for row in findings if not row["doubt"]}
        assert not [each for each in silent if (each["ptid"], period_start(each["month"])) in contradicted]
