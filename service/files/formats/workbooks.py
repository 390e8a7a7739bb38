"""Tells the kinds of workbook apart by their content."""

from events.errors import Place, Problem, Refused
from service.files.formats.grid import Sheet
from service.files.formats.ods import CONTENT, read_ods
from service.files.formats.packages import Package
from service.files.formats.workbook_builder import WorkbookBuilder
from service.files.formats.xlsx import read_xlsx
from service.files.sizes import ZIP_START


def workbook_sheets(content: bytes, source: str) -> list[Sheet]:
    builder = WorkbookBuilder(source)
    try:
        if not content.startswith(ZIP_START):
            from service.files.formats.xls import read_xls

            read_xls(content, builder)
        elif (package := Package(content, source)).has(CONTENT):
            read_ods(package, builder)
        else:
            read_xlsx(package, builder)
    except Refused:
        raise
    except Exception:  # A damaged workbook surfaces as almost any exception in its parser.
        cause = (
            "cannot be read as an .xlsx, .xls or .ods workbook: it is damaged or cut short, has a password, or is "
            "another kind of file; open it and save it again as .xlsx, without a password"
        )
        raise Refused([Problem(Place(source), "", cause)]) from None
    return builder.sheets
