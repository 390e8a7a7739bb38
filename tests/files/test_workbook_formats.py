import io
import zipfile
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from unicodedata import normalize

import pytest
import xlsxwriter
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from python_calamine import CalamineWorkbook

from service.files.formats.grid import Number
from service.files.formats.workbooks import workbook_sheets
from tests.support.command import jsonl, run, run_json
from tests.support.events import affiliates, enrolled, void
from tests.support.sheets import (
    build_workbook,
    edit_zip_part,
    event_bodies,
    read_batch,
    read_events,
    to_bytes,
    workbook,
)

HEADINGS = ["month", "scr", "rip", "ptid", "zone", "ucap_kw"]
ROW = [date(2015, 7, 1), "S", "A", 1, "J", 500]


def ods(rows):
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calcext"))
    headings = "".join(text_cell(heading) for heading in HEADINGS)
    body = f'<table:table table:name="S"><table:table-row>{headings}</table:table-row>{rows}</table:table>'
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")
    return content.getvalue()


def text_cell(text, more=""):
    return f'<table:table-cell office:value-type="string" {more}><text:p>{text}</text:p></table:table-cell>'


def ods_row(scr=None, attributes=""):
    cells = [
        '<table:table-cell office:value-type="date" office:date-value="2015-07-01"/>',
        scr or text_cell("S<office:annotation><text:p>Call them</text:p></office:annotation>"),
        text_cell("A"),
        '<table:table-cell office:value-type="float" office:value="1"><text:p>001</text:p></table:table-cell>',
        text_cell("J"),
        '<table:table-cell office:value-type="float" office:value="500"/>',
        '<table:table-cell table:number-columns-repeated="16000"/>',
    ]
    return f"<table:table-row {attributes}>{''.join(cells)}</table:table-row>"


def test_an_ods_gives_dates_leading_zeros_hidden_rows_and_errors():
    empty = '<table:table-row table:number-rows-repeated="1048000"><table:table-cell/></table:table-row>'
    batch = read_batch(ods(ods_row(attributes='table:visibility="collapse"') + empty))
    assert ([entry.body for entry in batch.entries], "hidden row 2" in batch.notes[0]) == (
        event_bodies(enrolled(ptid="001")),
        True,
    )
    assert (
        "B2: scr: holds the error Err:502"
        in read_events(ods(ods_row(text_cell("Err:502", 'calcext:value-type="error"'))))[0]
    )
    assert "past the limit" in read_events(ods(ods_row(attributes='table:number-rows-repeated="999999999"')))[0]


def test_an_xls_gives_dates_leading_zeros_and_errors():
    def xls(is_broken):
        book = xlwt.Workbook()
        book.dates_1904 = 1
        sheet = book.add_sheet("S", cell_overwrite_ok=True)
        for column, (heading, value, code) in enumerate(
            zip(HEADINGS, ROW, ["m/d/yy", "@", "@", "000", "@", "0"], strict=True)
        ):
            sheet.write(0, column, heading)
            sheet.write(1, column, value, xlwt.easyxf(num_format_str=code))
        if is_broken:
            sheet.row(1).set_cell_error(5, "#DIV/0!")
        book.save(content := io.BytesIO())
        return content.getvalue()

    assert read_events(xls(False)) == event_bodies(enrolled(ptid="001"))
    assert "cell F2: ucap_kw: holds the error #DIV/0!" in read_events(xls(True))[0]


def test_a_formula_that_stores_a_zero_nobody_calculated_is_refused():
    with xlsxwriter.Workbook("in.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["month", "scr", "summer", "winter"])
        sheet.write_row(1, 0, ["2015-07", "S", "=10+3.1", 0])
    [problem] = read_events(Path("in.xlsx").read_bytes())
    assert "cell C2: summer: is a formula that was never calculated" in problem


def test_a_1904_workbook_gives_the_same_dates_with_or_without_their_format():
    book = build_workbook(Sheet=[HEADINGS, ROW, [40724, "T", "A", 1, "J", 500]])
    book.epoch = CALENDAR_MAC_1904
    assert read_events(to_bytes(book)) == event_bodies(enrolled(), enrolled("T"))


def test_strict_open_xml_odd_styles_and_escaped_characters_are_read():
    plain = workbook(Sheet=[HEADINGS, ["2015-07", "S_x000D_", "A_x005F_x0041_", 1, "J", 500]])
    old, strict = b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
    for content in (
        plain,
        edit_zip_part(plain, lambda xml: xml.replace(old, strict), ""),
        edit_zip_part(plain, lambda xml: xml.replace(b"<fill>", b"<fill><odd/>"), "styles"),
    ):
        assert read_events(content) == event_bodies(enrolled(rip="A_x0041_"))


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_awkward_names_survive_export_and_import(form):
    names = ["#N/A", "'#N/A", "n/a", "-", "1.0", "1,234", "1E+5", '="7"', "'007", "a\uffff", "_x000D_", "<r>x</r>"]
    events = [enrolled(name, id=name, ptid=name, name=name) for name in names]
    events += [affiliates("A", name, at=at) for at, name in enumerate(names)]
    run_json("import", jsonl("in.jsonl", *events, void("-", reason="Zone J\r\nwas wrong")))
    assert run("export", "--format", form, "--output", f"flat.{form}").exit_code == 0
    run_json("import", f"flat.{form}", "--db", "flat.db")
    assert run_json("export", "--db", "flat.db") == run_json("export")


def test_a_real_workbook_gives_the_values_that_calamine_gives(shared):
    path = shared / "data" / "gold-book-2024.xlsx"
    reference, compared = CalamineWorkbook.from_path(str(path)), 0
    for sheet in workbook_sheets(path.read_bytes(), "book"):
        rows = dict(sheet.rows)
        for number, cells in enumerate(reference.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False), 1):
            for column, theirs in enumerate(cells):
                if isinstance(theirs, str | float | date) and str(theirs).strip():
                    ours, compared = rows[number][column], compared + 1
                    if isinstance(ours, Number):
                        assert ours.value == Decimal(repr(theirs))
                    else:
                        # Calamine gives a raised footnote mark as an ordinary digit.
                        text = str(ours.date() if isinstance(ours, datetime) else ours)
                        assert normalize("NFKC", text) == normalize("NFKC", str(theirs).strip())
    assert compared > 10_000
