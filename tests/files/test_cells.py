"""A cell is what a person sees, or is refused with both readings, in every kind of file."""

import io
import zipfile

import pytest
import xlsxwriter
import xlwt

from service.files.formats.delimited import delimited_sheet
from service.files.formats.workbooks import workbook_sheets

PLAIN, STRUCK, RAISED = "plain", "struck", "raised"
ODS_STYLES = (
    '<style:style style:name="line"><style:text-properties style:text-line-through-style="solid"/></style:style>'
    '<style:style style:name="struck" style:parent-style-name="line"/>'
    '<style:style style:name="raised"><style:text-properties style:text-position="super 58%"/></style:style>'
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
