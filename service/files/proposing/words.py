"""Guesses what the words in a column mean, such as Spot and Monthly, or Yes under "Mitigated?"."""

import re
from collections.abc import Iterable

from service.files.formats.grid import Cell, displayed_text
from service.files.gaps import may_be_left_out
from service.files.layouts.binding import BoundColumn, BoundTable
from service.files.layouts.lines import LineReader
from service.files.layouts.model import NOT_ENROLLED, READ, SKIP, UNANSWERED
from service.files.layouts.patterns import normalize_name, one_line
from service.files.layouts.questions import first_rows_by_word
from service.files.layouts.targets import MEANINGS, TYPE, Record, missing_fields, record_named
from service.files.proposing import titles

_MAX_WORDS = 100
_AUCTIONS = {
    "spot": r"spot(market|auction|sale)?",
    "strip": r"strip(market|auction|sale)?",
    "monthly": r"(monthly|mthly)(market|auction|sale)?",
    "bilateral": r"bilat(eral)?(market|auction|sale)?",
}
_CHANGES = {
    "withdrawal": r"withdraw(al|n)|dropped|terminated|left|removed",
    "de-rate": r"derated?",
    "transfer": r"transfer(red)?",
    "enrollment": r"enrolled|enrollment|added",
}
_ACTIVE = {READ: "active"}
# In free text, these words speak of something that lowers what may be offered.
_MENTIONS = {
    "scr_withdrawn": (
        r"withdr[ae]wn?|withdrawal|dropped|drops|terminat\w+|cancell?ed|inactive|unenroll?ed|no longer|"
        r"(left|leaves|leaving) (the |our )?(program|portfolio|us|in|on|[0-9]+)"
    ),
    "scr_derated": r"de-?rat\w+",
    "capacity_certified": r"sold|bilateral(ly|s)?",
}
_MEANINGS = {
    "floor": r"mitigated|(partially)?released|(subjectto)?(an?)?(offer)?floor(applies)?|notexempt",
    "exempt": r"exempt(ed)?|notmitigated|nofloor",
    "cleared": r"x|y|yes|1|true|cleared",
    "not cleared": r"n|no|0|false|na|notcleared",
}


def names_auctions(cells: Iterable[Cell]) -> set[str]:
    return {_meaning(_AUCTIONS, cell) for cell in set(cells) if isinstance(cell, str)} - {UNANSWERED}


def names_changes(cells: Iterable[Cell]) -> bool:
    """Whether it is a change log's column: one that names two kinds of change or more."""
    return len({_meaning(_CHANGES, displayed_text(cell)) for cell in set(cells)} - {UNANSWERED}) > 1


def names_statuses(cells: Iterable[Cell]) -> bool:
    """Whether it is a roster's column that says which sites are still active."""
    return any(_meaning(_ACTIVE, cell) == READ for cell in set(cells) if isinstance(cell, str))


def changes_mentioned(text: str) -> set[str]:
    return {kind for kind, words in _MENTIONS.items() if re.search(rf"(?i)\b({words})\b", text[:2000])}


def propose_meanings(bound: BoundTable) -> None:
    for column in bound.columns:
        if column.field == "ucap_kw" and "month" in column.captured:
            for cell in set(bound.table.cells(column.column_index)):
                if isinstance(cell, str) and cell.isalpha() and _meaning(_CHANGES, cell) == "withdrawal":
                    bound.entry.values.setdefault(column.key, {}).setdefault(cell, NOT_ENROLLED)
        if (field := column.field) not in (TYPE, *MEANINGS):
            continue
        cells = list(first_rows_by_word(bound, column))[:_MAX_WORDS]
        is_plain = all(cell is None or record_named(displayed_text(cell)) for cell in cells)
        if field == TYPE and is_plain and normalize_name(column.heading) in (TYPE, "eventtype"):
            continue
        for cell in cells:
            if bound.meaning(column, cell) is None and (cell is not None or field == TYPE):
                word = one_line(displayed_text(cell))
                if field == TYPE:
                    meaning = _row_type(bound, column, word)
                else:
                    meaning = _flag(column, field, titles.legend_meaning(word, bound.table.title))
                bound.entry.values.setdefault(column.key, {})[word] = meaning


def _meaning(meanings: dict[str, str], word: str) -> str:
    plain = normalize_name(word)
    return next((name for name, words in meanings.items() if re.fullmatch(words, plain)), UNANSWERED)


def _flag(column: BoundColumn, field: str, word: str) -> str:
    if field == "month_cleared" and not normalize_name(word):
        return "cleared" if word in ("\u2713", "\u2714") else "not cleared" if word == "-" else UNANSWERED
    # "No" under "Mitigated?" may mean exempt or released, so it is asked about.
    if field == "determination" and word.lower() in ("yes", "y") and "mitigated" in column.heading.lower():
        return "floor"
    return _meaning({name: _MEANINGS[name] for name in MEANINGS[field]}, word)


def _row_type(bound: BoundTable, column: BoundColumn, word: str) -> str:
    main = bound.main.type if bound.main else ""
    if (auction := _meaning(_AUCTIONS, word)) != UNANSWERED:
        if auction == "spot":
            return UNANSWERED if main == "capacity_certified" else READ
        sale = f"{auction} sale"
        if not main and "spot" not in names_auctions(bound.table.cells(column.column_index)):
            return sale
        return {"auction_cleared": sale, "capacity_certified": sale, "auction_published": SKIP}.get(main, UNANSWERED)
    if main == "scr_enrolled" and _meaning(_ACTIVE, word) == READ:
        return READ
    change = record_named(_meaning(_CHANGES, word))
    record = record_named(word) or (change if not main or change in bound.records[1:] else None)
    return str(record) if record and _has_all_fields(bound, record) else UNANSWERED


def _has_all_fields(bound: BoundTable, record: Record) -> bool:
    if record.type not in bound.forms:
        return False
    missing = missing_fields(bound.forms[record.type], LineReader(bound).fields_given(record))
    return all(may_be_left_out(record.type, field) for field in missing)
