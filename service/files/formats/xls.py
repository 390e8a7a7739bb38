"""Reads a workbook in the format of Excel 97 to 2003."""

import io
from collections import defaultdict

import xlrd

from service.files.formats.grid import Cell
from service.files.formats.number_formats import BUILT_IN_FORMATS, NumberFormat, parse_number_format
from service.files.formats.rich_text import Font, Run, read_runs
from service.files.formats.stored_values import error_cell, number_cell, text_cell
from service.files.formats.workbook_builder import WorkbookBuilder


def read_xls(content: bytes, builder: WorkbookBuilder) -> None:
    book = xlrd.open_workbook(
        file_contents=content, logfile=io.StringIO(), formatting_info=True, ragged_rows=True, on_demand=True
    )
    builder.counts_from_1904 = bool(book.datemode)
    styles = [
        parse_number_format(book.format_map[style.format_key].format_str or BUILT_IN_FORMATS.get(style.format_key, ""))
        for style in book.xf_list
    ]
    fonts = defaultdict(
        Font, {index: Font(bool(font.struck_out), font.escapement == 1) for index, font in enumerate(book.font_list)}
    )
    for position in range(book.nsheets):
        sheet = book.sheet_by_index(position)
        builder.start(sheet.name, bool(sheet.visibility))
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                font = fonts[book.xf_list[cell.xf_index or 0].font_index]
                if changes := sheet.rich_text_runlist_map.get((row, column)):
                    runs = _runs(str(cell.value), [(0, font), *((start, fonts[index]) for start, index in changes)])
                    builder.put(row + 1, column, *read_runs(runs))
                else:
                    builder.put(row + 1, column, _cell_value(cell, styles, builder.counts_from_1904), font.is_struck)
        for top, bottom, left, right in sheet.merged_cells:
            builder.merge(range(left, right), top + 1, bottom)
        builder.hidden_rows.update(row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden)
        builder.hidden_columns.update(column for column, info in sheet.colinfo_map.items() if info.hidden)
        builder.comments.update({(row + 1, column): note.text for (row, column), note in sheet.cell_note_map.items()})
        builder.finish()
        book.unload_sheet(position)


def _runs(text: str, font_changes: list[tuple[int, Font]]) -> list[Run]:
    ends = [*(start for start, _ in font_changes[1:]), len(text)]
    return [(text[start:end], font) for (start, font), end in zip(font_changes, ends, strict=True)]


def _cell_value(cell: xlrd.sheet.Cell, styles: list[NumberFormat], counts_from_1904: bool) -> Cell:
    match cell.ctype:
        case xlrd.XL_CELL_NUMBER | xlrd.XL_CELL_DATE:
            return number_cell(repr(cell.value).removesuffix(".0"), styles[cell.xf_index or 0], counts_from_1904)
        case xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        case xlrd.XL_CELL_ERROR:
            return error_cell(xlrd.error_text_from_code.get(int(cell.value), "#N/A"))
    text = str(cell.value).strip()
    return text_cell(text, styles[cell.xf_index or 0].show_text(text)) if text else None
