"""The form for any one event, made from its model. What is typed is read as a spreadsheet's cell would be."""

from collections.abc import Mapping, Sequence
from typing import Any, cast, get_args

from events.errors import Place
from events.kinds.catalog import MODELS
from events.values.units import Basis, Locality, Sale, Zone
from service.console.entry.controls import Control, Fields, Form, FormValues
from service.files.cells.values import Habits, value_of
from service.files.formats.grid import Verbatim
from service.files.forms import Column, form_of
from service.files.gaps import SiteName, may_be_left_out
from service.files.layouts.drafts import Draft
from service.files.writing.report_cells import cell_text

LABELS = {
    "scr": "Site (SCR)",
    "rip": "RIP",
    "ptid": "PTID",
    "ucap_kw": "UCAP, kW",
    "peak_ucap_kw": "Highest UCAP so far, kW",
    "kw": "First kW",
    "months": "Months",
    "mw": "MW",
    "through": "Last month",
    "closes_at": "Closes at, New York time",
    "enrolled_on": "Date first enrolled",
    "icap_mw": "ICAP, MW",
    "dmnc_mw": "DMNC, MW",
    "unit_net_cone": "Unit Net CONE",
    "ferc_exempt": "Exempted by FERC",
}
_BLANK_ITEMS = 2
_INPUT_TYPES = {"month": "month", "day": "date", "time": "datetime-local"}
_CHOICES = {
    **{
        name: get_args(get_args(unit)[0])
        for name, unit in (("zone", Zone), ("locality", Locality), ("sale", Sale), ("basis", Basis))
    },
    "action": get_args(MODELS["generator_reduced"].model_fields["action"].annotation),
    "finding": get_args(MODELS["reduction_reviewed"].model_fields["finding"].annotation),
}
_CELL_LOCALE = Habits("point", None)


def label_of(name: str) -> str:
    return LABELS.get(name) or name.replace("_", " ").capitalize().replace(" mw", ", MW").replace(
        " pct", ", %"
    ).replace("Ucap", "UCAP")


def event_form(
    kind: str, title: str, about: str, rows: Sequence[Mapping[str, Any]], prominent: Sequence[str] = ()
) -> Form:
    """`rows` are the initial values, as exported. Fields not required, filled or `prominent` go under "More"."""
    columns = {name: column for name, column in form_of(MODELS[kind]).items() if name != "id"}
    single = [_control(kind, name, column, rows[0]) for name, column in columns.items() if not column.row_list]
    list_columns = {name: column for name, column in columns.items() if column.row_list}
    filled = [row for row in rows if list_columns.keys() & row.keys()]
    wants_items = any(column.required or name in prominent for name, column in list_columns.items())
    item_rows = [*filled, *[{}] * _BLANK_ITEMS] if filled or wants_items else []
    items = [
        [
            _control(kind, name, column, row)._replace(name=f"{name}-{index}", required=False)
            for name, column in list_columns.items()
        ]
        for index, row in enumerate(item_rows)
    ]

    def is_prominent(control: Control) -> bool:
        return bool(columns[control.name].required or control.value or control.name in prominent)

    def events(typed: FormValues) -> list[Fields]:
        draft = Draft(Place(title), kind)
        draft.values = _values(typed, {name: column for name, column in columns.items() if not column.row_list}, "")
        given = [values for index in range(len(items)) if (values := _values(typed, list_columns, f"-{index}"))]
        if given:
            [path] = {column.row_list for column in list_columns.values()}
            draft.values[path] = [{field_path[-1]: value for field_path, value in values.items()} for values in given]
        return [cast(Fields, draft.row()[1])]

    return Form(
        title,
        about,
        events,
        list(filter(is_prominent, single)),
        items,
        [control for control in single if not is_prominent(control)],
    )


def _control(kind: str, name: str, column: Column, row: Mapping[str, Any]) -> Control:
    value, may_be_blank = cell_text(row.get(name)), may_be_left_out(kind, name)
    control = Control(name, label_of(name), value=value, required=column.required and not may_be_blank)
    if name != "month":
        control = control._replace(
            help="Leave it blank to take it from the record." if may_be_blank else column.description or ""
        )
    if column.kind == "flag":
        return control._replace(kind="select", choices={"true": "Yes", "false": "No"})
    if name in _CHOICES and not column.is_list:
        return control._replace(kind="select", choices={choice: choice.replace("_", " ") for choice in _CHOICES[name]})
    # A browser's own control would drop a recorded time's seconds and zone.
    return control if column.kind == "time" and value else control._replace(kind=_INPUT_TYPES.get(column.kind, "text"))


def _values(typed: FormValues, columns: Mapping[str, Column], suffix: str) -> dict[tuple[str, ...], Any]:
    texts = {name: text for name in columns if (text := typed.get(name + suffix, "").strip())}
    values = {name: _value(name, text, columns[name]) for name, text in texts.items()}
    return {columns[name].path: value for name, value in values.items() if value is not None}


def _value(name: str, text: str, column: Column) -> object:
    if name == "scr":
        return SiteName(text)
    unit = column.kind if column.kind in ("kw", "mw") else ""
    return value_of(Verbatim(text) if column.kind in ("name", "text") else text, column, unit, _CELL_LOCALE)
