"""Builds invented workbooks, and reads them as an import would."""

import io
import zipfile

from openpyxl import Workbook

from service.application.application import Application
from service.files.layouts.model import Layout
from service.files.upload import Upload
from tests.support.market import batch_of


def read_batch(content, name="in.csv", **options):
    upload = Upload([(name, content.encode() if isinstance(content, str) else content)], Layout(**options))
    with Application(None) as empty, empty.reading() as view:
        return upload.batch(view)


def read_with_layout(content, layout):
    """The batch, and the remarks that hold the completed layout and its questions."""
    upload = Upload([("in.xlsx", content)], layout)
    with Application(None) as empty, empty.reading() as view:
        return upload.batch(view), upload.remarks


def read_events(content, name="in.csv", **options):
    """The file's problems as text if it has any, and otherwise the bodies of its events."""
    batch = read_batch(content, name, **options)
    return [str(problem) for problem in batch.problems] or [entry.body for entry in batch.entries]


def event_bodies(*events):
    return [entry.body for entry in batch_of(events).entries]


def build_workbook(formats=(), **sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title.replace("_", " ") if title[0].isupper() else title)
        for row in rows:
            sheet.append(row)
        for cell, number_format in dict(formats).items():
            sheet[cell].number_format = number_format
    return book


def to_bytes(book):
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def workbook(formats=(), **sheets):
    return to_bytes(build_workbook(formats, **sheets))


def edit_zip_part(content, edit, part="sheet1"):
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, edit(source.read(name)) if part in name else source.read(name))
    return result.getvalue()


def tracker(bakery_kw=500, awarded=(0.8, 0.8, 0), **more):
    """A workbook of two sites. BAKERY has a floor of $10.00 and has already cleared in ten months."""
    sheets = {
        "Enrollments": [
            ["Enrolled UCAP (kW)"],
            ["Resource ID", "Site Name", "PTID", "Zone", "Summer 2024", "Winter 2024-25"],
            ["BAKERY", "Corner Bakery", 7, "N.Y.C.", bakery_kw, 400],
            ["DAIRY", "Hill Dairy", 7, "J", 300, None],
        ],
        "Floor_notices": [
            ["Resource ID", "Effective", "Summer Floor", "Winter Floor", "Months cleared before"],
            ["BAKERY", "2024-05-01", 10, 6, 10],
            ["DAIRY", "2024-05-01", "Exempt"],
        ],
        "Awards": [["Spot awards (MW)"], ["PTID", "May 2024", "Jun 2024", "Jul 2024"], [7, *awarded]],
        "Spot_prices": [["Locality", "May 2024", "Jun 2024", "Jul 2024"], ["NYC", 15, 15, 15]],
    }
    return workbook(**sheets | more)
