"""Searching the history, the times that it prints, and the month that the console opens on."""

import json
from datetime import UTC, datetime
from functools import partial

import pytest

from bench.workload import write_history
from events import ledger
from events.storage import search as search_sql
from events.values.known_at import parse_known_at
from events.values.times import in_new_york
from service.access.callers import LOCAL, Caller
from service.access.viewer import Viewer
from service.rendering.records import day_and_time_text
from service.reports.history_search import HistoryFilter
from tests.ledger.test_cost import count_instructions
from tests.support.events import award, enrolled, event, mitigated, notice, offer, transferred, void

RIP_A = Caller("token:a", "rip", "A")


def found(market, caller=LOCAL, **wanted):
    with market.application.reading(None) as view:
        return [event.id for event in Viewer(view, caller).history().search(HistoryFilter(**wanted))]


@pytest.fixture
def two_sites(market):
    market.record(
        enrolled("N1", name="Café Straße", id="in"),
        notice("N1", id="floor"),
        enrolled("N10", name="Dock", ptid="2", rip="B", id="other"),
        award("0.5", id="sold"),
        award("0.5", ptid="2", id="theirs"),
        transferred("A", "3", 1, "N1", id="moved"),
        award("0", at=1, id="left-behind"),
        award("0.5", at=1, ptid="3", id="sold-there"),
    )
    market.record(void("floor", id="undone", reason="Erreur de l'été"))
    return market


def test_a_sites_name_finds_its_records_and_the_awards_of_its_months_at_each_ptid(two_sites):
    everything = ["undone", "sold-there", "moved", "sold", "floor", "in"]
    for wanted in ({"text": "CAFE strasse"}, {"text": "café"}, {"site": "cafe straße"}, {"site": "N1"}):
        assert found(two_sites, **wanted) == everything, wanted
    assert found(two_sites, text="cafe awards august") == ["sold-there"]
    assert found(two_sites, site="N1", kind="auction_cleared", month="2015-07") == ["sold"]
    assert found(two_sites, text="ete") == ["undone"]
    assert found(two_sites, text="floor")[0] == "floor"
    for wanted in ({"site": "N"}, {"site": "cafe"}, {"text": "afe"}, {"text": "%"}, {"text": "'\"\\ \0"}):
        assert found(two_sites, **wanted) == [], wanted


def test_a_rip_finds_all_that_it_may_see_and_nothing_by_anothers_names(two_sites):
    with two_sites.application.reading(None) as view:
        visible = [event.id for event in filter(Viewer(view, RIP_A).may_see, view.ledger.since(0))]
    assert found(two_sites, RIP_A) == visible[::-1]
    assert found(two_sites, RIP_A, text="dock") == found(two_sites, RIP_A, site="N10") == []


def test_a_search_of_ten_years_leaves_the_scan_to_sqlite(market, tmp_path, monkeypatch):
    total = write_history(tmp_path / "history.jsonl", 40)
    market.record(*map(json.loads, (tmp_path / "history.jsonl").read_text().splitlines()))
    loaded, folded, make, fold = [], [], ledger.Recorded._make, search_sql.search_key
    monkeypatch.setattr(ledger.Recorded, "_make", lambda row: loaded.append(row) or make(row))
    monkeypatch.setattr(search_sql, "search_key", lambda text: folded.append(text) or fold(text))

    def search(caller, text, matches):
        assert len(found(market, caller, text=text)) == matches

    for case in ((LOCAL, "nowhere", 0), (LOCAL, "SCR-000010 notice", 1), (RIP_A, "RIP-1", 0)):
        del loaded[:], folded[:]
        assert count_instructions(market, partial(search, *case)) < 100 * total
        assert (len(loaded) < 5, len(folded) < total / 2) == (True, True), case


@pytest.mark.parametrize("moment", ["2026-08-04T17:34:05.6Z", "2026-11-01T05:30:59.9Z", "2026-11-01T06:30:00.1Z"])
def test_a_printed_time_includes_what_was_recorded_at_it(moment):
    recorded = datetime.fromisoformat(moment)
    for printed, seconds in ((in_new_york(recorded), 1), (day_and_time_text(moment), 60), (moment, 1e-6)):
        assert 0 <= (parse_known_at(printed) - recorded).total_seconds() < seconds


@pytest.mark.parametrize(
    ("text", "point"),
    [
        ("as of 24 Dec 2026, 13:34 EST (entry 1,041)", 1041),
        ("Entry 41", 41),
        ("Thu 24 Dec 2026, 13:34 New York time", datetime(2026, 12, 24, 18, 34, 59, 999_999, UTC)),
        ("24 December 2026", datetime(2026, 12, 24, 5, tzinfo=UTC)),
        ("2026-12-24", datetime(2026, 12, 24, 5, tzinfo=UTC)),
        ("2026-12-24 13:34", datetime(2026, 12, 24, 18, 34, tzinfo=UTC)),
    ],
)
def test_a_known_at_point_is_read_as_printed(text, point):
    assert parse_known_at(text) == point


@pytest.mark.parametrize(
    "text", ["", "31 Feb 2026", "4 Foo 2026", "4 Aug 0000", "4 Aug 2026, 25:00", "4/8/2026", "1,5"]
)
def test_a_point_that_could_be_misread_is_refused(text):
    with pytest.raises(ValueError, match="is not a time or an entry's number"):
        parse_known_at(text)


@pytest.mark.parametrize("caller", [LOCAL, RIP_A])
def test_the_desk_opens_on_an_auction_to_come_and_the_audit_on_one_held(market, caller):
    def months(day):
        with market.application.reading(None) as view:
            viewer = Viewer(view, caller, datetime.fromisoformat(f"{day}T15:00Z"))
            return viewer.working_month(), viewer.working_month(looks_back=True)

    market.record(*mitigated())
    assert (months("2015-09-10"), months("2015-09-30")) == (("2015-10", "2015-09"), ("2015-11", "2015-10"))
    market.record(offer(("0.5", "10"), at=1))
    assert months("2015-09-10") == ("2015-10", "2015-08")
    market.record(award("0.5", at=2), offer(("0.5", "10"), at=3))
    assert months("2015-09-10") == ("2015-10", "2015-09")
    market.record(event("auction_scheduled", 3, closes_at="2015-09-09T17:00"))
    assert months("2015-09-10")[1] == "2015-10"
