"""What an audit covers, and an audit of one PTID or site."""

import json

import pytest

from tests.support.command import run, run_json
from tests.support.events import (
    award,
    below_floor_example,
    certified,
    derated,
    exempt,
    mitigated,
    month,
    notice,
    offer,
    published,
    transferred,
)


def coverage(audit):
    return [(row["ptid"], row["month"], row["coverage"]) for row in audit["coverage"]]


def test_each_month_with_mitigated_kw_says_whether_it_was_checked(market):
    market.record(*mitigated(), offer(("0.5", "10.00")), award("0.5"), award("0.5", at=1), award("0", at=2))
    audit = market.audit(-1, 3)
    expected = ["checked", "no_offer", "nothing_sold", "nothing_sold"]
    assert coverage(audit) == [("1", month(at), kind) for at, kind in enumerate(expected)]
    assert [warning["code"] for warning in audit["warnings"]] == ["no_offer"]


@pytest.mark.parametrize(
    ("sales", "expected"),
    [
        ([award("1.0")], "nothing_sold"),
        ([award("1.1")], "no_offer"),
        ([award("1.1", "1.00")], "no_offer"),
        ([certified("0.5"), award("0.6")], "no_offer"),
    ],
)
def test_an_award_fills_the_free_kw_before_it_needs_an_offer(market, sales, expected):
    market.record(*mitigated(), *exempt(), *sales)
    assert coverage(market.audit()) == [("1", month(0), expected)]


def test_a_missing_offer_is_a_warning_in_every_format(market):
    market.record(*mitigated(), award("0.5"))
    assert run("audit", "--month", month(0)).exit_code == 0
    for output_format in ("table", "csv", "json"):
        result = run("audit", "--month", month(0), "--fail-on-warning", "--format", output_format)
        assert (result.exit_code, "PTID 1 cannot be checked" in result.stdout) == (1, True)


def test_a_month_with_nothing_on_record_does_not_read_as_clean(market):
    market.record(*mitigated())
    for output_format in ("table", "csv"):
        assert "Nothing was checked" in run("audit", "--month", month(-1), "--format", output_format).stdout


def test_an_audit_of_one_ptid_keeps_the_groups_penalty_and_names_no_other_ptid(market):
    other = {"ptid": "ELSEWHERE"}
    market.record(
        *below_floor_example(),
        *mitigated("ELSEWHERE-SITE", 1000, "13.10", **other),
        offer(("1", "0"), id="ELSEWHERE-offer", **other),
        award("1", "9.00", id="ELSEWHERE-award", **other),
    )
    market.record(derated(900, 0, "ELSEWHERE-SITE"), notice("S", "13.10", id="late"))
    for has_result in (False, True):
        if has_result:
            market.record(published())
        whole = run_json("audit", "--month", month(0), exit_code=1)
        for option in (("--ptid", "1"), ("--scr", "S")):
            audit = run_json("audit", "--month", month(0), *option, exit_code=1)
            assert "ELSEWHERE" in json.dumps(whole)
            assert "ELSEWHERE" not in json.dumps(audit)
            assert audit["findings"][0]["penalty"] == whole["findings"][0]["penalty"]
            assert coverage(audit) == [("1", month(0), "checked")]
            assert [change["event_id"] for change in audit["changed_after_close"]] == ["late"]


def test_an_audit_of_one_site_follows_it_from_ptid_to_ptid(market):
    market.record(*mitigated(), *mitigated("T"), transferred("A", "2", at=1))
    audit = market.report("audit", month(0), to=month(1), scr=["S"])
    assert [row[:2] for row in coverage(audit)] == [("1", month(0)), ("2", month(1))]


@pytest.mark.parametrize("option", ["--ptid", "--scr"])
def test_a_mistyped_name_is_refused(market, option):
    market.record(*mitigated())
    result = run("audit", "--month", month(0), option, "typo")
    assert (result.exit_code, "check the name" in result.stderr) == (2, True)


def test_a_figure_that_is_missing_at_another_ptid_does_not_name_it(market):
    market.record(*below_floor_example(), published(), *exempt("MORE", ptid="ELSEWHERE"))
    market.record(offer(("1", "0"), ptid="ELSEWHERE"))
    [finding] = market.report("audit", month(0), ptid=["1"])["findings"]
    assert finding["missing"] == [f"the award (auction_cleared) of other PTIDs in {month(0)}"]
    assert "ELSEWHERE" not in json.dumps(finding)
