"""Input past each documented limit is refused, by a process whose memory and processor time are capped."""

import json
import resource
import zipfile
from pathlib import Path

import pytest

from tests.support.command import jsonl, run_json
from tests.support.events import CSRP, affiliates, award, enrolled, event, mitigated, offer, void
from tests.support.processes import run_process

RESOURCE_LIMITS = {resource.RLIMIT_AS: 768 << 20, resource.RLIMIT_CPU: 15}
AMENDMENT = {"effective": "2030-05-01", "zones": ["K"], "tested": True, "citation": "invented"}


def with_number(literal, fields):
    return json.dumps(fields).replace('"N"', literal)


# Each row, and the field that its refusal must name.
ROWS = [
    *((json.dumps(enrolled(at=month)), "month") for month in ("2100-01", "2715-07", "9999-12", "1989-12")),
    (json.dumps(enrolled(enrolled_on="2715-01-01")), "enrolled_on"),
    (json.dumps(offer(("1", "1"), submitted_at="9999-12-31T23:59")), "submitted_at"),
    *(
        (with_number(number, fields), name)
        for number in ("1e999999999", '"1e999999999"', "1e-999999999", '"1E-999999999"', "9" * 4000)
        for fields, name in [
            (award("1", "N"), "price"),
            (award("N"), "mw"),
            (offer(("N", "1")), "points[0].mw"),
            (enrolled(ucap_kw="N"), "ucap_kw"),
            (enrolled(terms={"share": "N"}), "terms.share"),
        ]
    ),
    (with_number("1e99999999999999999999999", award("N")), "too large"),
    (with_number("9" * 1_000_000, award("N")), "too large"),
    (json.dumps(award("1", "100000.01")), "price"),
    (json.dumps(award("100000.001")), "mw"),
    (json.dumps(enrolled(ucap_kw=100_000_001)), "ucap_kw"),
    (json.dumps(enrolled(terms={"benefits": [{**CSRP, "months": 13}]})), "months"),
    (json.dumps(enrolled(terms={"benefits": [CSRP] * 51})), "benefits"),
    (json.dumps(enrolled("x" * 201)), "scr"),
    (json.dumps(void("x", reason="x" * 2001)), "reason"),
    (json.dumps(offer(*[("0.1", "1")] * 100_000)), "points"),
    (json.dumps(offer(("1", "1"), omit=["S"] * 10_001)), "omit"),
    (json.dumps(affiliates("A", *map(str, range(1001)))), "affiliates"),
    (json.dumps(event("offer_stack_recorded", locality="NYC", offers=[{"mw": 1, "price": 1}] * 5001)), "offers"),
    (json.dumps({"type": "rulebook_adopted", "rulebook": "r", "amendments": [AMENDMENT] * 101}), "amendments"),
    ('{"points": ' + "[" * 100_000, "nested too deeply"),
]


@pytest.fixture(autouse=True)
def ledger():
    run_json("import", jsonl("first.jsonl", *mitigated()))


def refusal(*arguments, stdin=None):
    result = run_process(*arguments, stdin=stdin, limits=RESOURCE_LIMITS)
    assert (result.returncode, "Traceback" in result.stderr, "memory" in result.stderr) == (2, False, False), result
    return result.stderr


def test_every_limit_on_an_event_is_refused_by_name():
    Path("rows.jsonl").write_text("\n".join(row for row, _ in ROWS))
    lines = refusal("import", "rows.jsonl").splitlines()
    for number, (_, words) in enumerate(ROWS, 1):
        assert any(f"line {number}:" in line and words in line for line in lines), (number, lines)
    assert run_json("verify")["seq"] == 2


def test_a_spreadsheets_far_month_and_huge_exponent_are_refused_by_cell():
    rows = ["2715-07,1,1,1", "2015-07,1,1e999999999,1", "2015-08,1,1,1E-999999999"]
    Path("awards.csv").write_text("type,month,ptid,price,mw\n" + "".join(f"auction_cleared,{row}\n" for row in rows))
    assert len([line for line in refusal("import", "awards.csv").splitlines() if "awards.csv" in line]) == 3


@pytest.mark.parametrize(
    ("name", "start", "size", "words"),
    [
        ("huge.jsonl", b"{", (1 << 30) + 1, "limit of 1 GiB"),
        ("huge.csv", b"scr,month\n", 1 << 30, "limit of 200 MiB"),
        ("huge.xlsx", b"PK\x03\x04", 1 << 30, "limit of 50 MiB"),
    ],
)
def test_a_file_past_its_size_is_refused_without_being_held(name, start, size, words):
    with Path(name).open("wb") as sparse:
        sparse.write(start)
        sparse.truncate(size)
    assert words in refusal("import", name)
    assert words in refusal("import", "-", stdin=name)


@pytest.mark.parametrize(
    ("row", "count"),
    [
        ("S,2015-07\n", 2_000_001),
        ("," * 999 + "\n", 40_001),
        (",", 41_000_000),
        pytest.param('12" main,2015-07\n', 2_000_001, id="stray quotes"),
    ],
)
def test_too_many_rows_or_cells_are_refused(row, count):
    Path("long.csv").write_text("scr,month\n" + row * count)
    assert "past the limit" in refusal("import", "long.csv")


def test_a_workbook_that_unpacks_past_its_limit_is_refused_unread():
    with zipfile.ZipFile("bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(251 << 20))
    assert "unpacks to more than the limit" in refusal("import", "bomb.xlsx")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["status", "--month", "2715-07"], "outside the years"),
        (["explain", "S", "--month", "9999-12"], "outside the years"),
        (["status", "--known-at", "9" * 5000], "--known-at"),
        (["audit", "--from", "1990-01", "--to", "2099-12"], "360"),
        (["outlook", "--month", "2015-08", "--price", "1e999999999"], "limit"),
        (["outlook", "--month", "2015-08", "--price", "20", "--months", "361"], "360"),
    ],
)
def test_an_option_past_its_limit_is_refused(arguments, words):
    assert words in refusal(*arguments)


def test_the_furthest_month_and_largest_values_that_are_allowed_cost_little():
    extremes = [enrolled("FAR", 100_000_000, "1990-01"), award("100000", "100000", "2099-12")]
    assert run_process("import", jsonl("far.jsonl", *extremes), limits=RESOURCE_LIMITS).returncode == 0
    assert "FAR" in run_process("explain", "FAR", "--month", "2099-12", limits=RESOURCE_LIMITS).stdout


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="limiting a running process needs Linux")
def test_a_server_with_capped_memory_refuses_all_input_past_a_limit_and_keeps_serving(new_server):
    server = new_server(environment={"MALLOC_ARENA_MAX": "1", "OPENBLAS_NUM_THREADS": "1"}).start()
    for kind, limit in RESOURCE_LIMITS.items():
        resource.prlimit(server.process.pid, kind, (limit, limit))
    assert {server.http.post("/v1/events", content=row).status_code for row, _ in ROWS} == {422}
    assert server.http.post("/v1/events", content=bytes((8 << 20) + 1)).status_code == 413
    assert server.http.post("/v1/offers/validate-portfolio", json=[offer(("1", "1"))] * 5001).status_code == 413
    for query in ("month=2715-07", "limit=10001", "scr=" + "S" * 17_000, "&".join(["scr=S"] * 101)):
        assert server.http.get(f"/v1/status?{query}").status_code == 422
    assert server.http.record(enrolled())["seq"] == 1
