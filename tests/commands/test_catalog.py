"""Every entry point takes a report from its one declaration."""

import io
from pathlib import Path
from typing import NotRequired

import openpyxl
import pytest
from typing_extensions import TypedDict

import offerfloor
from offerfloor.reports import METHOD_NAMES
from service.application.application import Application
from service.application.replica import ReplicaState
from service.catalog import reports
from service.catalog.report import Document, ListReport
from service.reports.visibility import ForRip, visible_to_rip
from tests.support.command import run, run_json

every_report = pytest.mark.parametrize("report", reports().values(), ids=reports())


def example_arguments(report):
    """As its help shows them."""
    return run(report.name, "--help").stdout.split("Example:")[1].split("--db")[0].split()[1:]


@every_report
def test_a_reports_command_route_method_and_download_agree(report, in_process):
    run("demo", "--db", in_process.db)
    with offerfloor.open(in_process.db) as ledger:
        result = getattr(ledger, METHOD_NAMES.get(report.name, report.name))(**report.example)
    query = {name: value for name, value in report.example.items() if name not in report.path_parameters()}
    sent = {"json": query} if report.route.method == "POST" else {"params": query}
    response = in_process.http.request(report.route.method, "/v1" + report.route.path.format(**report.example), **sent)
    arguments = [*example_arguments(report), "--db", in_process.db]
    if issubclass(report, Document):
        assert result == response.text == run(*arguments).stdout[:-1]
        return
    assert result == (response.json()["items"] if issubclass(report, ListReport) else response.json())
    declared = report(**report.example)
    printed = run_json(*arguments, exit_code=declared.fails(result))
    assert printed == (result["items"] if report.name == "offers" else result)
    download = in_process.http.get(f"/console/download/{report.name}.xlsx", params=report.example)
    assert openpyxl.load_workbook(io.BytesIO(download.content)).sheetnames == list(declared.tables(result))


@every_report
def test_a_stale_replica_refuses_the_reports_that_need_a_current_ledger(report):
    run("demo", "--db", "replica.db")
    with Application(Path("replica.db")) as application, application.writing():
        application.replica.save(ReplicaState("offerfloor.events", 1, None, None, None))
    result = run(*example_arguments(report), "--db", "replica.db")
    assert "stale" in result.stderr
    must_refuse = report.name in ("ptids", "floors", "readiness", "offers", "audit", "notice", "statement", "response")
    assert (result.exit_code == 2) == must_refuse
    if must_refuse:
        with offerfloor.open("replica.db") as ledger, pytest.raises(offerfloor.Refused, match="stale"):
            getattr(ledger, report.name)(**report.example)


class Inner(TypedDict):
    shown: ForRip[int]
    total: int


class Outer(TypedDict):
    rows: ForRip[list[Inner]]
    best: ForRip[Inner | None]
    name: str
    others: list[Inner]
    note: NotRequired[str]


def test_a_field_is_hidden_from_a_rip_unless_it_is_marked():
    inner, hidden = {"shown": 1, "total": 2, "undeclared": 3}, {"shown": 1, "total": None}
    row = {"rows": [inner], "best": inner, "name": "B", "others": [inner], "note": "secret"}
    assert visible_to_rip(Outer, row) == {"rows": [hidden], "best": hidden, "name": "withheld", "others": []}


def test_an_audit_of_every_offer_keeps_the_offers_on_its_first_two_sheets():
    run("demo", "--db", "demo.db")
    run("audit", "--month", "2016-06", "--offers", "--db", "demo.db", "--format", "xlsx", "--output", "audit.xlsx")
    workbook = openpyxl.load_workbook("audit.xlsx")
    assert workbook.sheetnames[:2] == ["audit", "offers"]
    assert list(workbook["audit"].values) == list(workbook["offers"].values)


def test_a_bad_price_is_blamed_on_the_option_that_gave_it():
    result = run("outlook", "--month", "2016-06", "--price", "2.555")
    assert (result.exit_code, "'--price': 2.555 is finer than a cent" in result.stderr) == (2, True)
