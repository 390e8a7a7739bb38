import json
import re
import shutil
import zipfile
from pathlib import Path

import pytest

from tests.support.command import jsonl, run, run_json
from tests.support.damage import sql, tamper, with_standings
from tests.support.events import (
    affiliates,
    award,
    below_floor_example,
    derated,
    enrolled,
    mitigated,
    month,
    notice,
    published,
    void,
)


@pytest.fixture
def audited(market):
    market.record(*below_floor_example())
    market.record(published(id="result"))
    return market


def bundle_and_verify():
    run_json("bundle", "july.zip", "--month", "2015-07")
    return run_json("verify", "july.zip", "--public-key", "offerfloor.db.key.pub")


def test_the_notice_names_the_offer_the_scr_the_impact_and_the_amount_and_needs_nothing_else(audited):
    audited.record(enrolled("<script>x</script>", 1), notice("<script>x</script>", "13.10"))
    page = run("notice", "--month", "2015-07", "--party", "A").stdout
    for words in (
        "cheap",
        "S, $13.10",
        "$225,000.00",
        "<svg",
        "$11.00 without the conduct",
        "$10.00 as it cleared",
        "&lt;script",
    ):
        assert words in page
    assert not re.search(r"<script|src=|href=|url\(", page)
    assert run("notice", "--month", "2015-08").exit_code == 2


def test_a_difference_names_what_changed_and_the_events_behind_it(audited):
    since = audited.record(notice(floor="12.00", id="there"), void("there", id="back"))["seq"] - 2
    audited.record(
        derated(19_000, 0, "FREE", id="smaller"), affiliates("A") | {"id": "split"}, derated(1, 5, id="later")
    )
    difference = run_json("diff", "--since", since, "--month", "2015-07")
    assert [row["event"]["id"] for row in difference["events"]] == ["there", "back", "smaller", "split", "later"]
    net = {(row["subject"], row["field"]): (row["before"], row["after"], row["cause"]) for row in difference["net"]}
    assert net["SCR FREE", "ucap_kw"] == (20_000, 19_000, ["smaller"])
    assert net["below_floor of A (NYC)", "penalty"] == ("225000.00", "180000.00", ["smaller", "split"])
    assert not [key for key in net if key[0] == "SCR S"]


def test_a_bundle_verifies_with_nothing_but_itself_and_the_public_key(audited):
    result = bundle_and_verify()
    assert (result["head_hash"], result["signer_checked"]) == (run_json("verify")["head_hash"], True)
    assert Path("offerfloor.db.key").stat().st_mode & 0o077 == 0
    assert run("bundle", "offerfloor.db", "--month", "2015-07").exit_code == 2
    Path("offerfloor.db").unlink()
    assert "give --public-key" in run("verify", "july.zip").stdout
    assert json.loads(zipfile.ZipFile("july.zip").read("audit.json"))["total_penalty"] == "225000.00"


@pytest.mark.parametrize(
    ("name", "edit", "words"),
    [
        ("events.jsonl", lambda lines: [line.replace('"13.10"', '"1.00"') for line in lines], "seq 2 does not match"),
        ("events.jsonl", lambda lines: lines[:2] + lines[3:], "seq 3 was removed or moved"),
        ("events.jsonl", lambda lines: [lines[1], lines[0], *lines[2:]], "seq 1 was removed or moved"),
        ("events.jsonl", lambda lines: lines[:-1], "the tail was cut off"),
        ("events.jsonl", lambda lines: lines[:-2], "cut off the end"),
        ("events.jsonl", lambda lines: ["7", *lines], "cannot be replayed"),
        ("audit.json", lambda lines: [line.replace("225000.00", "0.00") for line in lines], "audit.json differs"),
        (
            "audit.json",
            lambda lines: [line.replace("Offered below", "Fine") for line in lines],
            "not the file that was signed",
        ),
        (
            "checkpoint.json",
            lambda lines: [line.replace('"created_at": "2', '"created_at": "1') for line in lines],
            "signature",
        ),
    ],
)
def test_verify_names_each_kind_of_tampering_with_a_bundle(audited, name, edit, words):
    bundle_and_verify()
    shutil.unpack_archive("july.zip", "unpacked")
    assert run_json("verify", "unpacked")["ok"]
    path = Path("unpacked", name)
    path.write_text("".join(f"{line}\n" for line in edit(path.read_text().splitlines())))
    assert words in run_json("verify", "unpacked", exit_code=1)["problems"][0]


def test_a_bundle_made_from_an_edited_projection_fails_though_it_is_signed(audited):
    sql(with_standings(summer_cents=0) + " WHERE scr = 'S'")
    run_json("bundle", "july.zip", "--month", "2015-07")
    assert any("status.jsonl differs" in problem for problem in run_json("verify", "july.zip", exit_code=1)["problems"])


def test_a_bundle_signed_with_another_key_fails_verification(audited):
    bundle_and_verify()
    run("demo")
    run_json("bundle", "other.zip", "--month", "2015-07", "--db", "offerfloor-demo.db")
    assert run("verify", "other.zip", "--public-key", "offerfloor.db.key.pub").exit_code == 1


def test_a_checkpoint_shows_a_ledger_that_was_cut_off_and_rebuilt(audited):
    bundle_and_verify()
    assert run("verify", "july.zip", "--db", "offerfloor.db").exit_code == 0
    tamper("DELETE FROM commits WHERE first_seq > 1; DELETE FROM events WHERE id = 'result'")
    run_json("rebuild", "--accept-loss")
    assert [run("verify", *more, "--db", "offerfloor.db").exit_code for more in ([], ["july.zip"])] == [0, 1]


@pytest.mark.parametrize("content", [b"", b"not a zip", b"PK\x05\x06" + bytes(18)])
def test_a_file_that_is_not_a_bundle_is_bad_input(content):
    Path("x.zip").write_bytes(content)
    result = run("verify", "x.zip")
    assert (result.exit_code, "not an audit bundle" in result.stderr) == (2, True)


def test_a_long_audit_and_its_bundle_show_progress_and_give_each_months_status():
    run_json("import", jsonl("history.jsonl", *mitigated(), *(award("0.5", "14", at) for at in range(14))))
    months = "--from", month(0), "--to", month(24)
    assert run("audit", *months).stderr.splitlines() == [f"Auditing: {done} of 25 months" for done in (12, 24)]
    assert "Writing status: 24 of 25 months" in run("bundle", "all.zip", *months).stderr
    with zipfile.ZipFile("all.zip") as bundle:
        rows = list(map(json.loads, bundle.read("status.jsonl").splitlines()))
    assert rows == [row for at in range(25) for row in run_json("status", "--month", month(at))]
