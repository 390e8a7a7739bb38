"""A PTID's book is read only from the event types that it has a rule for."""

import pytest

from events.ledger import Recorded
from projections.market.books import book_of


def test_an_event_of_an_unknown_type_is_an_error_and_not_a_cover(market):
    event = Recorded(1, "e1", "capacity_swapped", "ptid:1", "2014-05", '{"mw": "0.5"}')
    with market.application.reading() as view, pytest.raises(NotImplementedError, match="capacity_swapped"):
        book_of([event], view)
