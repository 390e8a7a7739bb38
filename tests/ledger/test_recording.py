from datetime import UTC, datetime

import pytest

from events.errors import NotFound, Refused
from events.storage.bulk import BULK_EVENTS
from events.values.times import parse_time
from projections.stored.store import Store
from service.application.submission import Mode, submit
from service.application.verifying import verify
from tests.support.events import award, awards, certified, derated, enrolled, mitigated, notice, offer, void
from tests.support.market import TESTER, batch_of


def test_the_same_id_and_content_is_a_duplicate_however_it_is_spelled(market):
    market.record(award("0.5", "13.10", id="7"))
    receipt = market.record(award("0.50", "13.1", id=7, ptid=1))
    assert (receipt["recorded"], receipt["duplicates"], receipt["seq"]) == (0, 1, 1)


@pytest.mark.parametrize(
    ("event", "field", "words"),
    [
        (enrolled(id="first", ucap_kw=1), "id", "already used at entry 1"),
        (enrolled(at=4, zone="G"), "zone", "is in zone J"),
        (derated(100, at=1, scr="TYPO"), "scr", "never been enrolled"),
        (offer(("0.1", "1"), omit=["TYPO"]), "omit", "never been enrolled"),
        (void("nothing"), "target", "no event has the id"),
        (void("undo"), "target", "cannot be voided"),
        (void("self", id="self"), "target", "cannot be voided"),
    ],
)
def test_one_bad_event_refuses_its_whole_commit(market, event, field, words):
    market.record(enrolled(id="first"), notice(id="n"), void("n", id="undo"))
    with pytest.raises(Refused) as refusal:
        market.record(notice(at=1), event)
    [problem] = refusal.value.problems
    assert (problem.place.line, problem.field) == (2, field)
    assert words in problem.cause
    assert market.application.ledger.head_seq() == 3


def test_a_commit_may_name_an_scr_or_event_that_comes_later_in_it(market):
    market.record(void("n"), notice(id="n"), derated(100, at=1), enrolled())
    assert (market.status(1)["status"], market.status(1)["ucap_kw"]) == ("pending", 100)


def test_a_wrong_zone_is_corrected_by_a_void_and_a_new_enrollment(market):
    market.record(enrolled(id="wrong"))
    market.record(enrolled(zone="A"), void("wrong"))
    assert (market.status(0)["zone"], market.status(0)["status"]) == ("A", "exempt")


def test_a_failure_while_projecting_leaves_nothing_behind(market, monkeypatch):
    market.record(*mitigated())
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(Store, "save_findings_and_changes", lambda *_: 1 / 0)
        market.record(derated(100, at=1))
    assert (verify(market.application)["ok"], market.application.ledger.head_seq()) == (True, 2)


def test_identical_rows_without_ids_are_separate_events_and_importing_them_again_adds_none(market):
    rows = [enrolled(), certified("0.1"), certified("0.1")]
    assert market.record(*rows)["recorded"] == 3
    nothing = dict.fromkeys(("recorded", "findings", "doubts", "voided", "added", "changed", "removed"), 0)
    assert market.record(*rows) == {**nothing, "duplicates": 3, "seq": 3, "notes": []}


def test_a_row_without_an_id_that_repeats_a_lapsed_event_is_not_skipped_silently(market):
    market.record(*mitigated())
    market.record(notice(floor="11.00", id="newer"))
    assert "superseded by entry 3" in market.record(notice())["notes"][0]
    enrollment_id = market.explain()["sources"]["enrollment"]
    market.record(void(enrollment_id, id="undo"))
    assert "voided by entry 4" in market.record(enrolled())["notes"][0]


def test_voiding_a_replacement_brings_back_what_it_replaced(market):
    market.record(*mitigated(), notice(floor="11.00", id="newer"))
    assert market.status(0)["floor"] == "11.00"
    market.record(void("newer"))
    assert market.status(0)["floor"] == "10.00"


def test_a_late_or_voided_award_corrects_every_later_month_and_the_past_stays_readable(market):
    market.record(*mitigated(), *awards("0.5", range(1, 13)))
    late = market.record(award("0.5", at=0, id="late"))["seq"]
    market.record(void("late"))
    assert [market.kw(12, known_at=seq)[0] for seq in (late - 1, late, None)] == ["mitigated", "released", "mitigated"]


def test_a_seq_inside_a_commit_means_the_commit_before(market):
    market.record(enrolled())
    market.record(notice(), derated(100, at=0))
    assert market.statuses(0, known_at=0) == {}
    assert [market.status(0, known_at=seq)["as_of_seq"] for seq in (1, 2, 3)] == [1, 1, 3]
    with pytest.raises(NotFound, match="past the end"):
        market.statuses(0, known_at=4)


def test_a_month_can_be_read_as_known_at_a_time_even_if_the_clock_went_back(market):
    market.record(enrolled(), at=datetime(2015, 6, 1, 16, tzinfo=UTC))
    market.record(notice(), at=datetime(2015, 6, 2, 16, tzinfo=UTC))
    market.record(notice(floor="11.00"), at=datetime(2015, 5, 1, tzinfo=UTC))
    assert market.statuses(0, parse_time("2015-06-01T11:59:59")) == {}
    assert market.status(0, known_at=parse_time("2015-06-01T12:00"))["status"] == "pending"
    assert market.status(0, known_at=parse_time("2015-06-02T12:00"))["floor"] == "11.00"


@pytest.mark.parametrize("count", [199, 200, 201, 400])
def test_a_commit_is_complete_on_either_side_of_the_insert_batch_size(market, count):
    market.record(*(enrolled(f"S{number}") for number in range(count)))
    verified = verify(market.application)
    assert (verified["ok"], verified["seq"], len(market.statuses(0))) == (True, count, count)


def test_a_large_commit_is_counted_and_leaves_its_callers_batch_as_it_was(market):
    batch = batch_of([*(enrolled(f"S{number}", ptid=number // 20) for number in range(BULK_EVENTS)), void("first")])
    market.record(enrolled(id="first"))
    receipt = submit(market.application, batch, TESTER, Mode.RECORD).receipt
    assert (receipt["recorded"], receipt["voided"], len(batch.entries)) == (BULK_EVENTS + 1, 1, BULK_EVENTS + 1)
