"""An acceptance covers what was shown, site by site, for as long as its figures hold."""

from random import Random

from projections.stored.spans import EVERYONE
from service.access.callers import LOCAL
from service.access.viewer import Viewer
from service.application.accepting import acceptance_rows
from service.audit.report import audit
from tests.support.command import run, run_json
from tests.support.events import award, enrolled, exempt, mitigated, month, offer
from tests.support.histories import random_history
from tests.support.market import codes


def accept(doubt, *options):
    return run_json("accept", doubt, "--reason", "Checked with the site", *options)


def warned_sites(market, at, **fields):
    return [
        scr for warning in market.check(offer(("0.1", "0"), at=at, **fields))["warnings"] for scr in warning["scrs"]
    ]


def test_accepting_one_sites_growth_leaves_anothers_typo_in_doubt(market):
    market.record(*exempt("A", 50), *exempt("B", 400), enrolled("A", 500, 4), enrolled("B", 4000, 4))
    accept(next(row["doubt"] for row in market.findings() if row["scrs"] == ["A"]))
    assert warned_sites(market, 4) == ["B"]


def test_an_id_does_not_cover_what_was_recorded_after_it_was_shown(market):
    market.record(*exempt("A", 50), enrolled("A", 500, 4))
    [shown] = market.findings()
    market.record(enrolled("A", 5000, 10))
    accept(shown["doubt"])
    assert ["5,000 kW" in row["message"] for row in market.findings()] == [True]


def test_accepting_one_verdicts_warning_leaves_the_same_cause_open_at_another_ptid(market):
    market.record(*exempt("A"), *exempt("B", ptid="2"), *exempt("C", ptid="2"))
    [warning] = market.check(offer(("0.1", "0"), at=4))["warnings"]
    accept(warning["doubt"], "--month", month(4))
    assert (warned_sites(market, 4), warned_sites(market, 4, ptid="2")) == ([], ["B", "C"])
    [doubt] = market.report("readiness", month(4))["doubts"]
    accept(doubt["doubt"], "--month", month(4), "--scr", "B")
    assert warned_sites(market, 4, ptid="2") == ["C"]


def test_an_acceptance_holds_into_later_seasons_while_the_figures_stay_about_the_same(market):
    def season(at, giant_kw):
        return [*exempt("A", 100, at=at), *exempt("B", 100, at=at), *exempt("GIANT", giant_kw, at=at)]

    market.record(*season(0, 20_000))
    accept(market.findings()[0]["doubt"])
    market.record(*season(4, 21_000), *season(10, 40_000))
    assert (warned_sites(market, 4), warned_sites(market, 10)) == ([], ["GIANT"])


def test_the_site_page_statement_and_history_show_an_acceptance_and_its_reason(in_process, new_market):
    market = new_market(in_process.db.name)
    market.record(*exempt("A", 50), enrolled("A", 500, 4), *exempt("B", 100, at=4))
    accept(market.findings()[0]["doubt"], "--db", in_process.db)
    for page in ("/console/scrs/A", "/console/statement?scr=A", "/console/history?q=A&kind=doubt_accepted"):
        assert "Checked with the site" in in_process.http.get(page).text, page
    assert "Checked with the site" not in in_process.http.get("/console/scrs/B").text


def test_a_warning_about_another_months_breach_leads_with_it_and_gives_no_advice(market):
    market.record(*mitigated(floor="6.00"), offer(("0.5", "5")), award("0.5", "7"))
    verdict = market.check(offer(("0.5", "6"), at=2))
    [message] = [warning["message"] for warning in verdict["warnings"]]
    assert (
        message.startswith("July 2015 (2015-07): A breach") and "accept" in message and "Offer instead" not in message
    )
    assert "Offer instead" not in run("readiness", "--month", month(2)).stdout
    accept(verdict["warnings"][0]["doubt"])
    assert (codes(market.check(offer(("0.5", "6"), at=2)), "warnings"), market.findings()[0]["kind"]) == (
        [],
        "below_floor",
    )


def test_every_doubt_in_a_sites_explanation_or_an_audit_can_be_accepted_by_the_id_shown_there(market):
    market.record(*(event for event in random_history(Random(3)) if event["type"] != "event_voided"))
    at = month(15)
    with market.application.reading() as view:
        viewer = Viewer(view, LOCAL)
        shown = [doubt for span in viewer.spans(at, EVERYONE) for doubt in viewer.explain(span.scr, at)["doubts"]]
        shown += audit(view, at, at)["doubts"]
        assert shown
        for doubt in shown:
            _, events = acceptance_rows(viewer, doubt["doubt"], "Checked", at)
            assert {event_id for event in events for event_id in event["events"]} == set(doubt["events"])
