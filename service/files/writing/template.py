"""A workbook with a sheet for each kind of event. Its examples are invented, and import as they stand."""

from collections.abc import Iterable, Iterator
from typing import Any

from events.kinds.catalog import MODELS
from service.examples.demo import EXAMPLE_TERMS
from service.examples.generators import GENERATOR_EXAMPLES
from service.files.forms import SHEET_NAMES, form_of
from service.files.sheets.spreadsheets import EXAMPLE_ID, GUIDE_SHEET
from service.files.writing.flat_events import flat_rows
from service.files.writing.report_cells import Table
from service.files.writing.xlsx import workbook_bytes

_AT = {"ptid": "0001", "rip": "Example RIP"}
_SITE = {**_AT, "zone": "J"}

_EXAMPLES: dict[str, list[dict[str, Any]]] = {
    "scr_enrolled": [
        {"scr": "EXAMPLE-1", **_SITE, "ucap_kw": 300, "enrolled_on": "2015-06-15", "terms": EXAMPLE_TERMS},
        {"scr": "EXAMPLE-2", **_SITE, "ucap_kw": 1000, "name": "Example Bakery", "through": "2015-10"},
    ],
    "terms_submitted": [{"scr": "EXAMPLE-2", "terms": {"share": "0.70", "minimum_payment": "4.00"}}],
    "data_deadline_missed": [{"scr": "EXAMPLE-2"}],
    "scr_withdrawn": [{"month": "2015-10", "scr": "EXAMPLE-2"}],
    "floor_determined": [{"month": "2015-08", "scr": "EXAMPLE-1", "summer": "14.00", "winter": "9.00"}],
    "balance_opened": [{"scr": "EXAMPLE-2", "layers": [{"months": 4}], "reason": "The former RIP's statement"}],
    "scr_transferred": [{"month": "2015-11", "scr": "EXAMPLE-1", "rip": "Another RIP", "ptid": "0002"}],
    "scr_derated": [{"month": "2015-09", "scr": "EXAMPLE-2", "ucap_kw": 800}],
    "price_forecast": [{"locality": "NYC", "annual": "130.00"}],
    "capacity_certified": [{**_AT, "mw": "0.2", "sale": "strip"}],
    "offer_submitted": [{**_AT, "points": [{"mw": "0.8", "price": "0.00"}, {"mw": "0.3", "price": "13.10"}]}],
    "auction_scheduled": [{"month": "2015-08", "closes_at": "2015-07-24 17:00"}],
    "auction_cleared": [{"ptid": "0001", "price": "14.00", "mw": "1.1"}],
    "shortfall_covered": [{**_AT, "mw": "0.0"}],
    "auction_published": [{"locality": "NYC", "price": "14.00", "excess_mw": "400.0", "excess_pct": "4.00"}],
    "demand_curve_set": [{"locality": "NYC", "basis": "icap", "reference_price": "17.10", "derating_factor": "0.05"}],
    "offer_stack_recorded": [
        {"locality": "LI", "offers": [{"party": "Example Power", "mw": "5000.0", "price": "0.00"}]}
    ],
    "affiliates_declared": [{"party": "Example RIP", "affiliates": ["Example Power", "Example Services"]}],
    "ownership_declared": [{"owner": "Example Holdings", "party": "Example RIP", "share": "0.25"}],
    "rulebook_adopted": [{"rulebook": "attachment-h"}],
    "doubt_accepted": [
        {"kind": "ucap_out_of_scale", "events": [f"{EXAMPLE_ID}scr_enrolled-2"], "reason": "Checked with the site"}
    ],
    "event_voided": [{"target": f"{EXAMPLE_ID}scr_derated-1", "reason": "Recorded by mistake"}],
}
_GUIDE = [
    "Fill in the sheets that you need. Delete the example rows, which are invented, and any sheet that you do not use.",
    "Check the workbook with `offerfloor import FILE --dry-run`, or on the console's Upload page.",
    "An offer takes one row for each point, and a contract one for each benefit. Repeat the other cells on each row.",
    "Prices are $/kW-month. Shares are fractions or percentages. Separate several names in a cell with semicolons.",
    "An id is optional. Give one if you may want to void the event later.",
]


def template_bytes(with_generators: bool) -> bytes:
    wanted = _EXAMPLES | (GENERATOR_EXAMPLES if with_generators else {})
    tables: dict[str, Table] = {GUIDE_SHEET: (["sheet", "column", "required", "about"], _guide(wanted))}
    for kind, examples in wanted.items():
        form = {name: column for name, column in form_of(MODELS[kind]).items() if column.kind != "json"}
        events = (
            {"id": f"{EXAMPLE_ID}{kind}-{number}", "type": kind, "month": "2015-07", **each}
            for number, each in enumerate(examples, 1)
        )
        tables[SHEET_NAMES[kind]] = list(form), [row for event in events for row in flat_rows(event)]
    return workbook_bytes(tables)


def _guide(kinds: Iterable[str]) -> Iterator[dict[str, Any]]:
    yield from ({"about": text} for text in _GUIDE)
    for kind in kinds:
        yield {"sheet": SHEET_NAMES[kind], "about": MODELS[kind].__doc__}
        for name, column in form_of(MODELS[kind]).items():
            if name not in ("id", "month") and column.kind != "json":
                yield {"column": name, "required": "yes" if column.required else None, "about": column.description}
