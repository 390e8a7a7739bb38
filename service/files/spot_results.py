"""Reads NYISO's web page of spot auction results as one `auction_published` for each locality."""

import re
from collections.abc import Iterator
from typing import Any

from events.errors import Place, Problem, Refused, Unreadable, quoted
from events.intake.exact_json import Row
from service.files.cells.places import locality_named
from service.files.formats.web_page import Line, page_lines
from tariff.localities import LOCALITIES
from tariff.prose import listed
from tariff.rulebooks.suppliers import supplier_rules

_RESULTS_HEADING = re.compile(
    r"(?i)(?:(\d\d?)/(\d{4}) )?(spot|strip|monthly|capability period)(?: market)? auction results"
)
_SUMMARY_TITLE = re.compile(r"(?i)view (spot|strip|monthly) auction summary")
_FIELD_BY_LABEL = {"awarded excess": "excess_mw", "% excess": "excess_pct", "price ($": "price"}
_ONLY_SPOT_SUMMARY = "offerfloor reads only NYISO's spot auction summary"


def spot_results(content: bytes, source: str) -> Iterator[Row]:
    lines = page_lines(content)
    month = _auction_month(lines, source)
    found: dict[str, tuple[Place, dict[str, Any]]] = {}
    fields: dict[str, Any] = {}
    for number, (label, *figures) in lines:
        name = next((field for start, field in _FIELD_BY_LABEL.items() if label.lower().startswith(start)), None)
        if name and figures and name not in fields:
            fields[name] = _parse_figure(figures)
        elif not figures and not name:
            # This line is a heading. External areas, and the figures under them, are skipped.
            fields = {}
            if (locality := locality_named(label.removesuffix(" Locality"))) in LOCALITIES and locality not in found:
                fields = {"type": "auction_published", "month": month, "locality": locality}
                found[locality] = Place(source, number), fields
    if not any("price" in result for _, result in found.values()):
        raise _not_posted_refusal(source, f" for {month}")
    expected = [name for name in LOCALITIES if name != "G-J" or name in supplier_rules(month).pivotal_mw]
    if absent := [name for name in expected if "price" not in found.get(name, (None, {}))[1]]:
        raise Refused([Problem(Place(source), "", f"has no price for {listed(absent)}; save the whole page again")])
    yield from found.values()


def _auction_month(lines: list[Line], source: str) -> str:
    texts = [" ".join(line.cells) for line in lines]
    headings = [found for text in texts if (found := _RESULTS_HEADING.search(text))]
    # A menu may name every kind of auction, so a dated heading comes first, and then the page's own title.
    dated_heading = next((heading for heading in headings if heading[1]), None)
    titles = [found[1] for text in texts if (found := _SUMMARY_TITLE.fullmatch(text))]
    undated_kinds = titles[-1:] or [heading[3] for heading in headings]
    kind = (dated_heading[3] if dated_heading else next(iter(undated_kinds), "")).lower()
    if not kind:
        raise Refused([Problem(Place(source), "", f"is a web page with no auction results; {_ONLY_SPOT_SUMMARY}")])
    if kind != "spot":
        name = "monthly" if kind == "monthly" else "strip"
        raise Refused([Problem(Place(source), "", f"is the page of a {name} auction; {_ONLY_SPOT_SUMMARY}")])
    if dated_heading is None or not any(re.search(r"(?i)posted date:? ?\d", text) for text in texts):
        raise _not_posted_refusal(source, "")
    return f"{dated_heading[2]}-{int(dated_heading[1]):02}"


def _not_posted_refusal(source: str, month: str) -> Refused:
    return Refused([Problem(Place(source), "", f"is a spot auction's page whose results are not posted yet{month}")])


def _parse_figure(cells: list[str]) -> str | Unreadable:
    found = (
        re.fullmatch(r"(\()?(-?)\$? ?(\d{1,3}(?:,\d{3})+|\d+)(\.\d+)? ?%?\)?", cells[0]) if len(cells) == 1 else None
    )
    if found is None:
        return Unreadable(f"{quoted(' '.join(cells))} is not one figure")
    return ("-" if found[1] else found[2]) + found[3].replace(",", "") + (found[4] or "")
