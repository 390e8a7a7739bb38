"""A workbook with a sheet for each kind of event. Its examples are invented, and import as they stand."""

from collections.abc import Iterable, Iterator
from typing import Any

from events.kinds.base import EXAMPLE_ID_PREFIX
from events.kinds.catalog import MODELS, sheet_names
from service.files.forms import form_of
from service.files.spreadsheet import GUIDE_SHEET
from service.files.writing.flat_events import flat_rows
from service.files.writing.report_cells import Table
from service.files.writing.xlsx import workbook_bytes

_GUIDE = [
    "Fill in the sheets that you need. Delete the example rows, which are invented, and any sheet that you do not use.",
    "Check the workbook with `offerfloor import FILE --dry-run`, or on the console's Upload page.",
    "An offer takes one row for each point, and a contract one for each benefit. Repeat the other cells on each row.",
    "Prices are $/kW-month. Shares are fractions or percentages. Separate several names in a cell with semicolons.",
    "An id is optional. Give one if you may want to void the event later.",
]


def template_bytes(with_generators: bool) -> bytes:
    sheets = sheet_names(with_generators)
    tables: dict[str, Table] = {GUIDE_SHEET: (["sheet", "column", "required", "about"], _guide(sheets))}
    for kind, sheet_name in sheets.items():
        form = {name: column for name, column in form_of(MODELS[kind]).items() if column.kind != "json"}
        events = (
            {"id": f"{EXAMPLE_ID_PREFIX}{kind}-{number}", "type": kind, "month": "2015-07", **example}
            for number, example in enumerate(MODELS[kind].examples, 1)
        )
        tables[sheet_name] = list(form), [row for event in events for row in flat_rows(event)]
    return workbook_bytes(tables)


def _guide(kinds: Iterable[str]) -> Iterator[dict[str, Any]]:
    yield from ({"about": text} for text in _GUIDE)
    for kind in kinds:
        yield {"sheet": MODELS[kind].sheet_name, "about": MODELS[kind].__doc__}
        for name, column in form_of(MODELS[kind]).items():
            if name not in ("id", "month") and column.kind != "json":
                yield {"column": name, "required": "yes" if column.required else None, "about": column.description}
