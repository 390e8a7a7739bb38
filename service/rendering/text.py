"""Tables and paragraphs for a terminal."""

import shutil
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from service.files.writing.report_cells import Row, cell_text, is_numeric
from service.reports.determination import Determination
from service.reports.doubts import FindingRow
from service.reports.grounds import reconciled_text
from service.reports.verdicts import Verdict
from tariff.prose import listed


def table(columns: Sequence[str], rows: Iterable[Row]) -> str:
    import tabulate

    tabulate.MIN_PADDING = 0
    cells = [[cell_text(row.get(column)) for column in columns] for row in rows]
    aligned = ["right" if is_numeric(name) else "left" for name in columns]
    # Left to itself, tabulate would turn an id of 007 into 7 and a price of 13.10 into 13.1.
    return tabulate.tabulate(cells, columns, disable_numparse=True, colalign=aligned if cells else None)


def paragraph(text: str, indent: str = "") -> str:
    width = min(shutil.get_terminal_size((110, 24)).columns, 120)
    # Amounts such as "0.3 MW at $13.10" stay on one line, where they can be read and searched for.
    unbreakable = text.replace(" MW at ", "\0MW\0at\0").replace(" MW", "\0MW").replace(" kW", "\0kW")
    lines = textwrap.fill(
        unbreakable,
        width,
        initial_indent=indent,
        subsequent_indent=indent,
        break_on_hyphens=False,
        break_long_words=False,
    )
    return lines.replace("\0", " ")


def finding_text(row: FindingRow) -> str:
    where = [row["month"], *filter(None, [row["scr"] or (row["ptid"] and f"PTID {row['ptid']}")])]
    references = [f"doubt {row['doubt']}"] if row["doubt"] else []
    references += [f"record{'s' * (len(row['events']) > 1)} {listed(row['events'], 4)}"] if row["events"] else []
    return f"{', '.join(where)}: {row['kind']} ({'; '.join(references)})\n{paragraph(row['message'], '  ')}"


def determination_text(result: Determination) -> str:
    lines = [paragraph(f"Estimate under {result['rulebook']}: {result['rule']}.")]
    if result["steps"]:
        totals = [
            {"item": "Floor revenue", "working": "$/kW-year", "amount": result["annual_floor_revenue"]},
            {"item": "Forecast", "working": "$/kW-year", "amount": result["annual_forecast"]},
        ]
        lines.append(table(["item", "amount", "working"], [*result["steps"], *totals]))
    return "\n".join([*lines, *map(paragraph, [result["conclusion"], *result["notes"]])])


def cannot_be_checked(verdict: Verdict) -> bool:
    """Whether a missing figure is all that keeps the offer from passing."""
    return {violation["code"] for violation in verdict["violations"]} == {"cannot_be_determined"}


def verdict_text(verdict: Verdict, title: str, indent: str = "") -> str:
    passed = "compliant, WITH WARNINGS" if verdict["warnings"] else "compliant"
    failed = "CANNOT BE CHECKED" if cannot_be_checked(verdict) else "NOT COMPLIANT"
    outcome = passed if verdict["compliant"] else failed
    lines = [f"{indent}{title}, PTID {verdict['ptid']}, {verdict['month']}: {outcome}"]
    lines += [
        paragraph(f"{violation['code']}: {violation['message']}", indent + "  ") for violation in verdict["violations"]
    ]
    lines += [paragraph(_warning_text(warning), indent + "  ") for warning in verdict["warnings"]]
    lines += [paragraph(f"note: {note}", indent + "  ") for note in verdict["notes"]]
    lines += [paragraph(f"ground, {row['ground']}: {row['message']}", indent + "  ") for row in verdict["grounds"]]
    if verdict["compliant"]:
        lines.append(paragraph(reconciled_text(verdict["reconciled"]), indent + "  "))
    if verdict["exposure"]:
        lines.append(paragraph(verdict["exposure"]["message"], indent + "  "))
    return "\n".join(lines)


def _warning_text(warning: Mapping[str, Any]) -> str:
    text = f"warning, {warning['code']}: {warning['message']}"
    events = f"; records {listed(warning['events'], 4)}" if warning.get("events") else ""
    return f"{text} (Doubt {warning['doubt']}{events}.)" if "doubt" in warning else text
