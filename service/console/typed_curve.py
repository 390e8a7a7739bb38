"""A curve as someone types it, or pastes it from a spreadsheet."""

import re
from collections.abc import Iterable

from events.errors import Place, Problem, Refused, quoted
from events.kinds.offers import MAX_POINTS
from service.files.cells.numbers import number_in
from service.files.forms import Kind
from service.files.proposing.headings import heading_of
from service.reports.points import PointRow

_SOURCE = "The curve"
# Its comma may group thousands or mark decimals, as well as separate MW from a price.
_ONE_FIGURE_OR_TWO = re.compile(r"\$?[0-9]+,[0-9]+|\$?[0-9]{1,3},[0-9]{3}\.[0-9]*")


def curve_text(points: Iterable[PointRow]) -> str:
    return "\n".join(f"{point['mw']}  {point['price']}" for point in points)


def parse_points(text: str) -> list[dict[str, str]]:
    """Each line is MW and then a price, unless a line of headings says otherwise."""
    order: list[Kind] = ["mw", "price"]
    points: list[dict[str, str]] = []
    unit, problems = "mw", []
    lines = [(number, line) for number, line in enumerate(text.splitlines(), 1) if line.strip(" \t,;")]
    if len(lines) > MAX_POINTS + 1:
        raise Refused([Problem(Place(_SOURCE), "", f"has more than the limit of {MAX_POINTS:,} points")])
    for number, line in lines:
        if not (cells := _cells(line)):
            continue
        headings = list(map(heading_of, cells))
        if not points and sorted(heading.stem for heading in headings) == ["", "price"]:
            order = ["price" if heading.stem else "mw" for heading in headings]
            unit = headings[order.index("mw")].unit or unit
        elif _ONE_FIGURE_OR_TWO.fullmatch(figures := line.strip().rstrip(",;")):
            cause = f"{quoted(figures)} could be one figure or two. Put a space between the MW and the price"
            problems.append(Problem(Place(_SOURCE, number), "", cause))
        elif len(cells) != 2:
            problems.append(Problem(Place(_SOURCE, number), "", "needs two figures: the MW, then the price"))
        else:
            try:
                points.append(
                    {
                        kind: number_in(cell, kind, unit * (kind == "mw"), "point")
                        for kind, cell in zip(order, cells, strict=True)
                    }
                )
            except ValueError as error:
                problems.append(Problem(Place(_SOURCE, number), "", str(error)))
    if problems or not points:
        raise Refused(
            problems or [Problem(Place(_SOURCE), "", "is empty; give a line such as “0.3  13.10” for each point")]
        )
    return points


def _cells(line: str) -> list[str]:
    line = line.strip()[:200]
    if "\t" in line:
        return [cell.strip() for cell in line.split("\t") if cell.strip()]
    line = re.sub(r"(?i)(?<=[0-9]) +(?=[mk]w)|(?<=\$) +", "", line).rstrip(",;")
    # A comma separates the figures only if nothing else does: otherwise it groups thousands.
    cells = re.split(r"(?i)\s*[;@]\s*|,?\s+(?:at\s+)?", line) if line else []
    return line.split(",") if len(cells) == 1 else cells
