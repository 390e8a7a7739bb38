import csv
import json
from collections import defaultdict

import pytest

from tests.support.command import run, run_json


@pytest.mark.parametrize("case", ["desk", "real-prices"])
def test_every_status_is_as_expected(shared, case):
    assert run("import", shared / "cases" / case / "events.jsonl").exit_code == 0
    expected = defaultdict(dict)
    for row in csv.DictReader((shared / "cases" / case / "expected-status.csv").read_text().splitlines()):
        expected[row["month"]][row["scr"]] = row
    for month, rows in expected.items():
        printed = csv.DictReader(run("status", "--month", month, "--format", "csv").stdout.splitlines())
        assert {row["scr"]: {name: row[name] for name in rows[row["scr"]]} for row in printed} == rows


def test_every_verdict_is_as_expected(shared):
    desk = shared / "cases" / "desk"
    run("import", desk / "events.jsonl")
    expected = [json.loads(line) for line in (desk / "expected-verdicts.jsonl").read_text().splitlines()]
    verdicts = run_json("validate", desk / "offers.jsonl", exit_code=1)
    verdicts = [verdict | {"codes": [violation["code"] for violation in verdict["violations"]]} for verdict in verdicts]
    assert [{name: verdict[name] for name in expected[0]} for verdict in verdicts] == expected


def test_nyisos_example_misses_its_twelfth_month_by_a_cent(shared):
    run("import", shared / "cases" / "real-prices" / "events.jsonl")
    months = {row["month"]: row for row in run_json("explain", "EXAMPLE")["months"]}
    assert sum(row["counted"] for row in months.values()) == 11
    assert months["2019-10"]["why"] == "$13.09 is below the $13.10 floor"
