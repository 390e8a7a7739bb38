import io
import re
from zipfile import ZipFile

import pytest
from openpyxl import load_workbook

from events.errors import OfferfloorError
from service.files.formats.workbooks import workbook_sheets
from service.files.writing import xlsx


def one_cell_workbook(column, value):
    return xlsx.workbook_bytes({"report": ([column], [{column: value}])})


@pytest.mark.parametrize(
    "text",
    [
        *("=1+1", "{=A1}", "https://example.com", "007", "<r><t>a</t></r>"),
        *("a\r\n\x00b", "_x000D_", "_x0041_x0042_", "_x0041\rb"),
        pytest.param("\U0001f600" * 16_000, id="emoji"),
    ],
)
def test_text_is_read_back_letter_for_letter(text):
    [sheet] = workbook_sheets(one_cell_workbook("name", text), "report.xlsx")
    assert sheet.rows == [(1, ["name"]), (2, [text])]


def test_a_file_name_that_is_not_valid_unicode_can_be_written():
    [sheet] = workbook_sheets(one_cell_workbook("file", "caf\udce9.csv"), "report.xlsx")
    assert sheet.rows[1] == (2, ["caf\ufffd.csv"])


@pytest.mark.parametrize("figure", ["13.10", "9.3", "-0.07", "9999999999999.99"])
def test_a_figure_is_stored_digit_for_digit(figure):
    sheet_xml = ZipFile(io.BytesIO(one_cell_workbook("penalty", figure))).read("xl/worksheets/sheet1.xml").decode()
    assert re.findall("<v>(.*?)</v>", sheet_xml) == [figure]


@pytest.mark.parametrize("figure", ["123456789012345.67", 12345678901234567])
def test_a_figure_that_a_number_cell_would_round_stays_text(figure):
    assert load_workbook(io.BytesIO(one_cell_workbook("penalty", figure))).active["A2"].value == str(figure)


@pytest.mark.parametrize(("value", "cell_type"), [(True, "b"), (False, "b"), (0, "n"), (12, "n")])
def test_a_count_or_a_yes_no_keeps_its_type_in_a_text_column(value, cell_type):
    cell = load_workbook(io.BytesIO(one_cell_workbook("answer", value))).active["A2"]
    assert (cell.value, cell.data_type, cell.number_format) == (value, cell_type, "General")


def test_a_report_that_does_not_fit_in_a_sheet_is_refused(monkeypatch):
    with pytest.raises(OfferfloorError, match="does not fit in a sheet"):
        xlsx.workbook_bytes({"report": ([f"c{number}" for number in range(16_385)], [])})
    monkeypatch.setattr(xlsx, "MAX_SHEET_ROWS", 2)
    assert load_workbook(io.BytesIO(xlsx.workbook_bytes({"report": (["mw"], [{"mw": 1}] * 2)}))).active.max_row == 3
    with pytest.raises(OfferfloorError, match="more than the 2 rows"):
        xlsx.workbook_bytes({"report": (["mw"], [{"mw": 1}] * 3)})


def test_a_reports_long_list_is_continued_to_the_right_and_long_text_is_refused():
    sites = [f"SITE-{number}" for number in range(5000)]
    [sheet] = workbook_sheets(one_cell_workbook("scrs", sites), "report.xlsx")
    text = "".join(piece.removeprefix("scrs, continued:") for piece in sheet.rows[1][1])
    assert text.replace(" ", "").split(";") == sites
    with pytest.raises(OfferfloorError, match=r"longer than the 32,767 characters.*use CSV"):
        one_cell_workbook("omit", "\U0001f600" * 16_384)
