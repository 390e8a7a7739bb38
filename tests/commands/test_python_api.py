"""The names that `offerfloor` exports."""

import re
import shutil
import subprocess
import sys
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path
from types import MappingProxyType

import pytest

import offerfloor
from tests.support.command import ROOT, jsonl, run_json
from tests.support.events import DESK, START, derated, enrolled, month, notice, offer


@pytest.fixture
def ledger():
    with offerfloor.open("offerfloor.db", create=True) as opened:
        opened.record(DESK)
        yield opened


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manuals_snippets_run(page, capsys):
    shutil.copytree(ROOT / "examples", "examples")
    [snippet] = re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(), re.MULTILINE | re.DOTALL)
    exec(snippet, {})
    assert page != "README.md" or "HOTEL mitigated 12.42" in capsys.readouterr().out


def test_results_are_what_the_command_prints_as_json(ledger):
    assert ledger.status(START) == run_json("status", "--month", START)
    assert ledger.offers(START, price=2.5) == run_json("offers", "--month", START, "--price", "2.50")
    assert ledger.audit(START) == run_json("audit", "--month", START)
    assert ledger.changes(after=0) == run_json("changes") != []
    low = offer(("1.5", "0"), submitted_at="2015-06-20T10:00")
    assert [ledger.validate(low)] == run_json("validate", jsonl("low.jsonl", low), exit_code=1)


@pytest.mark.parametrize("mw", [0.3, "0.3", Decimal("0.30")])
def test_a_float_is_read_as_it_prints(ledger, mw):
    assert ledger.validate(MappingProxyType(offer((mw, 13.1))))["compliant"]
    assert not ledger.validate(offer((mw, 13.09)))["compliant"]


def test_events_may_be_one_mapping_any_iterable_or_a_path(ledger):
    assert ledger.record(derated(200, 1, "LOW"))["recorded"] == 1
    assert ledger.record(derated(100, at, "LOW") for at in (2, 3))["recorded"] == 2
    assert ledger.record(Path(jsonl("more.jsonl", derated(50, 4, "LOW"))))["recorded"] == 1
    assert ledger.status(month(4), scr="LOW")[0]["ucap_kw"] == 50


def test_a_filter_takes_a_ptid_as_a_number(ledger):
    ledger.record(enrolled("NEW", ptid="7001"))
    assert [row["scr"] for row in ledger.status(START, ptid=7001)] == ["NEW"]


def test_a_closed_ledger_says_so(ledger):
    ledger.close()
    for call in (lambda: ledger.status(START), lambda: ledger.record(enrolled("NEW"))):
        with pytest.raises(offerfloor.LedgerError, match="has been closed"):
            call()


def test_the_api_is_loaded_only_when_it_is_used():
    program = """
import sys, offerfloor
print("pydantic" in sys.modules)
from offerfloor import *
print(Ledger.__name__, "Refused" in dir(offerfloor), hasattr(offerfloor, "absent"))
"""
    printed = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True, check=True)
    assert printed.stdout.split() == ["False", "Ledger", "True", "False"]


def test_a_preview_records_nothing_and_the_past_can_be_read(ledger):
    raised = notice("LOW", "11.00", at=1)
    assert [change["kind"] for change in ledger.preview(raised)["changes"]] == ["floor"]
    assert ledger.record(raised)["recorded"] == 1
    floors = [ledger.status(month(1), scr=["LOW"], known_at=at)[0]["floor"] for at in (len(DESK), datetime.now(UTC))]
    assert floors == ["10.00", "11.00"]


def test_a_source_voids_the_rows_that_it_lost(ledger):
    ledger.record([enrolled("NEW"), derated(100, 1, "NEW")], source="roster")
    assert ledger.record([enrolled("NEW")], source="roster")["voided"] == 1


@pytest.mark.parametrize(
    ("call", "error", "named"),
    [
        (lambda ledger: ledger.record([enrolled("NEW"), enrolled("BAD", ucap_kw=-1)]), offerfloor.Refused, "ucap_kw"),
        (lambda ledger: ledger.record([enrolled(ucap_kw=object())]), offerfloor.Refused, "type object"),
        (lambda ledger: ledger.record([enrolled(ucap_kw=float("nan"))]), offerfloor.Refused, "NaN"),
        (lambda ledger: ledger.record(None), offerfloor.Refused, "type NoneType; give a mapping"),
        (lambda ledger: ledger.record(["a.csv", "b.csv"]), offerfloor.Refused, "the path of one file"),
        (lambda ledger: ledger.record("absent.csv"), offerfloor.Refused, "absent.csv"),
        (lambda ledger: ledger.validate(offer((1, 0.1 + 0.2))), offerfloor.Refused, "price"),
        (lambda ledger: ledger.validate([offer((1, 20))]), offerfloor.Refused, "one mapping"),
        (lambda ledger: ledger.status("July"), offerfloor.Refused, "month"),
        (lambda ledger: ledger.status(START, known_at="soon"), offerfloor.Refused, "known_at"),
        (lambda ledger: ledger.status(START, scr="LWO"), offerfloor.NotFound, "LWO"),
        (lambda ledger: ledger.offers(START, rip="Nobody"), offerfloor.NotFound, "Nobody"),
        (lambda ledger: offerfloor.open("absent.db"), offerfloor.LedgerError, "absent.db.*create=True"),
    ],
)
def test_bad_input_is_refused_by_name_and_records_nothing(ledger, call, error, named):
    with pytest.raises(error, match=named) as refusal:
        call(ledger)
    assert isinstance(refusal.value, offerfloor.Refused)
    assert len(ledger.events()) == len(DESK)


def test_following_from_a_snapshot_gives_what_is_recorded_meanwhile(ledger):
    cursor = ledger.cursor(known_at=ledger.status(START)[0]["as_of_seq"])
    changes = ledger.follow(cursor, kind="ucap_kw", idle_seconds=0)
    for ucap_kw in (100, 50):
        ledger.record({"type": "scr_derated", "month": START, "scr": "LOW", "ucap_kw": ucap_kw})
        assert next(changes)["after"] == ucap_kw
    assert list(changes) == []


@pytest.mark.parametrize("bad", [{"after": 10**15}, {"kind": "flor"}, {"scr": "NOBODY"}, {"idle_seconds": "1"}])
def test_following_refuses_bad_input_at_once(ledger, bad):
    with pytest.raises(offerfloor.Refused):
        ledger.follow(**bad)
