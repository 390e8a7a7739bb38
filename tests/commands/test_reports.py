import csv
import json
import subprocess
from pathlib import Path

import jsonschema
import pytest

from tests.support.command import EXECUTABLE, jsonl, run, run_json
from tests.support.events import DESK, NYISO_TERMS, award, derated, enrolled, forecast, mitigated, notice, offer, void


def test_status_filters_by_scr_ptid_and_rip(market):
    market.record(*DESK, enrolled("OTHER", rip="B", ptid="2"), enrolled("LATER", at=1))

    def names(*filters):
        return [row["scr"] for row in run_json("status", "--month", "2015-07", *filters)]

    assert names() == ["FREE", "HIGH", "LOW", "OTHER"]
    assert names("--scr", "LOW", "--scr", "OTHER") == ["LOW", "OTHER"]
    assert names("--ptid", "2") == names("--rip", "B") == ["OTHER"]
    assert names("--ptid", "2", "--rip", "A") == names("--scr", "LATER") == []


def test_a_table_keeps_leading_zeros_and_cents(market):
    market.record(*mitigated("007", floor="13.10", ptid="0100"))
    assert run("status", "--month", "2015-07").stdout.splitlines()[-1].split()[:9] == [
        *("007", "A", "0100", "J", "mitigated", "500", "500", "0", "13.10")
    ]


def test_a_name_that_looks_like_a_formula_stays_text_in_csv(market):
    market.record(enrolled('=HYPERLINK("x"), y', rip="@A"))
    [row] = csv.DictReader(run("status", "--month", "2015-07", "--format", "csv").stdout.splitlines())
    assert (row["scr"], row["rip"]) == ('\'=HYPERLINK("x"), y', "'@A")


@pytest.mark.parametrize("form", ["table", "json", "csv"])
@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("status --month 2015-07", "HIGH"),
        ("validate offers.jsonl", "below_floor"),
        ("explain LOW", "no auction result is on record"),
        ("changes", "mitigated"),
        ("findings", "has a floor of $13.10"),
        ("export", "floor_determined"),
        ("determine --zone J --month 2015-07 --forecast 120 --minimum-payment 11", "132.00"),
        ("import offers.jsonl", "6"),
        ("rebuild", "6"),
        ("verify", "6"),
    ],
)
def test_every_command_prints_every_format(market, command, words, form):
    market.record(*DESK, offer(("1.5", "0")))
    jsonl("offers.jsonl", offer(("1.5", "0")))
    result = run(*command.split(), "--format", form)
    assert (result.exit_code, words in result.stdout) == (int(command.startswith("validate")), True)
    if form == "csv":
        assert len({len(row) for row in csv.reader(result.stdout.splitlines())}) == 1
    if form == "json":
        assert json.loads(result.stdout, parse_float=pytest.fail)


def test_validate_records_nothing_and_reads_standard_input_as_known_earlier(market):
    market.record(*mitigated())
    market.record(notice(floor="11.00"))
    untyped = json.dumps({name: value for name, value in offer(("0.5", "10")).items() if name != "type"})
    assert run("validate", "-", stdin=untyped).exit_code == 1
    assert run("validate", "-", "--known-at", "2", stdin=untyped).exit_code == 0
    assert run_json("verify")["seq"] == 3


def test_explain_gives_the_arithmetic_the_events_and_each_months_reason(market):
    market.record(forecast(id="f"), enrolled(terms=NYISO_TERMS, id="e"), derated(1, at=1, id="d"), void("d", id="v"))
    market.record(offer(("0.3", "13.10"), id="o"), award("0.3", id="a"), award("0.5", "13.09", at=2))
    explanation = run_json("explain", "S")
    assert explanation["sources"] == {"enrollment": "e", "terms": "e", "forecast": "f", "notice": None}
    assert [step["amount"] for step in explanation["test"]["steps"]] == ["97.50", "34.00", "25.65"]
    assert explanation["history"][1]["summary"] == "de-rated to 1 kW (voided by entry 4)"
    assert [(row["reason"], row["credited_kw"]) for row in explanation["months"]] == [
        ("partly_cleared", 300),
        ("no_auction", 0),
        ("price_below_floor", 0),
    ]
    assert (explanation["months"][0]["events"], explanation["months"][0]["section"]) == (
        ["o", "a"],
        "23.4.5.7.5, 23.2.1",
    )


@pytest.mark.parametrize("form", ["jsonl", "json"])
def test_an_export_fits_the_schema_and_imports_to_the_same_ledger(form):
    run("demo", "--db", "demo.db")
    run("import", jsonl("more.jsonl", void("demo-7"), award("0.1")), "--db", "demo.db")
    Path("out").write_text(run("export", "--db", "demo.db", "--format", form).stdout)
    assert run_json("import", "out")["recorded"] == run_json("import", "out", "--db", "demo.db")["duplicates"]
    assert run_json("export") == run_json("export", "--db", "demo.db")
    validator = jsonschema.Draft202012Validator(json.loads(run("schema").stdout))
    assert all(map(validator.is_valid, run_json("export")))
    assert not any(map(validator.is_valid, [enrolled(extra=1), enrolled(ucap_kw=-1), award("0.1", at="July")]))


def test_the_ledger_is_named_by_flag_or_environment(monkeypatch):
    monkeypatch.setenv("OFFERFLOOR_DB", "env.db")
    run("import", jsonl("in.jsonl", enrolled()))
    run("import", "in.jsonl", "--db", "a b?#.db")
    run("--db", "before.db", "import", "in.jsonl")
    assert sorted(path.name for path in Path().glob("*.db")) == ["a b?#.db", "before.db", "env.db"]


def test_a_long_import_shows_progress_on_standard_error():
    result = run("import", jsonl("long.jsonl", *(enrolled(f"S{number}") for number in range(10_000))))
    assert result.stderr.splitlines() == ["Reading long.jsonl: 10,000 rows", "Recording: 10,000 of 10,000 records"]


def test_follow_prints_what_another_process_records_and_ends_cleanly(market):
    market.record(enrolled())
    command = [EXECUTABLE, "changes", "--follow", "--kind", "status", "--format", "json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as follower:
        try:
            assert json.loads(follower.stdout.readline())["after"] == "pending"
            market.record(notice())
            assert json.loads(follower.stdout.readline())["after"] == "mitigated"
        finally:
            follower.terminate()
    assert follower.returncode == 0


def test_the_demo_fits_one_screen_and_can_be_run_again():
    first = run("demo").stdout
    for words in (
        "157.15",
        "NOT COMPLIANT",
        "0.9 MW at $0.00",
        ": compliant",
        "partially_released",
        "Skyline Energy",
        "$120,000.00",
    ):
        assert words in first
    assert len(first.splitlines()) <= 32
    assert max(map(len, first.splitlines())) <= 110
    assert "invented" in run("import", jsonl("mine.jsonl", void("demo-7")), "--db", "offerfloor-demo.db").stderr
    assert run("demo").stdout == first


def test_the_demo_keeps_invented_events_out_of_a_real_ledger(market):
    market.record(enrolled())
    assert run("demo", "--db", "offerfloor.db").exit_code == 2
    assert run_json("verify")["seq"] == 1


def test_status_gives_the_cursor_from_which_the_changes_follow_on(market):
    market.record(*mitigated())
    snapshot = run_json("status", "--month", "2015-07", "--with-cursor")
    assert snapshot["items"] == run_json("status", "--month", "2015-07")
    assert f"--after {snapshot['cursor']} " in run("status", "--with-cursor").stderr
    market.record(derated(100, at=1))
    changes = run_json("changes", "--after", str(snapshot["cursor"]), "--kind", "ucap_kw")
    assert [(change["before"], change["after"]) for change in changes] == [(500, 100)]
    assert run("status", "--with-cursor", "--rulebook", "ferc-orders").exit_code == 2
