"""The rows of a workbook or of delimited text, sheet by sheet."""

import re
from collections.abc import Iterator

from pydantic import BaseModel

from events.errors import Place, Problem, Refused, shown
from events.intake.exact_json import Row
from service.files.delimited import decoded, delimited_sheet
from service.files.forms import event_forms, form_of
from service.files.grid import Sheet
from service.files.headings import squeezed, type_named
from service.files.layout import Forms, Headings
from service.files.options import ReadOptions
from service.files.sizes import ZIP_START
from service.files.tabular import SheetReader

GUIDE_SHEET, EXAMPLE_ID = "Read me", "example-"

_NO_HEADINGS = (
    "no row near the top has headings such as month, scr or ptid; see `offerfloor template`, or give --mapping"
)


def spreadsheet_rows(
    content: bytes, source: str, model: type[BaseModel] | None, options: ReadOptions, notes: list[str]
) -> Iterator[Row | Problem]:
    forms = _forms(model)
    headings = Headings(forms, options)
    sheets = _sheets(content, source, headings, options, notes)
    passed_over, examples, found_headings = [], 0, False
    for sheet in sheets:
        named = type_named(sheet.name) if len(sheets) > 1 else None
        try:
            # A workbook of all kinds of event can be checked for its offers alone.
            if (named is None or named in forms) and (layout := headings.layout_of(sheet)):
                found_headings = True
                kind = headings.type_of(sheet, layout)
                if kind == "auction_cleared" and not type_named(options.type or sheet.name):
                    notes.append(f"{sheet.source}: has no rip column, so it was read as awards, not offers.")
                for row in SheetReader(sheet, layout, forms, options, notes).rows(kind):
                    examples += (
                        not isinstance(row, Problem)
                        and isinstance(row[1], dict)
                        and str(row[1].get("id")).startswith(EXAMPLE_ID)
                    )
                    yield row
            elif named in forms and sheet.rows:
                yield Problem(Place(sheet.source), "", _NO_HEADINGS)
            elif sheet.rows and sheet.name != GUIDE_SHEET:
                passed_over.append(sheet.name)
        except Refused as refusal:
            found_headings = True
            yield from refusal.problems
    if not found_headings:
        raise Refused([Problem(Place(source), "", f"holds no events: {_NO_HEADINGS}")])
    if passed_over:
        notes.append(f"{source}: found nothing to read in the sheets {', '.join(map(shown, passed_over[:20]))}.")
    if examples:
        notes.append(
            f"{source}: still holds {examples} of the template's invented examples, whose ids start with {EXAMPLE_ID}"
        )


def _forms(model: type[BaseModel] | None) -> Forms:
    if model is None:
        return event_forms()
    return {next((kind for kind, form in event_forms().items() if form is form_of(model)), ""): form_of(model)}


def _sheets(content: bytes, source: str, headings: Headings, options: ReadOptions, notes: list[str]) -> list[Sheet]:
    def refusal(cause: str) -> Refused:
        return Refused([Problem(Place(source), "", cause)])

    if content.startswith(ZIP_START):
        from service.files.workbook import workbook_sheets

        sheets = workbook_sheets(content, source)
        chosen = [sheet for sheet in sheets if squeezed(sheet.name) == squeezed(options.sheet or sheet.name)]
        if not chosen:
            raise refusal(
                f"has no sheet {shown(options.sheet)}; it has {', '.join(shown(each.name) for each in sheets[:20])}"
            )
        if hidden := [shown(sheet.name) for sheet in chosen if sheet.is_hidden and not options.sheet]:
            notes.append(f"{source}: left out the hidden sheets {', '.join(hidden[:20])}; --sheet reads one.")
        return [sheet for sheet in chosen if options.sheet or not sheet.is_hidden]
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise refusal("is an old .xls workbook or has a password; save it as .xlsx without one")
    if re.match(rb"(\xef\xbb\xbf)?\s*(<[!?a-zA-Z]|%PDF)", content):
        raise refusal(
            "is a web page, XML or PDF, not a spreadsheet; if it was downloaded, the site may have sent an error"
        )
    return [delimited_sheet(decoded(content, source, options.encoding, notes), source, headings.recognized)]
