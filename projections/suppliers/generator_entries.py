"""Which entry and which notice govern one tranche of a generator in a month. A floor starts at entry."""

from typing import NamedTuple

from events.values.months import AFTER_ALL
from projections.suppliers.generator_capacity import findings_on
from projections.suppliers.generator_events import Fields, GeneratorEvents


class Governing(NamedTuple):
    entry: Fields | None = None
    notice: Fields | None = None
    enters_in: str | None = None  # If its entry is still to come.


def governing(history: GeneratorEvents, tranche: str | None, month: str) -> Governing:
    entries, notices = (
        [each for each in history.all(kind, AFTER_ALL) if each.get("tranche") == tranche]
        for kind in ("generator_entered", "generator_floor_determined")
    )
    exits = [each["month"] for each in history.all("generator_reduced", AFTER_ALL) if _is_an_exit(each)]
    notices = [each for each in notices if each["month"] <= month]
    # A notice after the unit had left is for a new life, even if that life's entry is not on record.
    left_in = max(
        (each for each in _final_exits(history, month) if notices and each <= notices[-1]["month"]), default=""
    )
    if tranche is None and not any(each["month"] >= left_in for each in entries):
        entries, notices = [], [each for each in notices if each["month"] >= left_in]
    entered = [each for each in entries if each["month"] <= month]
    if entered:
        notices = [each for each in notices if _is_for(entered, exits, each["month"])]
        return Governing(entered[-1], notices[-1] if notices else None)
    if entries and not any(month < left <= entries[0]["month"] for left in exits):
        return Governing(enters_in=entries[0]["month"])
    if not notices:
        return Governing()
    # With no generator_entered, the first notice dates the entry.
    return Governing({"id": "a generator_entered", "month": notices[0]["month"]}, notices[-1])


def _final_exits(history: GeneratorEvents, month: str) -> list[str]:
    exits = filter(_is_an_exit, history.all("generator_reduced", month))
    return [each["month"] for each in exits if month < findings_on(history, each).get("restored", AFTER_ALL)]


def _is_an_exit(reduction: Fields) -> bool:
    return bool(reduction["action"] == "retirement" and "mw" not in reduction)


def _is_for(entered: list[Fields], exits: list[str], notice_month: str) -> bool:
    """A notice may come ahead of the latest entry, but not from the life that the unit had before it."""
    since = max([left for left in exits if left <= entered[-1]["month"]], default="")
    is_between_lives = all(not since <= each["month"] <= notice_month for each in entered[:-1])
    return notice_month >= entered[-1]["month"] or (notice_month >= since and is_between_lives)
