"""Decides which kind of event a table holds, and which of its columns make further events. It never guesses."""

from collections.abc import Iterator
from typing import NamedTuple

from events.errors import Problem, Refused, shown
from events.kinds.catalog import GENERATOR_TYPES
from service.files.advice import Advice
from service.files.forms import event_forms
from service.files.gaps import may_be_left_out
from service.files.remarks import Remarks
from service.files.sheets import titles
from service.files.sheets.headings import Heading, column_for
from service.files.sheets.layout import DESCRIPTIVE_STEMS, Forms, Table

# What the cells hold where months, PTIDs or localities run across.
FIGURE_STEMS = {
    **dict.fromkeys(("scr_enrolled", "scr_derated"), "ucap"),
    **dict.fromkeys(("auction_cleared", "offer_submitted", "capacity_certified", "shortfall_covered"), ""),
    "auction_published": "price",
    "floor_determined": "floor",
}
# One row may also give these, in columns whose headings say so.
_RIDERS = {
    "scr_enrolled": ("floor_determined", "balance_opened"),
    "scr_transferred": ("floor_determined", "balance_opened"),
    "floor_determined": ("balance_opened",),
    "balance_opened": ("floor_determined",),
    "offer_submitted": ("auction_cleared",),
    "auction_cleared": ("offer_submitted",),
}
_SHARED_STEMS = ("month", "scr", *DESCRIPTIVE_STEMS)
# An offer or a certification that lacked its last column would look just like this.
_NEVER_INFERRED = ("shortfall_covered",)


class Fit(NamedTuple):
    """A table's columns, read as one kind of event. Columns go by index; those that run across by their first."""

    kind: str
    # The kind first, then its riders, each with its own columns.
    columns: dict[str, dict[int, Heading]]
    left_out: list[int]
    strays: list[int]
    lacking: list[str]

    @property
    def is_possible(self) -> bool:
        return not self.strays and all(may_be_left_out(self.kind, name) for name in self.lacking)


def fit_of(table: Table, kind: str) -> Fit:
    form, headings = event_forms()[kind], dict(_headings(table, kind))
    riders = [
        rider
        for rider in _RIDERS.get(kind, ())
        if any(rider in each.kinds and kind not in each.kinds and each.stem != "price" for each in headings.values())
    ]
    columns: dict[str, dict[int, Heading]] = {each: {} for each in (kind, *riders)}
    for index, heading in headings.items():
        for taker in columns:
            is_own = taker in heading.kinds or (taker == kind and not heading.kinds) or _is_shared(heading, taker, kind)
            if is_own and column_for(meant := _as_meant(heading, taker, headings), event_forms()[taker]):
                columns[taker][index] = meant
    if table.across and next(iter(table.across.values())).field == "month":
        # Beside the seasons, "Effective" can only be the notice's.
        columns[kind] = {index: each for index, each in columns[kind].items() if each.stem != "month"}
    rest = [index for index in headings if not any(index in own for own in columns.values())]
    spare = (*DESCRIPTIVE_STEMS, *(("ucap",) if kind == "floor_determined" else ()))
    found = {column_for(each, form) for each in columns[kind].values()} | {each.field for each in table.across.values()}
    found |= {name for name in form if name not in found and titles.value_stated(name, described(table))}
    return Fit(
        kind,
        columns,
        left_out=[index for index in rest if headings[index].stem in spare and index not in table.across],
        strays=[index for index in rest if headings[index].stem not in spare or index in table.across],
        lacking=[name for name, column in form.items() if column.required and name not in found],
    )


def described(table: Table) -> str:
    return f"{table.sheet.name}\n{table.title}"


def inferred(table: Table, forms: Forms, remarks: Remarks, file_name: str) -> Fit:
    """`file_name` is empty if the file has other sheets."""
    kinds = [kind for kind in forms if not table.across or kind in FIGURE_STEMS]
    fits = [fit for kind in kinds if (fit := fit_of(table, kind)).is_possible and _takes_across(table, kind)]
    # Most users have no generators, and must not be asked to rule their events out.
    fits = [fit for fit in fits if fit.kind not in GENERATOR_TYPES or fit.kind == "generator_registered"]
    fits = list({frozenset(fit.columns): fit for fit in reversed(fits)}.values())[::-1]
    hints = [titles.kinds_named(text) for text in (table.sheet.name, table.title, file_name)]
    hints = [titles.kinds_captioned(table.caption)] if table.is_apart else hints
    for hinted in hints:
        if len(named := [fit for fit in fits if hinted & fit.columns.keys()]) == 1 and not _is_a_hope(table, named[0]):
            return named[0]
    closest = [fit for fit in fits if _is_whole(table, fit)] or fits
    hinted = next(filter(None, hints), set())
    if len(closest) == 1 and _stands_alone(table, closest[0], hinted):
        return closest[0]
    if len(hinted) == 1 and not table.across and not fits and (kind := hinted.pop()) in forms:
        return fit_of(table, kind)  # Its rows are then refused for what they lack.
    if table.is_apart:  # Naming the sheet's kind would not settle it.
        cause = f"these columns do not give what the title {shown(table.caption)} says; move the table to its own sheet"
        raise Refused([Problem(table.sheet.place(table.heading_row), "", cause)])
    could_be = [fit.kind for fit in fits]
    remarks.unclear_sheets[table.sheet.name] = could_be
    doubt = f"could be {' or '.join(could_be)}" if len(fits) > 1 else "do not tell what kind of event this is"
    raise Refused([Problem(table.sheet.place(table.heading_row), "", f"these columns {doubt}; {Advice.KIND}")])


def require_no_contradiction(table: Table, fit: Fit) -> None:
    """A stray column in a long table is refused cell by cell, since an empty one does no harm."""
    place = table.sheet.place(table.heading_row)
    if table.across and not _takes_across(table, fit.kind):
        cause = f"{fit.kind} cannot have {shown(table.texts[min(table.across)])} as a column; give each event a row"
        raise Refused([Problem(place, "", cause)])


def _takes_across(table: Table, kind: str) -> bool:
    return all(kind in FIGURE_STEMS and each.field in event_forms()[kind] for each in table.across.values())


def _headings(table: Table, kind: str) -> Iterator[tuple[int, Heading]]:
    yield from ((index, heading) for index, heading in table.headings.items() if heading)
    for index, across in table.across.items():
        figure = across.figure
        is_bare = (
            figure.stem in ("", "ucap") and not figure.kinds and (figure.stem or FIGURE_STEMS.get(kind) != "price")
        )
        if is_bare or not (figure.stem or figure.kinds or figure.unit in ("kw", "mw")):
            figure = figure._replace(stem=FIGURE_STEMS.get(kind, ""))
        yield index, figure


def _is_shared(heading: Heading, rider: str, kind: str) -> bool:
    # An enrollment's UCAP is the balance's by default.
    is_the_layer = (heading.stem, rider) == ("ucap", "balance_opened") and kind != "scr_enrolled"
    return is_the_layer or (heading.stem in _SHARED_STEMS and not heading.kinds)


def _as_meant(heading: Heading, kind: str, headings: dict[int, Heading]) -> Heading:
    """A column that stands in for one that the table lacks."""
    form, stems = event_forms()[kind], {each.stem for each in headings.values()}
    if heading.stem == "name" and "scr" in form and "scr" not in stems:
        return SITE_NAME
    if heading.stem == "zone" and "locality" in form and "zone" not in form and "locality" not in stems:
        return heading._replace(stem="locality")
    if heading.stem == "ucap" and kind == "balance_opened" and "" not in stems:
        return heading._replace(stem="")
    return heading


SITE_NAME = Heading("scr", "", ("by name",))


def _is_whole(table: Table, fit: Fit) -> bool:
    return all(table.headings[index] == Heading("name", "") for index in fit.left_out)


def _is_a_hope(table: Table, fit: Fit) -> bool:
    """A month, a locality and a price could as well be someone's forecast."""
    return fit.kind == "auction_published" and len(fit.columns[fit.kind]) <= 3 and titles.is_derived(described(table))


def _stands_alone(table: Table, fit: Fit, hinted: set[str]) -> bool:
    """Whether the columns settle it, though neither the sheet's name nor its title agrees."""
    if fit.kind in _NEVER_INFERRED or _is_a_hope(table, fit):
        return False
    if not (table.across or fit.left_out or fit.lacking):
        return True
    tells = any(each.figure.kinds or each.figure.stem == "price" for each in table.across.values())
    if hinted and not hinted & fit.columns.keys():
        return False
    return fit.kind != "scr_derated" and (not table.across or fit.kind == "scr_enrolled" or tells)
