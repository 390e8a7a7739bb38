"""Decides which kind of event a table holds, and which of its columns make further events. It never guesses."""

from collections.abc import Iterator
from typing import NamedTuple

from events.errors import Problem, Refused, quoted
from events.kinds.catalog import GENERATOR_TYPES
from service.files.advice import Advice
from service.files.forms import event_forms
from service.files.gaps import may_be_left_out
from service.files.remarks import ReadRemarks
from service.files.sheets import titles
from service.files.sheets.headings import Heading, column_for
from service.files.sheets.layout import DESCRIPTIVE_STEMS, Forms, Table

# This says what a pivoted table's cells hold, for each kind of event that can be pivoted.
FIGURE_STEMS = {
    **dict.fromkeys(("scr_enrolled", "scr_derated"), "ucap"),
    **dict.fromkeys(("auction_cleared", "offer_submitted", "capacity_certified", "shortfall_covered"), ""),
    "auction_published": "price",
    "floor_determined": "floor",
}
# A row of each kind may also give these secondary events, in columns whose headings say so.
_SECONDARY_KINDS = {
    "scr_enrolled": ("floor_determined", "balance_opened"),
    "scr_transferred": ("floor_determined", "balance_opened"),
    "floor_determined": ("balance_opened",),
    "balance_opened": ("floor_determined",),
    "offer_submitted": ("auction_cleared",),
    "auction_cleared": ("offer_submitted",),
}
_SHARED_STEMS = ("month", "scr", *DESCRIPTIVE_STEMS)
# An offer or a certification that lacked its last column would look just like a cover.
_NEVER_INFERRED = ("shortfall_covered",)
# This heading marks a column of site names that stands in for the SCR ids.
SITE_NAME = Heading("scr", "", ("by name",))


class ColumnMatch(NamedTuple):
    """How a table's columns, by index, match one kind of event."""

    kind: str
    # The main kind comes first and then its secondary kinds, each with its own columns.
    columns: dict[str, dict[int, Heading]]
    left_out: list[int]
    unexpected: list[int]
    missing: list[str]

    @property
    def is_possible(self) -> bool:
        return not self.unexpected and all(may_be_left_out(self.kind, name) for name in self.missing)


def match_columns(table: Table, kind: str) -> ColumnMatch:
    form, headings = event_forms()[kind], dict(_headings(table, kind))
    secondary_kinds = [
        other
        for other in _SECONDARY_KINDS.get(kind, ())
        if any(
            other in heading.kinds and kind not in heading.kinds and heading.stem != "price"
            for heading in headings.values()
        )
    ]
    columns: dict[str, dict[int, Heading]] = {name: {} for name in (kind, *secondary_kinds)}
    for index, heading in headings.items():
        for owner in columns:
            is_own = owner in heading.kinds or (owner == kind and not heading.kinds) or _is_shared(heading, owner, kind)
            if is_own and column_for(resolved := _resolve_stand_in(heading, owner, headings), event_forms()[owner]):
                columns[owner][index] = resolved
    if "month" in table.pivoted_fields:
        # When seasons are pivoted, an "Effective" column can only be the notice's.
        columns[kind] = {index: heading for index, heading in columns[kind].items() if heading.stem != "month"}
    rest = [index for index in headings if not any(index in own for own in columns.values())]
    ignorable = (*DESCRIPTIVE_STEMS, *(("ucap",) if kind == "floor_determined" else ()))
    found = {column_for(heading, form) for heading in columns[kind].values()} | table.pivoted_fields
    found |= {name for name in form if name not in found and titles.value_in_title(name, name_and_title(table))}
    return ColumnMatch(
        kind,
        columns,
        left_out=[index for index in rest if headings[index].stem in ignorable and index not in table.pivoted],
        unexpected=[index for index in rest if headings[index].stem not in ignorable or index in table.pivoted],
        missing=[name for name, column in form.items() if column.required and name not in found],
    )


def name_and_title(table: Table) -> str:
    return f"{table.sheet.name}\n{table.title}"


def infer_kind(table: Table, forms: Forms, remarks: ReadRemarks, file_name: str) -> ColumnMatch:
    """Infers the kind of event, or refuses the table. `file_name` is empty if the file has other sheets."""
    kinds = [kind for kind in forms if not table.pivoted or kind in FIGURE_STEMS]
    matches = [
        match for kind in kinds if (match := match_columns(table, kind)).is_possible and _can_be_pivoted(table, kind)
    ]
    # Most users have no generators, and must not be asked to rule their events out.
    matches = [match for match in matches if match.kind not in GENERATOR_TYPES or match.kind == "generator_registered"]
    matches = list({frozenset(match.columns): match for match in reversed(matches)}.values())[::-1]
    hints = [titles.kinds_named(text) for text in (table.sheet.name, table.title, file_name)]
    hints = [titles.kinds_in_caption(table.caption)] if table.is_other_kind else hints
    for hinted in hints:
        named = [match for match in matches if hinted & match.columns.keys()]
        if len(named) == 1 and not _may_be_forecast(table, named[0]):
            return named[0]
    closest = [match for match in matches if _uses_every_column(table, match)] or matches
    hinted = next(filter(None, hints), set())
    if len(closest) == 1 and _columns_decide(table, closest[0], hinted):
        return closest[0]
    if len(hinted) == 1 and not table.pivoted and not matches and (kind := hinted.pop()) in forms:
        return match_columns(table, kind)  # Its rows are then refused for what they lack.
    if table.is_other_kind:  # Naming the sheet's kind would not settle it.
        cause = (
            f"these columns do not give what the title {quoted(table.caption)} says; move the table to its own sheet"
        )
        raise Refused([Problem(table.sheet.place(table.heading_row), "", cause)])
    candidates = [match.kind for match in matches]
    remarks.unclear_sheets[table.sheet.name] = candidates
    wording = f"could be {' or '.join(candidates)}" if len(matches) > 1 else "do not tell what kind of event this is"
    raise Refused([Problem(table.sheet.place(table.heading_row), "", f"these columns {wording}; {Advice.KIND}")])


def require_pivot_allowed(table: Table, match: ColumnMatch) -> None:
    """Checks pivoted columns only. Other unexpected columns are refused cell by cell, as an empty one is harmless."""
    place = table.sheet.place(table.heading_row)
    if table.pivoted and not _can_be_pivoted(table, match.kind):
        cause = f"{match.kind} cannot have {quoted(table.texts[min(table.pivoted)])} as a column; give each event a row"
        raise Refused([Problem(place, "", cause)])


def _can_be_pivoted(table: Table, kind: str) -> bool:
    return all(kind in FIGURE_STEMS and field in event_forms()[kind] for field in table.pivoted_fields)


def _headings(table: Table, kind: str) -> Iterator[tuple[int, Heading]]:
    yield from ((index, heading) for index, heading in table.headings.items() if heading)
    for index, pivot in table.pivoted.items():
        figure = pivot.figure
        is_unlabelled = (
            figure.stem in ("", "ucap") and not figure.kinds and (figure.stem or FIGURE_STEMS.get(kind) != "price")
        )
        if is_unlabelled or not (figure.stem or figure.kinds or figure.unit in ("kw", "mw")):
            figure = figure._replace(stem=FIGURE_STEMS.get(kind, ""))
        yield index, figure


def _is_shared(heading: Heading, owner: str, kind: str) -> bool:
    # A balance needs no UCAP beside an enrollment, since the enrollment's UCAP is its default.
    is_layer_kw = (heading.stem, owner) == ("ucap", "balance_opened") and kind != "scr_enrolled"
    return is_layer_kw or (heading.stem in _SHARED_STEMS and not heading.kinds)


def _resolve_stand_in(heading: Heading, kind: str, headings: dict[int, Heading]) -> Heading:
    """Lets a column stand in for one that the table lacks, such as a site's name for its id."""
    form, stems = event_forms()[kind], {other.stem for other in headings.values()}
    if heading.stem == "name" and "scr" in form and "scr" not in stems:
        return SITE_NAME
    if heading.stem == "zone" and "locality" in form and "zone" not in form and "locality" not in stems:
        return heading._replace(stem="locality")
    if heading.stem == "ucap" and kind == "balance_opened" and "" not in stems:
        return heading._replace(stem="")
    return heading


def _uses_every_column(table: Table, match: ColumnMatch) -> bool:
    return all(table.headings[index] == Heading("name", "") for index in match.left_out)


def _may_be_forecast(table: Table, match: ColumnMatch) -> bool:
    """A month, a locality and a price could as well be someone's forecast."""
    return (
        match.kind == "auction_published"
        and len(match.columns[match.kind]) <= 3
        and titles.is_derived(name_and_title(table))
    )


def _columns_decide(table: Table, match: ColumnMatch, hinted: set[str]) -> bool:
    """Whether the columns alone decide the kind, when neither the sheet's name nor its title confirms it."""
    if match.kind in _NEVER_INFERRED or _may_be_forecast(table, match):
        return False
    if not (table.pivoted or match.left_out or match.missing):
        return True
    names_its_figure = any(pivot.figure.kinds or pivot.figure.stem == "price" for pivot in table.pivoted.values())
    if hinted and not hinted & match.columns.keys():
        return False
    return match.kind != "scr_derated" and (not table.pivoted or match.kind == "scr_enrolled" or names_its_figure)
