import json
import subprocess
from pathlib import Path

import pytest

from tests.support.command import EXECUTABLE, jsonl, run, run_json
from tests.support.events import award, enrolled, event, notice, offer


def priced(literal):
    return json.dumps(award("0.1", "PRICE")).replace('"PRICE"', literal)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ('{"type": "scr_withdrawn", "month": "2015-07"', "not valid JSON: the row ends before it is complete"),
        ("{'type': 1}", "not valid JSON"),
        ("month,scr", "not valid JSON"),
        ("7", "expected an object with named fields, found 7"),
        ('{"a":' * 100_000, "is nested too deeply"),
        ('{"month": "2015-07", "month": "2015-08"}', "month: is given twice"),
        (priced("NaN"), "price: NaN is not a finite number"),
        (priced('"Infinity"'), "price: 'Infinity' is not a finite number"),
        (priced("-0.01"), "price: -0.01 is negative"),
        (priced("13.105"), "price: 13.105 is finer than a cent"),
        (priced("13.100000000000000001"), "price: 13.100000000000000001 is finer than a cent"),
        (priced("1e999999999"), "price: 1E+999999999 is above the limit"),
        (priced("1e-999999999"), "price: 1E-999999999 is finer than a cent"),
        (priced("1e99999999999999999999"), "holds a number too large to read"),
        (priced("9" * 5000), "holds a number too large to read"),
        (priced('"1_000"'), "price: '1_000' is not a plain number"),
        (priced("true"), "price: expected a number, found true"),
        (priced("null"), "price: expected a number, found null"),
        ({"month": "2015-07"}, "type: is required"),
        ({"type": ["scr_enrolled"]}, "type: a list is not an event type"),
        (event("scr_enroled"), "type: 'scr_enroled' is not an event type; did you mean scr_enrolled?"),
        (enrolled(ucapkw=1), "ucapkw: unknown field; did you mean ucap_kw?"),
        (enrolled(**{"\x1b[2J": 1}), "'\\x1b[2J': unknown field"),
        (enrolled(**{"\ud800": 1}), ""),
        (enrolled(ucap_kw=0.5), "ucap_kw: 0.5 is not a whole number of kW"),
        (enrolled(zone="Z"), "zone: expected 'A', "),
        (enrolled(zone="\ud800"), "zone: "),
        (enrolled(scr=" "), "scr: is empty"),
        (enrolled(scr="a\nb"), "scr: 'a\\nb' holds a control or invisible character"),
        (enrolled(scr="\ud800"), "scr: '\\ud800' holds a control or invisible character"),
        (enrolled(scr="x" * 201), "scr: is longer than 200 characters"),
        (enrolled(ptid=91.5), "ptid: expected text, found 91.5"),
        (enrolled(at="2015-13"), "month: '2015-13' is not a month"),
        (enrolled(at="9015-07"), "month: '9015-07' is outside the years 1990 to 2099"),
        (enrolled(enrolled_on="2015-02-30"), "enrolled_on: '2015-02-30' is not a date"),
        (enrolled(terms={}), "terms: give share, minimum_payment or both"),
        (enrolled(terms={"share": 75}), "terms.share: 75 is above the limit of 1; write 75% as 0.75"),
        (enrolled(terms={"share": 1, "benefits": [{"program": "X", "rate": 1}]}), "terms.benefits[0].months: is req"),
        (notice(exempt=True), "give either exempt: true, or both summer and winter"),
        (event("floor_determined", scr="S", summer="1"), "give either exempt: true, or both summer and winter"),
        (event("price_forecast", locality="NYC"), "give either annual, or both summer and winter"),
        (event("auction_scheduled", closes_at="noon"), "closes_at: 'noon' is not a time"),
        (event("auction_scheduled", closes_at="2015-07-28-04:00"), "closes_at: '2015-07-28-04:00' is not a time"),
        (json.dumps(notice(exempt="X")).replace('"X"', "1e999999999"), "exempt: expected true or false"),
        (
            '{"type": "rulebook_adopted", "rulebook": "mine", "based_on": "ferc-orders", "amendments": [{"effective": '
            '"2030-05-01", "zones": ["K"], "citation": "x", "grandfathered_capability_year": 1e-999999999}]}',
            "amendments[0].grandfathered_capability_year: 1E-999999999 is not a year",
        ),
        (offer(), "points: is empty"),
        (offer(*[("0.1", "1")] * 1001), "points: has more than the limit of 1,000 items"),
        (offer(("0.1", "1"), ("-1", "1")), "points[1].mw: '-1' is negative"),
        (notice("TYPO"), "scr: SCR 'TYPO' has never been enrolled"),
        (enrolled(id="first", ucap_kw=1), "id: 'first' is already used at in.jsonl, line 1 with other content"),
        ({"type": "rulebook_adopted", "rulebook": "ferc"}, "rulebook 'ferc' is not attachment-h or ferc-orders"),
    ],
    ids=lambda value: ascii(value)[:40],
)
def test_a_bad_row_is_named_by_file_line_field_and_cause_and_nothing_is_recorded(row, message):
    rows = [
        json.dumps(enrolled(id="first")),
        "",
        row if isinstance(row, str) else json.dumps(row),
        json.dumps(notice()),
    ]
    Path("in.jsonl").write_text("\n".join(rows))
    result = run("import", "in.jsonl")
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr.startswith(f"in.jsonl, line 3: {message}")
    assert result.stderr.splitlines()[1:] == ["Nothing was recorded."]
    assert not Path("offerfloor.db").exists()


def test_every_problem_of_every_file_is_listed_but_a_broken_enrollment_is_blamed_once():
    jsonl("a.jsonl", enrolled(ucap_kw=-1), notice(), notice("TYPO"))
    jsonl("b.jsonl", award("x", "y"))
    places = [line.split(": ")[:2] for line in run("import", "a.jsonl", "b.jsonl").stderr.splitlines()[:-1]]
    assert places == [
        ["a.jsonl, line 1", "ucap_kw"],
        ["a.jsonl, line 3", "scr"],
        ["b.jsonl, line 1", "price"],
        ["b.jsonl, line 1", "mw"],
    ]


def test_only_the_first_fifty_problems_are_listed():
    lines = run(
        "import", jsonl("in.jsonl", *(enrolled(**{"x" * length: 1}) for length in range(1, 59)))
    ).stderr.splitlines()
    assert (len(lines), lines[-2]) == (52, "There are more; only the first 50 problems are listed.")


def test_a_row_of_a_json_list_is_named_by_the_line_on_which_it_starts():
    Path("in.json").write_text(json.dumps([enrolled(), notice(floor="-1", winter="1")], indent=2))
    assert run("import", "in.json").stderr.startswith("in.json, line 11, item 2: summer: ")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "holds no rows"),
        (b" []\n", "holds no rows"),
        (b'[{"type": "rulebook_adopted", "rulebook": "ferc-orders"}', "expected ',' or ']'"),
        (b'{}\n{"scr": "Caf\xe9"}', "line 2: is not UTF-8 text (byte 0xe9); save it as UTF-8"),
        (None, "cannot be read: no such file"),
    ],
)
def test_a_file_with_nothing_to_read_is_never_an_empty_success(market, content, words):
    if content is not None:
        Path("in.json").write_bytes(content)
    for command in ("import", "validate"):
        result = run(command, "in.json")
        assert (result.exit_code, words in result.stderr) == (2, True)


def test_a_file_past_the_size_limit_is_refused_unread():
    with Path("huge.jsonl").open("wb") as sparse:
        sparse.truncate(2**30 + 1)
    assert "larger than the limit" in run("import", "huge.jsonl").stderr


@pytest.mark.parametrize("row", [offer(("0.1", "1.001")), offer(("0.1", "1"), omit=["TYPO"]), award("0.1")])
def test_validate_gives_no_verdicts_if_any_offer_is_malformed(market, row):
    market.record(enrolled())
    result = run("validate", jsonl("offers.jsonl", offer(("0.1", "1")), row))
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr.startswith("offers.jsonl, line 2: ")


@pytest.mark.parametrize(
    "arguments",
    [
        "status --month July",
        "status --known-at yesterday",
        "status --known-at 99",
        "status --scr TYPO",
        "status --db " + "x" * 300,
        "validate - -",
        "explain TYPO",
        "explain S --month 2001-01",
        "changes --after 99",
        "changes --follow --known-at 1",
        "determine --zone J --forecast 130 --share 0.75",
        "determine --zone J --month 2015-07 --share 0.75",
        "determine --zone J --month 2015-07 --forecast 130 --share 75",
        "determine --zone J --month 2015-07 --forecast 130 --share 1 --benefit CSRP",
        "determine --zone J --month 2015-07 --rulebook nothing",
    ],
)
def test_bad_usage_exits_2_with_a_message(market, arguments):
    market.record(enrolled())
    result = run(*arguments.split())
    assert (result.exit_code, result.stdout, bool(result.stderr)) == (2, "", True)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_output_to_a_full_disk_is_an_error_not_a_failed_check(market):
    market.record(enrolled())
    with Path("/dev/full").open("w") as full:
        result = subprocess.run([EXECUTABLE, "export"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (result.returncode, result.stderr) == (2, "standard output: No space left on device\n")


def test_a_refused_import_does_not_make_a_ledger_of_an_empty_file():
    Path("offerfloor.db").touch()
    assert [run(*command).exit_code for command in (["import", jsonl("in.jsonl", notice())], ["status"])] == [2, 2]


ROWS = [enrolled("Café", ptid="007"), notice("Café")]
LINES = [json.dumps(row, ensure_ascii=False) for row in ROWS]


@pytest.mark.parametrize(
    "content",
    [
        "\n".join(LINES).encode("utf-8-sig"),
        "\r\n".join(LINES).encode("utf-16"),
        "\r".join(LINES).encode("utf-16-le"),
        b"".join(f"{line}\n".encode("utf-8-sig") for line in LINES),
        json.dumps(ROWS, indent=4).encode(),
        "\n".join(LINES).replace("é", "é\u200b", 1).replace('"J"', '"\uff4a"').replace("scr_e", "SCR_E").encode(),
        "\n\n".join(json.dumps(row, indent=2) for row in ROWS).encode(),
        "\n".join(LINES).replace("é", "e\u0301\u00a0", 1).encode(),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(content):
    Path("in.json").write_bytes(content)
    run_json("import", "in.json")
    [row] = run_json("status", "--month", "2015-07")
    assert (row["scr"], row["ptid"], row["floor"]) == ("Café", "007", "10.00")


def test_a_mistyped_command_gets_the_closest_one_as_a_suggestion():
    result = run("valdate")
    assert (result.exit_code, "Did you mean validate?" in result.stderr) == (2, True)
