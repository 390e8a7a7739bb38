"""A workbook that is imported again after every edit."""

from pathlib import Path

import pytest

from tests.support.command import jsonl, run, run_json
from tests.support.events import award, offer, void
from tests.support.sheets import build_workbook, to_bytes, tracker

AWARDS = "month,ptid,mw,price\n"
SITES = "id,month,scr,rip,ptid,zone,ucap_kw\n"


def import_file(content, *options, name="tracker.xlsx"):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return run_json("import", name, "--rip", "A", *options)


def bakery_status(*more):
    [row] = run_json("status", "--month", "2024-08", "--scr", "BAKERY", *more)
    return row["status"], row["ucap_kw"], row["layers"]


def test_after_each_edit_the_ledger_is_what_the_file_alone_would_give():
    versions = [
        tracker(awarded=(0.8, 0, None)),
        tracker(awarded=(None, 0.8, None)),
        tracker(bakery_kw=5000),
        tracker(awarded=(0.8, 0, None)),
        tracker(),
        tracker(awarded=(0.8, 0, None)),
    ]
    for number, content in enumerate(versions):
        import_file(content, "--source", "tracker")
        import_file(content, "--db", f"fresh-{number}.db")
        assert bakery_status() == bakery_status("--db", f"fresh-{number}.db")
        assert import_file(content, "--source", "tracker")["recorded"] == 0
    assert len({row["last_seq"] for row in run_json("export", "--with-record")}) == len(versions)


def test_without_a_source_the_rows_that_have_gone_are_named_and_a_source_can_adopt_them():
    import_file(tracker(awarded=(0.8, None, None)))
    edited = tracker(awarded=(None, 0.8, None))
    receipt = import_file(edited, name="tracker v2.xlsx")
    assert "the award of PTID 7 for 2024-05 (tracker.xlsx, sheet Awards, cell B3)" in receipt["notes"][0]
    assert (receipt["voided"], bakery_status()[0]) == (0, "released")
    assert "has gone from the file" in import_file(edited, "--source", "t")["notes"][0]
    assert (import_file(edited, "--source", "t", "--adopt")["voided"], bakery_status()[0]) == (1, "mitigated")


def test_monthly_files_with_the_same_name_are_not_taken_for_edits_of_each_other():
    import_file(tracker())
    for month in ("08", "09", "09"):
        assert import_file(f"{AWARDS}2024-{month},7,0,15\n2024-{month},8,0,15", name="awards.csv")["notes"] == []


def test_a_preview_shows_old_and_new_and_then_the_effect():
    import_file(f"{SITES}a,2024-05,S,A,1,K,500\nb,2024-05,T,A,1,K,100", "--source", "s", name="sites.csv")
    preview = import_file(f"{SITES}a,2024-05,S,A,1,K,5000", "--source", "s", "--dry-run", name="sites.csv")
    assert [(row["kind"], row["before"], row["after"]) for row in preview["replaced"]] == [
        ("replaced", "500 kW", "5,000 kW"),
        ("voided", "RIP A, PTID 1, zone K, 100 kW", None),
    ]
    assert [(row["scr"], row["before"], row["after"]) for row in preview["ucap_changes"]] == [("S", 500, 5000)]
    text = run("import", "sites.csv", "--source", "s", "--dry-run").stdout
    assert ("make 4 changes" in text, "5,000 kW" in text, run_json("verify")["seq"]) == (True, True, 2)


def test_a_row_with_an_id_of_its_own_can_be_edited_and_another_sources_id_cannot_be_taken():
    for zone, kw in (("K", 1), ("A", 2), ("K", 1)):
        import_file(f"{SITES}a,2024-05,S,A,1,{zone},{kw}", "--source", "s", name="sites.csv")
        assert [(row["zone"], row["ucap_kw"]) for row in run_json("status", "--month", "2024-05")] == [(zone, kw)]
    Path("other.csv").write_text(f"{SITES}a~3,2024-05,T,A,1,K,9")
    assert "is already used" in run("import", "other.csv", "--source", "other").stderr


def test_of_two_rows_for_one_month_the_lower_counts_after_any_edit():
    for upper, lower in ((1, 2), (3, 2), (2, 3)):
        import_file(f"{SITES},2024-05,S,A,1,K,{upper}\n,2024-05,S,A,1,K,{lower}", "--source", "s", name="sites.csv")
        assert run_json("status", "--month", "2024-05")[0]["ucap_kw"] == lower


def test_a_row_that_two_sources_hold_stays_until_both_have_lost_it():
    both, first_only = f"{SITES},2024-05,S,A,1,K,1\n,2024-05,T,A,1,K,1", f"{SITES},2024-05,S,A,1,K,1"
    steps = [(both, "x"), (both, "y"), (first_only, "x"), (first_only, "y")]
    assert [import_file(content, "--source", name, name="s.csv")["voided"] for content, name in steps] == [0, 0, 0, 1]


def test_an_unchanged_row_does_not_undo_a_later_correction_and_says_so():
    import_file(tracker(), "--source", "t")
    wrong = next(row["id"] for row in run_json("export") if row["type"] == "balance_opened")
    run_json("import", jsonl("fix.jsonl", void(wrong), offer(("0.1", "10"), at="2024-08", ptid="7")))
    receipt = import_file(tracker(), "--source", "t")
    assert (receipt["recorded"], "which was voided" in receipt["notes"][0], bakery_status()[0]) == (
        0,
        True,
        "mitigated",
    )


@pytest.mark.parametrize("option", [(), ("--sheet", "Enrollments")])
def test_a_hidden_or_unselected_sheet_does_not_void_its_earlier_rows(option):
    book = build_workbook(Enrollments=[SITES.strip().split(","), [None, "2024-05", "S", "A", 1, "K", 1]])
    for row in (AWARDS.strip().split(","), ["2024-05", 1, 0, 5]):
        (book["Awards"] if "Awards" in book else book.create_sheet("Awards")).append(row)
    import_file(to_bytes(book), "--source", "t")
    book["Awards"].sheet_state = "visible" if option else "hidden"
    book.save("tracker.xlsx")
    cause = "'Awards' gave records last time" if option else "sheet Awards: this sheet is hidden"
    assert cause in run("import", "tracker.xlsx", "--source", "t", *option).stderr


def test_a_source_remembers_its_matches_and_survives_a_backup_and_a_rebuild():
    content = "month,Code,ptid,zone,ucap_kw,Phone\n2024-05,S,1,K,1,x\n"
    Path("m.toml").write_text('ignore = ["Phone"]\n[columns]\nCode = "scr"')
    import_file(content + "2024-05,T,1,K,1,x", "--source", "s", "--mapping", "m.toml", name="s.csv")
    run_json("backup", "copy.db")
    run_json("restore", "copy.db", "--db", "new.db")
    Path("s.csv").write_text(content)
    assert run_json("import", "s.csv", "--source", "s", "--db", "new.db")["voided"] == 1
    origins = [row["origin"] for row in run_json("export", "--with-record", "--db", "new.db")]
    assert origins[1:] == [{"source": "s", "file": "s.csv", "sheet": None, "row": 3, "column": None}, None]


def test_a_price_that_was_deleted_does_not_come_back_from_the_files_last_version():
    def book(price):
        sites = [["kW"], ["SCR", "PTID", "Zone", "Summer 2024"], ["S", 1, "J", 500]]
        prices = [["Locality", "May-24"], ["NYC", price], ["LI", 4]]
        return to_bytes(build_workbook(Sites=sites, Awards=[["MW"], ["PTID", "May-24"], [1, 0.5]], Spot_prices=prices))

    import_file(book(12), "--source", "t")
    Path("tracker.xlsx").write_bytes(book(None))
    assert "NYC has no price for 2024-05" in run("import", "tracker.xlsx", "--source", "t").stderr


def test_a_deleted_row_whose_correction_still_stands_is_noted():
    rows = "id,month,ptid,mw,price\na,2024-05,7,0,15\nb,2024-06,7,0,15\nc,2024-07,7,0,15\n"
    import_file(rows, "--source", "t", name="awards.csv")
    run("import", jsonl("mend.jsonl", void("a"), award("0.5", "15", "2024-05", ptid="7", id="mended")))
    notes = import_file(rows.replace("a,2024-05,7,0,15\n", ""), "--source", "t", name="awards.csv")["notes"]
    [note] = notes
    assert note.startswith("The award of PTID 7 for 2024-05 is voided, and entry 5, which is not from this source,")
