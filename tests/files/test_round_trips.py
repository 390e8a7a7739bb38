import io
from codecs import BOM_UTF8
from copy import deepcopy
from itertools import count
from pathlib import Path
from random import Random

import pytest
from openpyxl import load_workbook

from events.kinds.catalog import MODELS
from service.files.forms import form_of
from tests.support.command import jsonl, run, run_json
from tests.support.events import affiliates, below_floor_example, enrolled, mitigated, notice, offer, published, void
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


AWKWARD_NAMES = [
    *("AVG", "Total", "void-total-wine", "Site", "PTID 1 total"),
    *("#N/A", "Err:502", "###", "n/a", "None", "-", "TRUE", "x", "Exempt", "month", "scr", "type", "id", "sep=;"),
    *("007", "1.0", "1,234", "1 234", "1E+5", "1e5", "-5", "-5.0", "+5", "12345678901234567890", "42186", "2015-07"),
    *("=1+1", "@A", '="7"', "'", "''", "'007", "'=A", "'#N/A", "''1.0", "'A", '"', '"A"', 'A "B", C', "A;B", "A|B"),
    *("A, Inc.", '["A"]', "[1]", "{}", "A\\", "E²", "¹A", "½", "Café", "Цифп", "\U0001f600", "_x000D_", "<r>&amp;"),
    *("A  B", "PTID 7", "Zone J", "Summer 2015", "N" * 200),
]
AWKWARD_NOTES = [
    *("a\nb", "a\rb", "a\r\nb", "a\tb", "a\n\nb", "=a,\nb", "'a,\nb", "\u200ba", "a\ufeff", "a\u2028b", "a\xa0b"),
    "n" * 2000,
    "was\n" + "\n".join([",".join(["2015-07"] * 120)] * 2),
]


def awkward_events(random):
    """Each model's examples, twice in a row under different ids, with awkward text wherever text can go."""
    unused = random.sample(AWKWARD_NAMES, len(AWKWARD_NAMES))
    renamed, numbers = {}, count()

    def awkward(value, column):
        if isinstance(value, list):
            return [awkward(item, column) for item in value]
        if column.kind == "name":
            return renamed.get(value) or renamed.setdefault(value, unused.pop())
        return random.choice(AWKWARD_NAMES + AWKWARD_NOTES * 4)

    def replace(fields, path, column):
        for holder in fields if isinstance(fields, list) else [fields]:
            if len(path) > 1:
                replace(holder.get(path[0], []), path[1:], column)
            elif (value := holder.get(path[0])) is not None:
                holder[path[0]] = awkward(value, column)

    for kind, model in MODELS.items():
        for example in model.examples if kind not in ("event_voided", "doubt_accepted") else ():
            fields = {"type": kind, "month": "2015-07", **deepcopy(dict(example))}
            fields = {name: value for name, value in fields.items() if name in model.model_fields}
            for name, column in form_of(model).items():
                if (column.kind == "name" and name != "rulebook") or name in ("reason", "description"):
                    replace(fields, column.path, column)
            yield from (fields | {"id": f"e{next(numbers)}"} for _ in range(2))
    for name in AWKWARD_NAMES:
        is_in_use = name in renamed.values()
        yield (affiliates(name) if is_in_use else enrolled(name, ptid=name, rip=name, name=name)) | {"id": name}
    sites = [name for name in AWKWARD_NAMES if name not in renamed.values()]
    for time in ("2015-06-24T00:00", "2015-06-30T23:00:00.000001Z", "2015-11-01T01:30-05:00", None):
        points = [(random.choice(["0.30000000000000004", "1.0000000001234", "1.234"]), "0"), ("1.0", "13.10")]
        yield offer(*points, omit=random.sample(sites, random.randint(0, 3)), submitted_at=time) | {"id": f"o{time}"}
    benefit = {"program": "CSRP", "rate": "1", "months": 0, "ferc_exempt": False}
    for terms in (
        {"share": "0.33333333333"},
        {"share": "0"},
        {"share": "1", "benefits": [benefit, benefit]},
    ):
        yield enrolled(terms=terms, enrolled_on="2015-05-31")
    for note in AWKWARD_NAMES + AWKWARD_NOTES:
        named = random.sample(AWKWARD_NAMES, random.randint(1, 2))
        figures = random.choice([[note], [note], ["a", note], []])
        yield {"type": "doubt_accepted", "kind": "import", "events": named, "reason": note, "figures": figures}
    for name in random.sample(AWKWARD_NAMES, 5):
        yield void(name, reason=random.choice(AWKWARD_NOTES), id=f"void-{name}"[:200])


def export_and_import(form):
    assert run("export", "--format", form, "--output", f"flat.{form}").exit_code == 0
    run_json("import", f"flat.{form}", "--db", "flat.db")
    return run_json("export", "--db", "flat.db")


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("form", ["jsonl", "json", "csv", "xlsx"])
def test_export_then_import_loses_nothing(form, seed):
    run_json("import", jsonl("in.jsonl", *awkward_events(Random(seed))))
    assert export_and_import(form) == run_json("export")


def test_a_list_too_long_for_a_workbooks_cell_is_refused_there_and_survives_csv():
    run_json("import", jsonl("in.jsonl", affiliates("A", *(f"{number:0200}x"[1:] for number in range(700)))))
    refused = run("export", "--format", "xlsx", "--output", "flat.xlsx")
    assert (refused.exit_code, "use CSV" in refused.stderr, Path("flat.xlsx").exists()) == (2, True, False)
    assert export_and_import("csv") == run_json("export")


@pytest.mark.parametrize(("name", "start"), [("Cafe", b""), ("Café", BOM_UTF8)])
def test_a_csv_file_has_a_byte_order_mark_if_excel_needs_one_and_standard_output_never_has(name, start):
    run_json("import", jsonl("in.jsonl", enrolled(name)))
    printed = run("export", "--format", "csv").stdout_bytes
    run("export", "--format", "csv", "--output", "flat.csv")
    assert (printed[:3], Path("flat.csv").read_bytes()) == (b"id,", start + printed.replace(b"\r\n", b"\n"))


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
