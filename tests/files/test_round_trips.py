import io
from pathlib import Path
from random import Random

import pytest
from openpyxl import load_workbook

from events.kinds.catalog import MODELS
from tests.support.command import jsonl, run, run_json
from tests.support.events import affiliates, below_floor_example, enrolled, mitigated, notice, offer, published
from tests.support.histories import random_history


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_the_same_history_as_json_lines_csv_and_xlsx_gives_the_same_ledger(form, seed):
    awkward = [
        enrolled("=1+1", ptid="007", rip="'@A"),
        affiliates("A", "B, Inc.", "C"),
        affiliates("B"),
        published(excess_mw="-5"),
    ]
    run_json("import", jsonl("history.jsonl", *random_history(Random(seed)), *awkward))
    assert run("export", "--format", form, "--output", f"flat.{form}").exit_code == 0
    run_json("import", f"flat.{form}", "--db", "flat.db")
    for report in (["export"], ["status", "--month", "2017-12"]):
        assert run_json(*report, "--db", "flat.db") == run_json(*report)


def test_the_template_has_an_example_of_every_event_and_imports_as_it_stands():
    run("template", "scrs.xlsx")
    assert "Generators" not in load_workbook("scrs.xlsx").sheetnames
    run("template", "mine.xlsx", "--generators")
    receipt = run_json("import", "mine.xlsx")
    assert ({event["type"] for event in run_json("export")}, "invented examples" in receipt["notes"][0]) == (
        set(MODELS),
        True,
    )
    assert [verdict["ptid"] for verdict in run_json("validate", "mine.xlsx")] == ["0001"]
    assert run("template", "mine.xlsx").exit_code == 2


def test_a_workbook_has_number_cells_for_figures_and_text_for_ids_and_formulas(market):
    market.record(*mitigated('=HYPERLINK("x")', floor="13.10", ptid="007"), *below_floor_example(), published())
    sheet = load_workbook(io.BytesIO(run("status", "--month", "2015-07", "--format", "xlsx").stdout_bytes)).active
    row = {heading.value: cell for heading, cell in zip(sheet[1], sheet[2], strict=True)}
    assert [(row[name].value, row[name].data_type) for name in ("scr", "ptid", "month", "ucap_kw", "floor")] == [
        ('=HYPERLINK("x")', "s"),
        ("007", "s"),
        ("2015-07", "s"),
        (500, "n"),
        (13.1, "n"),
    ]
    assert run("audit", "--month", "2015-07", "--format", "xlsx", "--output", "audit.xlsx").exit_code == 1
    assert load_workbook("audit.xlsx")["audit"]["D2"].value == 225_000
    assert run("status", "--output", "offerfloor.db").exit_code == 2


def test_a_dry_run_shows_what_would_change_and_records_nothing():
    first = jsonl("first.jsonl", *mitigated(), offer(("0.5", "10")))
    assert (run_json("import", first, "--dry-run")["recorded"], Path("offerfloor.db").exists()) == (3, False)
    run_json("import", first)
    preview = run_json("import", first, jsonl("more.jsonl", notice(floor="11")), "--dry-run")
    assert (preview["recorded"], preview["duplicates"], [row["kind"] for row in preview["changes"]]) == (
        1,
        3,
        ["floor", "offer"],
    )
    assert ([row["kind"] for row in preview["new_findings"]], run_json("verify")["seq"]) == (["below_floor"], 3)
