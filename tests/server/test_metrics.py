import math
from datetime import UTC, datetime, timedelta
from pathlib import Path

from prometheus_client.parser import text_string_to_metric_families

from events.values.times import parse_time
from service.application.backups import last_backup_time
from service.reports.closes import next_close
from tests.support.command import run_json
from tests.support.events import enrolled, event, mitigated, offer


def gauges(server):
    families = text_string_to_metric_families(server.http.get("/metrics").text)
    return {sample.name.removeprefix("offerfloor_"): sample.value for family in families for sample in family.samples}


def test_metrics_count_the_ptids_not_ready_for_the_next_close_and_the_age_of_the_last_backup(in_process):
    # A close within the hour, and a later one in place of each estimate that could come sooner.
    now = datetime.now(UTC)
    closes = {"2015-07": 1, **{f"{now + timedelta(days=days):%Y-%m}": 48 for days in (0, 15, 30)}}
    for month, hours in closes.items():
        in_process.http.record(event("auction_scheduled", month, closes_at=(now + timedelta(hours=hours)).isoformat()))
    in_process.http.record(*mitigated(), *mitigated("T", ptid="2"), offer(("0.5", "0"), ptid="2"))
    before = gauges(in_process)
    assert (before["ptids_not_ready"], before["close_is_estimated"], before["backup_age_seconds"]) == (2, 0, math.inf)
    assert 0 < before["seconds_to_close"] <= 3600

    in_process.http.record(offer(("0.5", "10.00")))
    run_json("backup", "copy.db", "--db", in_process.db)
    after = gauges(in_process)
    assert after["ptids_not_ready"] == 1
    assert 0 <= after["backup_age_seconds"] <= (datetime.now(UTC) - now).total_seconds()


def test_an_estimated_close_is_the_next_until_its_day_has_ended(market):
    with market.application.reading() as view:
        months = [next_close(view, parse_time(at)).month for at in ("2015-06-25T23:59", "2015-06-26T00:00")]
    assert months == ["2015-07", "2015-08"]


def test_a_backup_of_another_ledger_that_had_the_name_does_not_count(market, new_market):
    market.record(enrolled())
    run_json("backup", "copy.db")
    other = new_market()
    other.record(enrolled("T"))
    assert last_backup_time(Path("offerfloor.db"), market.application.ledger)
    assert last_backup_time(Path("offerfloor.db"), other.application.ledger) is None
