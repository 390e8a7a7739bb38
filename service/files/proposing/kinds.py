"""Guesses which kind of event a table holds, and which of its columns give further events."""

from collections.abc import Iterator
from typing import NamedTuple

from events.errors import quoted
from events.kinds.catalog import GENERATOR_TYPES
from service.files.gaps import may_be_left_out
from service.files.layouts.targets import DESCRIPTIVE_FIELDS, SHARED_FIELDS, Forms, missing_fields
from service.files.proposing import titles
from service.files.proposing.columns import ColumnGuess
from service.files.proposing.headings import Heading, column_for

# What the cells under a month, a PTID or a locality hold, for each kind of event that can be laid out so.
SPREAD_FIGURE = {
    **dict.fromkeys(("scr_enrolled", "scr_derated"), "ucap"),
    **dict.fromkeys(("auction_cleared", "offer_submitted", "capacity_certified", "shortfall_covered"), ""),
    "auction_published": "price",
    "floor_determined": "floor",
}
# A row of each kind may also give these events, in columns whose headings say so.
_FURTHER_KINDS = {
    "scr_enrolled": ("floor_determined", "balance_opened"),
    "scr_transferred": ("floor_determined", "balance_opened"),
    "floor_determined": ("balance_opened",),
    "balance_opened": ("floor_determined",),
    "offer_submitted": ("auction_cleared",),
    "auction_cleared": ("offer_submitted",),
}
# What a sale was paid bears on no rule, and a notice holds whatever the site's UCAP.
_IGNORABLE = {"capacity_certified": "price", "floor_determined": "ucap"}
# An offer or a certification that lacked its last column would look just like a cover.
_NEVER_INFERRED = ("shortfall_covered",)


class Clues(NamedTuple):
    """What a table says of itself."""

    # Only the columns that are understood. A mapping's constants have negative indexes.
    columns: dict[int, ColumnGuess]
    has_unknown_figures: bool
    given: set[str]  # The fields that its sheet, title, sections and constants give.
    sheet_name: str
    title: str
    caption: str  # The title's last block of lines. Earlier blocks may be the previous table's footnotes.
    file_name: str  # Empty if the file has other sheets.
    # Set for a later table whose caption names another kind of event than its sheet does.
    is_other_kind: bool

    @property
    def spread(self) -> set[str]:
        return {field for guess in self.columns.values() for field in guess.spread} & {"month", "ptid", "locality"}

    @property
    def name_and_title(self) -> str:
        return f"{self.sheet_name}\n{self.title}"


class ColumnMatch(NamedTuple):
    """How a table's columns, by index, match one kind of event."""

    kind: str
    # The main kind comes first and then the further kinds, each with its own columns.
    columns: dict[str, dict[int, Heading]]
    left_out: list[int]
    unexpected: list[int]
    missing: list[str]

    @property
    def is_possible(self) -> bool:
        return not self.unexpected and all(may_be_left_out(self.kind, name) for name in self.missing)


def match_columns(clues: Clues, kind: str, forms: Forms) -> ColumnMatch:
    form, headings = forms[kind], dict(_headings(clues, kind))
    further_kinds = [
        further
        for further in _FURTHER_KINDS.get(kind, ())
        if any(
            further in heading.kinds and kind not in heading.kinds and heading.stem != "price"
            for heading in headings.values()
        )
    ]
    columns: dict[str, dict[int, Heading]] = {name: {} for name in (kind, *further_kinds)}
    for index, heading in headings.items():
        for owner in columns:
            is_own = owner in heading.kinds or (owner == kind and not heading.kinds) or _is_shared(heading, owner, kind)
            if is_own and column_for(resolved := _resolve_stand_in(heading, owner, headings, forms), forms[owner]):
                columns[owner][index] = resolved
    if "month" in clues.spread:
        # When seasons run across, an "Effective" column can only be the notice's.
        columns[kind] = {index: heading for index, heading in columns[kind].items() if heading.stem != "month"}
    rest = [index for index in headings if not any(index in own for own in columns.values())]
    ignorable = (*DESCRIPTIVE_FIELDS, "reason", _IGNORABLE.get(kind))
    found = {column_for(heading, form) or "" for heading in columns[kind].values()} | clues.given
    found |= {field for index in columns[kind] for field in clues.columns[index].spread}
    found |= {name for name in form if name not in found and titles.value_in_title(name, clues.name_and_title)}
    found |= {"month"} if any(heading.stem == "letterdate" for heading in headings.values()) else set()
    left_out = [index for index in rest if headings[index].stem in ignorable]
    return ColumnMatch(
        kind, columns, left_out, [index for index in rest if index not in left_out], missing_fields(form, found)
    )


def infer_kind(clues: Clues, forms: Forms) -> ColumnMatch | str:
    """The match, or the reason why the kind must be asked for."""
    matches = [
        match
        for kind in forms
        if can_spread(clues, kind, forms) and (match := match_columns(clues, kind, forms)).is_possible
    ]
    # Most users have no generators, and must not be asked to rule their events out.
    matches = [match for match in matches if match.kind not in GENERATOR_TYPES or match.kind == "generator_registered"]
    # A notice with a balance beside it is the same as a balance with a notice beside it.
    by_kinds: dict[frozenset[str], ColumnMatch] = {}
    for match in matches:
        by_kinds.setdefault(frozenset(match.columns), match)
    matches = list(by_kinds.values())
    hints = [titles.kinds_named(text) for text in (clues.sheet_name, clues.title, clues.file_name)]
    hints = [titles.kinds_in_caption(clues.caption)] if clues.is_other_kind else hints
    for hinted in hints:
        named = [match for match in matches if hinted & match.columns.keys()]
        if len(named) == 1 and not _may_be_forecast(clues, named[0]):
            return named[0]
    if enrollments := _undated_enrollments(clues, matches, forms):
        return enrollments
    closest = [match for match in matches if _uses_every_column(clues, match)] or matches
    hinted = next(filter(None, hints), set())
    if len(closest) == 1 and _columns_decide(clues, closest[0], hinted):
        return closest[0]
    if len(hinted) == 1 and not clues.spread and not matches and (kind := hinted.pop()) in forms:
        match = match_columns(clues, kind, forms)
        if not match.unexpected:
            return match  # What it lacks is then asked for.
    if clues.is_other_kind:
        return f"these columns do not give what the title {quoted(clues.caption)} says"
    if len(matches) > 1:
        if clues.has_unknown_figures:
            return "some of these columns are unknown"
        return f"these columns could be {' or '.join(match.kind for match in (closest if closest[1:] else matches))}"
    return "these columns do not tell what kind of record this is"


def _undated_enrollments(clues: Clues, matches: list[ColumnMatch], forms: Forms) -> ColumnMatch | None:
    """A list of sites whose month is yet to be found must not pass for the dated balances beside them."""
    if not any("balance_opened" in match.columns for match in matches):
        return None
    match = match_columns(clues, "scr_enrolled", forms)
    lacks = [name for name in match.missing if not may_be_left_out(match.kind, name)]
    return match if lacks == ["month"] and not match.unexpected else None


def can_spread(clues: Clues, kind: str, forms: Forms) -> bool:
    return all(kind in SPREAD_FIGURE and field in forms[kind] for field in clues.spread)


def _headings(clues: Clues, kind: str) -> Iterator[tuple[int, Heading]]:
    for index, guess in clues.columns.items():
        assert guess.heading
        figure = guess.heading
        is_unlabelled = (
            figure.stem in ("", "ucap") and not figure.kinds and (figure.stem or SPREAD_FIGURE.get(kind) != "price")
        )
        is_bare = not (figure.stem or figure.kinds or figure.unit in ("kw", "mw"))
        if is_bare and figure.unit == "$/kW-month" and SPREAD_FIGURE.get(kind) == "":
            figure = figure._replace(stem="price")
        elif clues.spread.intersection(guess.spread) and (is_unlabelled or is_bare):
            figure = figure._replace(stem=SPREAD_FIGURE.get(kind, "?"))
        yield index, figure


def _is_shared(heading: Heading, owner: str, kind: str) -> bool:
    # A balance needs no UCAP beside an enrollment, since the enrollment's UCAP is its default.
    is_layer_kw = (heading.stem, owner) == ("ucap", "balance_opened") and kind != "scr_enrolled"
    return is_layer_kw or (heading.stem in SHARED_FIELDS and not heading.kinds)


def _resolve_stand_in(heading: Heading, kind: str, headings: dict[int, Heading], forms: Forms) -> Heading:
    """Lets a column stand in for one that the table lacks, such as a site's name for its id."""
    form, stems = forms[kind], {own.stem for own in headings.values()}
    if heading.stem == "name" and "scr" in form and "scr" not in stems:
        return heading._replace(stem="scr")
    if heading.stem == "zone" and "locality" in form and "zone" not in form and "locality" not in stems:
        return heading._replace(stem="locality")
    if heading.stem == "ucap" and kind == "balance_opened" and "" not in stems:
        return heading._replace(stem="")
    return heading


def _uses_every_column(clues: Clues, match: ColumnMatch) -> bool:
    return all(clues.columns[index].heading == Heading("name", "") for index in match.left_out)


def _may_be_forecast(clues: Clues, match: ColumnMatch) -> bool:
    """A month, a locality and a price could as well be someone's forecast."""
    is_bare = len(match.columns[match.kind]) <= 3
    return match.kind == "auction_published" and is_bare and titles.is_derived(clues.name_and_title)


def _columns_decide(clues: Clues, match: ColumnMatch, hinted: set[str]) -> bool:
    """Whether the columns alone decide the kind, when neither the sheet's name nor its title confirms it."""
    if match.kind in _NEVER_INFERRED or _may_be_forecast(clues, match) or "scr_withdrawn" in hinted:
        return False
    headings = [guess.heading for guess in clues.columns.values() if guess.heading]
    # An unknown column could be the one that makes a de-rate an enrollment.
    if clues.has_unknown_figures and not (match.kind == "scr_enrolled" or any(heading.kinds for heading in headings)):
        return False
    if not (clues.spread or match.left_out or match.missing):
        return True
    figures = (guess.heading for guess in clues.columns.values() if guess.spread and guess.heading)
    names_its_figure = any(figure.kinds or figure.stem == "price" for figure in figures)
    if hinted and not hinted & match.columns.keys():
        return False
    return match.kind != "scr_derated" and (not clues.spread or match.kind == "scr_enrolled" or names_its_figure)
