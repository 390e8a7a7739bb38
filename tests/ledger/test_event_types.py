"""What follows from an event type's model."""

from typing import Annotated, Literal

import pytest

from events.errors import Place, Problem
from events.kinds.base import DatedEvent
from events.kinds.catalog import MODELS
from events.kinds.releases import AddedIn, OptionalSince
from events.values.units import Name, Strict
from service.access.callers import Caller, Forbidden
from service.access.viewer import Viewer
from service.access.writing import require_may_record, require_may_run_what_if
from service.kafka import admission
from tests.support.market import batch_of

RIP = Caller("token:r", "rip", "R")


class Reading(Strict):
    meter: Annotated[Name | None, OptionalSince(4)] = None
    reader: Annotated[Name | None, AddedIn(4)] = None


class MetersRead(DatedEvent):
    type: Literal["meters_read"]
    party: Name
    readings: list[Reading] | None = None
    document: Annotated[Name | None, AddedIn(4)] = None

    subject_prefix = "meters:"
    label = "meter reading"
    sheet_name = "Meter readings"
    added_in = 3


EVENT = {"type": "meters_read", "month": "2015-07", "party": "R"}


@pytest.fixture(autouse=True)
def _declared(monkeypatch):
    monkeypatch.setitem(MODELS, "meters_read", MetersRead)
    monkeypatch.setattr(admission, "ADMISSION_VERSION", 4)


@pytest.mark.parametrize("require", [require_may_record, require_may_run_what_if])
def test_a_type_that_says_nothing_is_for_an_operator_to_write(market, require):
    with market.application.reading() as view, pytest.raises(Forbidden, match="only an operator may record"):
        require(view, RIP, batch_of([EVENT]))


def test_a_rip_sees_its_own_event_only_if_the_type_says_so(market, monkeypatch):
    market.record({**EVENT, "id": "own"}, {**EVENT, "id": "rivals", "party": "Q"})

    def seen():
        with market.application.reading() as view:
            return [event.id for event in view.ledger.since(0) if Viewer(view, RIP).may_see(event)]

    assert seen() == []
    monkeypatch.setattr(MetersRead, "visible_to", "owner")
    assert seen() == ["own"]


@pytest.mark.parametrize(
    ("version", "fields", "rejected"),
    [
        (2, {}, ["type"]),
        (2, {"type": " Meters_Read"}, ["type"]),
        (3, {"readings": [{"meter": "1"}]}, []),
        (3, {"document": None}, ["document"]),
        (3, {"readings": [{"meter": "1"}, {"meter": "2", "reader": "Al"}]}, ["readings.reader"]),
        (3, {"readings": [{"meter": "1"}, {}]}, ["readings.meter"]),
        (4, {"document": "a", "readings": [{"reader": "Al"}]}, []),
    ],
)
def test_a_topic_rejects_what_its_release_rejected(version, fields, rejected):
    row = Place("message"), EVENT | fields
    results = list(admission.reject_too_new(version, [row]))
    assert [result.field if isinstance(result, Problem) else result for result in results] == (rejected or [row])
