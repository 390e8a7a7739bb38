"""Proposes what one table records, and fills in the rest of its layout to suit."""

from typing import NamedTuple

from events.errors import Problem, Refused, quoted
from events.kinds.catalog import MODELS
from service.files.layouts.binding import BoundTable
from service.files.layouts.model import READ, SKIP, UNANSWERED, EntryPath, Layout
from service.files.layouts.patterns import placeholders
from service.files.layouts.questions import WAITS_FOR_KIND
from service.files.layouts.tables import Table, line_of
from service.files.layouts.targets import SHARED_FIELDS, TYPE, Forms, Record, Target, parse_record, record_named
from service.files.proposing import titles
from service.files.proposing.columns import TYPE_HEADING, ColumnGuess, ColumnGuesser
from service.files.proposing.headings import heading_of
from service.files.proposing.kinds import SPREAD_FIGURE, Clues, ColumnMatch, can_spread, infer_kind, match_columns
from service.files.proposing.reading_as import guess_columns, mixed_targets, targets_of, why_unknown
from service.files.proposing.rows import propose_rows, section_fields
from service.files.proposing.words import names_auctions, names_changes, propose_meanings

_SPOT_AUCTION_KINDS = ("offer_submitted", "auction_cleared", "auction_published")
_FORECAST_KINDS = ("price_forecast", "auction_projected")


class Request(NamedTuple):
    forms: Forms
    wanted: str | None  # The one event type that is looked for, as when offers are checked.
    default_month: str | None  # For a table that gives none.


class TableProposal:
    def __init__(
        self, table: Table, layout: Layout, number: int, guesser: ColumnGuesser, request: Request, file_name: str
    ) -> None:
        """`file_name` is empty if the file has other sheets."""
        self._table, self._layout, self._number, self._entry = table, layout, number, layout.table[number]
        self._forms, self._wanted, self._default_month = request
        self._guesses = guess_columns(table, self._entry, guesser)
        self._constants = dict(enumerate(layout.constants, -len(layout.constants)))
        self._clues = self._gather_clues(file_name)
        self._is_answered = self._entry.records not in (None, UNANSWERED)
        of_sheet = layout.of_sheet(table.sheet.name)
        chosen = layout.type if of_sheet in (None, READ, UNANSWERED) else of_sheet
        self._chosen = None if self._clues.is_other_kind else chosen
        self._reasons: dict[EntryPath, str] = {}

    def complete(self, is_only_table: bool) -> dict[EntryPath, str]:
        """Fills in the table's entry, and gives the reasons for what it leaves open."""
        table, clues, named = self._table, self._clues, self._named_record()
        targets: dict[int, Target | str]
        if self._has_rows_of_several_types():
            record = Record(self._wanted) if self._wanted else named
            self._entry.records = record and str(record)
            targets = dict(mixed_targets(table, clues, self._forms))
        elif match := self._match(named, is_only_table):
            targets = dict(targets_of(table, clues, match, self._forms)) | dict.fromkeys(match.left_out, Target(SKIP))
            self._add_constants(match)
            if match.kind == "auction_cleared" and self._auctions() - {"spot"}:  # Its forward sales may have an end.
                ends = (index for index, guess in clues.columns.items() if guess.heading == heading_of("through"))
                targets |= dict.fromkeys(ends, Target("through"))
        else:
            targets = dict(mixed_targets(table, clues, self._forms))
            for index, target in targets.items():
                if not (isinstance(target, Target) and target.field in ("id", *SHARED_FIELDS)):
                    targets[index] = WAITS_FOR_KIND
        self._fill_columns(targets)
        for index, key in self._constants.items():
            if isinstance(target := targets.get(index, Target(key)), Target) and target.field != SKIP:
                self._entry.constants.setdefault(str(target), self._layout.constants[key])
        if self._entry.records != SKIP:
            propose_rows(BoundTable(table, self._layout, self._number, self._forms))
            propose_meanings(BoundTable(table, self._layout, self._number, self._forms))
        return {("table", self._number, *path): reason for path, reason in self._reasons.items()}

    def _gather_clues(self, file_name: str) -> Clues:
        table, entry = self._table, self._entry
        numbers = [number for number, _ in table.title_rows]
        gaps = (at for at in range(len(numbers) - 1, 0, -1) if numbers[at] - numbers[at - 1] > 1)
        caption = "\n".join([line_of(cells) for _, cells in table.title_rows[next(gaps, 0) :]] or table.title)
        captioned, of_the_sheet = titles.kinds_in_caption(caption), titles.kinds_named(table.sheet.name)
        sections = [label for label, role in entry.rows.items() if role == "section"]
        patterns = entry.sheet, *entry.title, *sections, *entry.columns.values()
        given = {field for pattern in patterns for field in placeholders(pattern)} - {"n", "any"}
        given |= {field for field, value in entry.constants.items() if value != UNANSWERED}
        guesses = self._guesses | {index: ColumnGuess(key, heading_of(key)) for index, key in self._constants.items()}
        return Clues(
            columns={index: guess for index, guess in guesses.items() if guess.heading not in (None, TYPE_HEADING)},
            has_unknown_figures=any(map(table.holds_figures, self._unknown_columns())),
            given=given | section_fields(table) | ({"month"} if self._default_month else set()),
            sheet_name=table.sheet.name,
            title="\n".join(table.title),
            caption=caption,
            file_name=file_name,
            is_other_kind=not table.is_first and bool(captioned and of_the_sheet) and not captioned & of_the_sheet,
        )

    def _unknown_columns(self) -> list[int]:
        return [index for index, guess in self._guesses.items() if not (guess.heading or guess.read_as)]

    def _named_record(self) -> Record | None:
        """By an answer, a flag, or a sheet that is named as in the template."""
        if name := self._entry.records if self._is_answered else self._chosen:
            try:
                return parse_record(name)
            except ValueError as error:
                raise Refused([Problem(self._table.sheet.place(), "type", str(error))]) from None
        record = None if self._clues.is_other_kind else record_named(self._table.sheet.name)
        # A sheet called "Cover" is seldom a list of shortfalls covered.
        if record and record.type == "shortfall_covered" and "ptid" not in self._stems():
            return None
        return record

    def _stems(self) -> set[str]:
        return {guess.heading.stem for guess in self._clues.columns.values() if guess.heading}

    def _type_column(self) -> int | None:
        return next((index for index, guess in self._guesses.items() if guess.heading == TYPE_HEADING), None)

    def _auctions(self) -> set[str]:
        index = self._type_column()
        return set() if index is None else names_auctions(self._table.cells(index))

    def _lists_forward_sales(self) -> bool:
        """Whether it has quantities, and a column that names auctions of which none is the spot auction."""
        auctions = self._auctions()
        return bool(auctions) and "spot" not in auctions and "" in self._stems()

    def _has_rows_of_several_types(self) -> bool:
        """As an export or a change log has. A column that only says which rows are of the spot auction does not."""
        index = self._type_column()
        if index is None or self._auctions():
            return "" in self._forms
        is_a_log = names_changes(self._table.cells(index)) and not self._is_answered
        return is_a_log or heading_of(self._table.headings[index]) == TYPE_HEADING

    def _match(self, named: Record | None, is_only_table: bool) -> ColumnMatch | None:
        """Sets what the table records, and gives its columns' match unless that is open or nothing."""
        clues = self._clues
        if not (named or clues.file_name) and self._needs_no_kind():
            return None
        match = self._wanted_match(named) or (
            match_columns(clues, named.type, self._forms) if named else infer_kind(clues, self._forms)
        )
        if isinstance(match, str) and self._lists_forward_sales():
            match = match_columns(clues, "capacity_certified", self._forms)
        is_forecast = clues.spread and titles.is_forecast(clues.caption) and (not named or named.type in SPREAD_FIGURE)
        if is_forecast and not (self._is_answered or self._wanted or (self._chosen and is_only_table)):
            match = SKIP
        if isinstance(match, ColumnMatch) and not (self._is_answered or self._chosen or self._wanted):
            match = self._unless_misleading(match, named)
        if isinstance(match, ColumnMatch) and not (self._is_answered or can_spread(clues, match.kind, self._forms)):
            label, spread = MODELS[match.kind].label, " or ".join(clues.spread)
            match = f"the {label} cannot have a {spread} as a column; give each record a row"
        if isinstance(match, str):
            self._entry.records = SKIP if match == SKIP else UNANSWERED
            self._reasons["records",] = match
            return None
        self._entry.records = str(named if named and named.type == match.kind else Record(match.kind))
        return match

    def _needs_no_kind(self) -> bool:
        """True for a list of contacts, and for a table whose answers name the record of each of its figures."""
        clues, guesses = self._clues, self._clues.columns.values()
        stems = {guess.heading.stem for guess in guesses if guess.heading and ":" not in guess.read_as}
        if any(":" in guess.read_as for guess in guesses):
            return stems <= set(SHARED_FIELDS)
        names_a_kind = titles.kinds_named(clues.sheet_name) - {"scr_enrolled"}
        return not (names_a_kind or clues.spread or clues.has_unknown_figures) and stems <= {"id", *SHARED_FIELDS[1:]}

    def _wanted_match(self, named: Record | None) -> ColumnMatch | None:
        """A table is taken for the wanted kind unless it is in a workbook, and plainly of another."""
        clues = self._clues
        if not self._wanted or self._is_answered or clues.is_other_kind:
            return None
        match = match_columns(clues, self._wanted, self._forms)
        fits_another = not match.is_possible and isinstance(infer_kind(clues, self._forms), ColumnMatch)
        return match if clues.file_name or not (named or titles.kinds_named(clues.sheet_name) or fits_another) else None

    def _unless_misleading(self, match: ColumnMatch, named: Record | None) -> ColumnMatch | str:
        """Some tables have the columns of a record and are not one. Gives SKIP, or the reason to ask."""
        table, clues = self._table, self._clues
        if match.kind in _SPOT_AUCTION_KINDS and titles.is_of_another_auction(clues.caption, clues.sheet_name):
            if match.kind == "auction_published":  # No rule depends on another auction's prices.
                return SKIP
            return "this is not of the spot auction, and other auctions' sales are certifications"
        if clues.spread and not named and titles.is_derived(clues.sheet_name):
            return "the sheet's name suggests figures that are worked out from others"
        word = titles.tentative_word("" if clues.file_name else clues.sheet_name, clues.caption)
        if word and match.kind not in _FORECAST_KINDS:
            return f"the word {quoted(word)} suggests that these rows may not be in force"
        is_titled_apart = not table.is_first and table.title_rows and not clues.spread
        if is_titled_apart and not (titles.kinds_in_caption(clues.caption) & match.columns.keys() or clues.given):
            return f"the title {quoted(clues.caption)} may change what these rows are"
        return match

    def _add_constants(self, match: ColumnMatch) -> None:
        stems = {heading.stem for heading in match.columns[match.kind].values()} | self._clues.spread
        for field in sorted(self._forms[match.kind].keys() & {"locality", "sale"} - stems):
            if value := titles.value_in_title(field, self._clues.name_and_title):
                self._entry.constants.setdefault(field, value)
        is_the_desks = match.kind == "floor_determined" and titles.is_an_estimate(self._clues.name_and_title)
        if is_the_desks and "statedby" not in stems:
            self._entry.constants.setdefault("stated_by", "the desk's estimate")
        if self._default_month and "month" not in stems:
            self._entry.constants.setdefault("month", self._default_month)

    def _fill_columns(self, targets: dict[int, Target | str]) -> None:
        """`targets` has a reason in place of each target that must be asked for."""
        by_key: dict[str, set[str]] = {}
        for index, guess in self._guesses.items():
            target = Target(TYPE) if guess.heading == TYPE_HEADING else targets.get(index)
            read_as = guess.read_as or (str(target._replace(given=guess.given)) if isinstance(target, Target) else "")
            # A check records nothing, so a column of text that it does not know cannot do harm.
            if self._wanted and index in self._unknown_columns() and not self._table.holds_figures(index):
                read_as = SKIP
            if reason := target if isinstance(target, str) else why_unknown(self._table, index):
                self._reasons["columns", guess.key] = reason
            by_key.setdefault(guess.key, set()).add(read_as or UNANSWERED)
        # A pattern gets an answer only if all of its columns are to be read alike.
        for key, answers in by_key.items():
            if self._entry.columns.get(key, UNANSWERED) == UNANSWERED:
                self._entry.columns[key] = answers.pop() if len(answers) == 1 else UNANSWERED
