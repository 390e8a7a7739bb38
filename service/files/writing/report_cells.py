"""A report's values as the flat cells of a table or a spreadsheet."""

import csv
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TextIO

from service.files.formats.grid import Verbatim

Row = Mapping[str, Any]
Table = tuple[Sequence[str], Iterable[Row]]

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


_NUMERIC_NAMES = {"seq", "cursor", "floor", "price", "mw", "amount", "penalty", "change", "summer", "winter", "annual"}
_NUMERIC_NAMES |= {"kw", "cap", "reference_level", "unit_net_cone", "outage_rate", "escalation", "winter_ratio"}
_NUMERIC_NAMES |= {"share", "benefit_share", "rate", "minimum_payment", "performance_factor", "derating_factor"}
_NUMERIC_NAMES |= {"forgone_so_far"}
_NUMERIC_ENDINGS = ("_kw", "_mw", "_pct", "_seq", "_floor", "_price", "_penalty", "_revenue", "_conduct", "_forecast")


def table_of(shape: Any, rows: Iterable[Row]) -> Table:
    """With a column for each field of the rows' TypedDict."""
    return list(shape.__annotations__), rows


def is_numeric(column: str) -> bool:
    """Columns carry their units in their names. Anything else may be an id, whose digits must stay text."""
    return column in _NUMERIC_NAMES or column.endswith(_NUMERIC_ENDINGS) or column.startswith(("months", "mw_"))


def cell_text(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "true" if value else "false"
        case list():
            return "; ".join(map(cell_text, value))
        case {"from_kw": bottom, "to_kw": top, "months": months}:
            return f"{bottom}-{top} kW: {months} mo"
        case {"mw": mw, "price": price, **rest} if not rest:
            return f"{mw} MW at {price}"
        case {"summer": summer, "winter": winter}:
            return str(summer) if summer == winter else f"summer {summer}, winter {winter}"
        case {"locality": locality, "status": status}:
            return f"{locality}: {status}"
        case {"generator": name, "status": status, "floor": floor}:
            return f"{name}: {status}" + (f" at {floor}" if floor else "")
        case {"offer": offer, "codes": codes}:
            return f"{offer}: {', '.join(codes) or 'compliant'}"
        case {"id": event_id, "type": kind}:
            return f"{event_id} ({kind})"
        case {"code": code, "message": message}:
            return f"{code}: {message}"
        case {"ground": ground, "message": message}:
            return f"{ground}: {message}"
        case {"penalty": _, "message": message}:
            return str(message)
        case dict():
            return json.dumps(value, ensure_ascii=False)
    return value if isinstance(value, str) else str(value)


class _LineFeedEndings:
    """Ends each row with a line feed. Asked to do that itself, `csv` would leave a carriage return unquoted."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, row: str) -> None:
        self._stream.write(row.removesuffix("\r\n") + "\n")


def write_csv(stream: TextIO, columns: Sequence[str], rows: Iterable[Row], header: bool = True) -> None:
    writer = csv.writer(_LineFeedEndings(stream))
    if header:
        writer.writerow(columns)
    writer.writerows([_escape_formula(cell_text(row.get(column))) for column in columns] for row in rows)


def _escape_formula(cell: str) -> str:
    """A spreadsheet would run a name such as `=SUM(A1)`; a leading apostrophe keeps it text."""
    is_figure = re.fullmatch(r"-[0-9]+(\.[0-9]+)?", cell)
    is_formula = cell.lstrip("'").startswith(_FORMULA_STARTS) and not is_figure
    return "'" + cell if is_formula or isinstance(cell, Verbatim) else cell
