"""A cell is what a person sees, or is refused with both readings, in every kind of file."""

import io
import re
import zipfile
from datetime import date, datetime
from unicodedata import normalize

import pytest
import xlsxwriter
import xlwt

from events.errors import Refused, Unreadable
from service.files.cells.dates import infer_date_order
from service.files.cells.numbers import infer_decimal_mark
from service.files.cells.periods import read_period
from service.files.cells.values import Habits, value_of
from service.files.formats.delimited import delimited_sheet
from service.files.formats.workbooks import workbook_sheets
from service.files.forms import Column

PLAIN, STRUCK, RAISED = "plain", "struck", "raised"
ODS_STYLES = (
    '<style:style style:name="line"><style:text-properties style:text-line-through-style="solid"/></style:style>'
    '<style:style style:name="struck" style:parent-style-name="line"/>'
    '<style:style style:name="raised"><style:text-properties style:text-position="super 58%"/></style:style>'
    '<number:number-style style:name="N1"><number:number number:display-factor="1000"/></number:number-style>'
    '<style:style style:name="thousands" style:data-style-name="N1"/>'
)


def xlsx_sheet(fill):
    with xlsxwriter.Workbook(content := io.BytesIO(), {"in_memory": True}) as book:
        fill(book, book.add_worksheet())
    return workbook_sheets(content.getvalue(), "book")[0]


def xls_sheet(fill):
    book = xlwt.Workbook()
    fill(book.add_sheet("S"))
    book.save(content := io.BytesIO())
    return workbook_sheets(content.getvalue(), "book")[0]


def ods_sheet(*rows, columns=""):
    body = columns + "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr(
            "content.xml", f'<document>{ODS_STYLES}<table:table table:name="S">{body}</table:table></document>'
        )
    return workbook_sheets(content.getvalue(), "book")[0]


def ods_cell(text, attributes=""):
    return f"<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"


def xlsx_runs(runs):
    def fill(book, sheet):
        fonts = {PLAIN: {}, STRUCK: {"font_strikeout": True}, RAISED: {"font_script": 1}}
        sheet.write_rich_string(0, 0, *(part for text, font in runs for part in (book.add_format(fonts[font]), text)))

    return xlsx_sheet(fill)


def xls_runs(runs):
    fonts = {PLAIN: "bold off", STRUCK: "struck_out on", RAISED: "escapement superscript"}
    return xls_sheet(
        lambda sheet: sheet.write_rich_text(0, 0, [(text, xlwt.easyfont(fonts[font])) for text, font in runs])
    )


def ods_runs(runs):
    return ods_sheet(
        ods_cell("".join(f'<text:span text:style-name="{font}">{text}</text:span>' for text, font in runs))
    )


def first_cell(sheet):
    return sheet.rows[0][1][0]


@pytest.mark.parametrize("sheet_of", [xlsx_runs, xls_runs, ods_runs])
def test_text_that_is_wholly_struck_out_is_marked_and_partly_struck_text_is_refused(sheet_of):
    wholly, partly = sheet_of([("1", STRUCK), ("3", STRUCK)]), sheet_of([("13", STRUCK), ("9", PLAIN)])
    assert (first_cell(wholly), wholly.struck, partly.struck) == ("13", {(1, 0)}, set())
    assert "could be '9' or '139'" in first_cell(partly).cause


def test_struck_and_merged_cells_are_found_in_every_kind_of_workbook():
    def fill_xlsx(book, sheet):
        sheet.merge_range(0, 0, 1, 1, "x", book.add_format({"font_strikeout": True}))
        sheet.write(0, 1, "covered")
        sheet.write(1, 2, "y")

    def fill_xls(sheet):
        sheet.write_merge(0, 1, 0, 1, "x", xlwt.easyxf("font: struck_out on"))
        sheet.write(1, 2, "y")

    ods = ods_sheet(
        ods_cell("x", 'table:number-columns-spanned="2" table:number-rows-spanned="2"'),
        '<table:covered-table-cell table:number-columns-repeated="2"/>' + ods_cell("y"),
        columns='<table:table-column table:default-cell-style-name="struck"/>',
    )
    for sheet in (xlsx_sheet(fill_xlsx), xls_sheet(fill_xls), ods):
        assert [[cell for cell in cells if cell] for _, cells in sheet.rows] == [["x"], ["x", "y"]]
        assert (sheet.struck, sheet.merged_across) == ({(1, 0), (2, 0)}, {1: [range(2)], 2: [range(2)]})


def test_a_row_of_delimited_text_keeps_its_count_of_fields():
    assert [len(cells) for _, cells in delimited_sheet("a,b,c\n1,,\n1\n1,2,3,,", "in.csv", len).rows] == [3, 3, 1, 5]


def read(cell, kind, unit="", field="field", decimal="point", dates="customary"):
    value = value_of(cell, Column((field,), kind, False, True, None, ()), unit, Habits(decimal, dates))
    return f"refused: {value.cause}" if isinstance(value, Unreadable) else value


@pytest.mark.parametrize("sheet_of", [xlsx_runs, xls_runs, ods_runs])
def test_a_raised_digit_is_a_footnote_mark_but_a_raised_ordinal_is_not(sheet_of):
    footnoted = first_cell(sheet_of([("500", PLAIN), ("1", RAISED)]))
    assert "could be '500' with the mark ¹, or '5001'" in read(footnoted, "kw", "kw")
    assert read(first_cell(sheet_of([("June 1", PLAIN), ("st", RAISED), (", 2015", PLAIN)])), "day") == "2015-06-01"


def test_no_character_passes_for_a_digit_unless_it_is_one():
    characters = map(chr, range(0x80, 0x20000))
    for mark in (char for char in characters if not char.isdecimal() and re.search("[0-9]", normalize("NFKC", char))):
        for text, kind in ((f"5{mark}", "price"), (f"2015-{mark}", "month"), (f"2015-07-1{mark}", "day")):
            assert read(text, kind).startswith("refused"), text
        assert read_period(f"Summer 202{mark}") is None
    assert read("\uff15\uff10\uff10", "kw", "kw") == "500"


def test_a_footnote_mark_is_refused_on_an_id_and_kept_in_a_description():
    assert "could be 'HOTEL' with the mark ²" in read("HOTEL²", "name", field="scr")
    assert (read("HOTEL²", "name", field="name"), read("H₂O Plant", "name", field="scr")) == ("HOTEL²", "H₂O Plant")


def xlsx_formatted(value, code):
    return first_cell(xlsx_sheet(lambda book, sheet: sheet.write(0, 0, value, book.add_format({"num_format": code}))))


def xls_formatted(value, code):
    return first_cell(xls_sheet(lambda sheet: sheet.write(0, 0, value, xlwt.easyxf(num_format_str=code))))


ACCOUNTING = '_("$"* #,##0.00_);_("$"* \\(#,##0.00\\);_("$"* "-"??_);_(@_)'


@pytest.mark.parametrize("formatted", [xlsx_formatted, xls_formatted])
@pytest.mark.parametrize(
    ("value", "code", "kind", "unit", "expected"),
    [
        (1200, "#,##0", "kw", "kw", "1200"),
        (1200, "0.0,", "kw", "kw", "refused: shows '1.2' but holds 1200"),
        (1200, '0.0,"MW"', "kw", "kw", "1200"),
        (1200, '0.0,"MW"', "mw", "mw", "refused: shows '1.2MW' but holds 1200"),
        (500, '0 "kW"', "mw", "mw", "0.500"),
        ("500", '@" kW"', "mw", "mw", "0.500"),
        (500, '0 "kWh"', "kw", "kw", "refused: is given in kwh"),
        (500, ";;;", "kw", "kw", "refused: looks empty, but its format hides 500"),
        ("9", ";;;", "price", "", "refused: looks empty, but its format hides '9'"),
        (500, '[>100]"big";0', "kw", "kw", "refused: shows 'big' but holds 500"),
        (50, '[>100]"big";0', "kw", "kw", "50"),
        (0, "#,###", "kw", "kw", "0"),
        (0, "0.00;;", "price", "", "refused: shows nothing but holds 0"),
        (0, ACCOUNTING, "price", "", "0"),
        (13.099999999999998, ACCOUNTING, "price", "", "13.1"),
        (13.1, '0.00"/kW-mo"', "price", "", "13.1"),
        (13.1, '0.00"/kW-yr"', "price", "", "refused: shows '13.10/kW-yr'"),
        (13.4, "$0", "price", "", "refused: shows '$13' but holds 13.4"),
        (0.45, "0.0", "mw", "mw", "0.45"),
        (0.45, "0", "mw", "mw", "refused: shows '0' but holds 0.45"),
        (1234.5, "#,##0", "mw", "mw", "1234.5"),
        (0.755, "0%", "share", "", "0.755"),
        (75, '0"%"', "share", "", "0.75"),
        (42, '"A-"0000', "name", "", "A-0042"),
        (123456, "000-000", "name", "", "123-456"),
        (7001, "#,##0.00", "name", "", "7001"),
        (7001, '"PTID "0', "name", "", "7001"),
        (12.5, "0", "name", "", "refused: shows '13' but holds 12.5"),
        (1, '"Yes";;"No"', "flag", "", "1"),
        (date(2015, 7, 24), "mmm-yy", "month", "", "2015-07"),
        (date(2026, 1, 27), "mmm-yy", "month", "", "refused: is the date 2026-01-27"),
        (date(2015, 7, 1), "mmm-yy", "day", "", "refused: shows only July 2015 but holds 2015-07-01"),
        (
            datetime.fromisoformat("2015-08-31 23:00"),
            "m/d/yy",
            "month",
            "",
            "refused: '2015-08-31 23:00' could be 2015-08-31 or",
        ),
    ],
)
def test_a_formatted_cell_is_read_as_seen_or_refused(formatted, value, code, kind, unit, expected):
    result = read(formatted(value, code), kind, unit)
    assert result.startswith(expected) if expected.startswith("refused") else result == expected


def test_a_figure_that_its_format_rounds_comes_with_a_note():
    assert "read with all its decimals" in read(xlsx_formatted(13.14, "0.0"), "price").note


@pytest.mark.parametrize(
    ("attributes", "text", "expected"),
    [
        ('office:value="1200.5"', "1.200,50", "1200.5"),
        ('office:value="1200"', "1.200", "1200"),
        ('office:value="1200" table:style-name="thousands"', "1.200", "refused: shows '1.200' but holds 1200"),
        ('office:value="1200" table:style-name="thousands"', "", "refused: looks empty"),
        ('office:value="500"', "500 kW", "0.500"),
        ('office:value="0" table:formula="of:=1/0"', "#DIV/0!", "refused: holds the error #DIV/0!"),
        ('office:value="0"', "Err:502", "refused: holds the error Err:502"),
    ],
)
def test_an_ods_number_is_compared_with_its_text(attributes, text, expected):
    cell = first_cell(ods_sheet(ods_cell(text, f'office:value-type="float" {attributes}')))
    assert read(cell, "mw", "mw").startswith(expected)


def test_an_ods_error_with_an_empty_value_is_no_empty_cell_and_a_drawing_is_no_text():
    error = ods_cell("#REF!", 'office:value-type="string" office:string-value="" table:formula="of:=X"')
    drawn = "<table:table-cell><draw:rect><text:p>1</text:p></draw:rect><text:p>9</text:p></table:table-cell>"
    assert ods_sheet(error + drawn).rows == [(1, [Unreadable("holds the error #REF!"), "9"])]


@pytest.mark.parametrize(
    ("months", "day", "expected"),
    [
        (["2015-07"], "6/3/15", "2015-06-03"),
        (["2015-07"], "06-03-15", "2015-06-03"),
        (["2015-07"], "24/06/15", "2015-06-24"),
        (["Summer 2015"], "24.06.15", "2015-06-24"),
        (["2015-07"], "15-06-15", "2015-06-15"),
        (["2015-07"], "15-06-03", "refused: '15-06-03' could be 2015-06-03 or a day in 2003"),
        (["2015-07"], "15/06/03", "refused: '15/06/03' could be"),
        (["2015-07"], "15.06.03", "refused: '15.06.03' could be"),
        (["2012-07"], "12-06-03", "refused: '12-06-03' could be"),
        (["2025-07", "2026-07"], "26/06/25", "refused: '26/06/25' could be"),
        (["31/07/15"], "15/06/03", "2003-06-15"),
    ],
)
def test_a_year_of_two_digits_is_read_only_where_it_cannot_come_first(months, day, expected):
    assert read(day, "day", dates=infer_date_order(months, [day], False)).startswith(expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("May-26", "2026-05"),
        ("2015-09-01T00:00:00Z", "2015-09"),
        ("2015-09-01T04:00:00Z", "2015-09"),
        ("2015-08-31 23:59:59", "2015-08"),
        (
            "2015-08-31T23:00:00Z",
            "refused: '2015-08-31T23:00:00Z' could be 2015-08-31 or, in another time zone, 2015-09",
        ),
        ("8/31/2015 8:00 PM", "refused"),
        ("2015-09-01T02:00:00Z", "refused"),
        ("15-07-01", "refused"),
    ],
)
def test_a_time_at_a_months_edge_is_refused_if_it_could_be_in_either(text, expected):
    assert read(text, "month").startswith(expected)


@pytest.mark.parametrize(
    ("cells", "has_semicolons", "expected"),
    [
        (["2,000", "13,10"], False, "refused: '2,000' could be 2000 or 2"),
        (["2,000", "13,10", "14,20"], False, "refused"),
        (["2.000", "13.10"], True, "refused"),
        (["1,250", "13,10", "14,20"], False, "1.250"),
        (["2,000", "0,900"], False, "2.000"),
        (["2,000", "13,10"], True, "2.000"),
        (["2,000", "13.10"], False, "2000"),
    ],
)
def test_one_odd_decimal_mark_does_not_turn_thousands_into_decimals(cells, has_semicolons, expected):
    assert read(cells[0], "mw", "mw", decimal=infer_decimal_mark(cells, has_semicolons)).startswith(expected)


def offer_rows(text, separator=","):
    content = f"month,ptid,rip,mw,price,notes\n{text}".replace(",", separator)
    return delimited_sheet(content, "in.csv", len).rows


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize(
    "text",
    [
        '2015-09,7001,A,0.4,14.00,"\n2015-10,7001,A,1.2,5.00,"\n',
        'Sep 2015,7001,",0.4,14,\r\nOct 2015,7001,",1.2,5.00,\r\n',
        '2015-09,7001,A,0.4,14,"big site\n\n2015-10,7001,B,1.2,5,\n2015-11,7001,A,1,5,pipe of 6"\n',
    ],
)
def test_stray_quotes_that_swallow_rows_are_refused(text, separator):
    with pytest.raises(Refused, match=r"line 2: has a quote that runs on .* could be a row or part of a cell"):
        offer_rows(text, separator)


@pytest.mark.parametrize("note", ["Call Pat,\nthen Sam", "Seen:\n6/3, 2 sites, 500 kW, 3 meters, Pat, Sam", "a\n1,200"])
def test_a_note_of_several_lines_is_one_cell(note):
    assert offer_rows(f'2015-09,7001,A,0.4,14,"{note}"\n')[1][1][-1] == note
