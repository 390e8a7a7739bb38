"""Which entry and which notice govern one tranche of a generator in a month. A floor starts at entry."""

from typing import NamedTuple

from events.values.months import AFTER_ALL
from projections.suppliers.generator_capacity import review_findings
from projections.suppliers.generator_events import Fields, GeneratorEvents


class Governing(NamedTuple):
    entry: Fields | None = None
    notice: Fields | None = None
    enters_in: str | None = None  # If its entry is still to come.


def governing(history: GeneratorEvents, tranche: str | None, month: str) -> Governing:
    entries, notices = (
        [event for event in history.all(kind, AFTER_ALL) if event.get("tranche") == tranche]
        for kind in ("generator_entered", "generator_floor_determined")
    )
    exits = exit_months(history)
    notices = [notice for notice in notices if notice["month"] <= month]
    # A notice dated after the unit retired belongs to a re-entry, even if that entry is not on record.
    retired_in = max(
        (exit_month for exit_month in _final_exits(history, month) if notices and exit_month <= notices[-1]["month"]),
        default="",
    )
    if tranche is None and not any(entry["month"] >= retired_in for entry in entries):
        entries, notices = [], [notice for notice in notices if notice["month"] >= retired_in]
    entered = [entry for entry in entries if entry["month"] <= month]
    if entered:
        notices = [notice for notice in notices if _belongs_to_latest_entry(entered, exits, notice["month"])]
        return Governing(entered[-1], notices[-1] if notices else None)
    if entries and not any(month < exit_month <= entries[0]["month"] for exit_month in exits):
        return Governing(enters_in=entries[0]["month"])
    if not notices:
        return Governing()
    # With no generator_entered, the first notice dates the entry.
    return Governing({"id": "a generator_entered", "month": notices[0]["month"]}, notices[-1])


def exit_months(history: GeneratorEvents) -> list[str]:
    return [reduction["month"] for reduction in history.all("generator_reduced", AFTER_ALL) if _is_an_exit(reduction)]


def _final_exits(history: GeneratorEvents, month: str) -> list[str]:
    exits = filter(_is_an_exit, history.all("generator_reduced", month))
    return [
        reduction["month"]
        for reduction in exits
        if month < review_findings(history, reduction).get("restored", AFTER_ALL)
    ]


def _is_an_exit(reduction: Fields) -> bool:
    return bool(reduction["action"] == "retirement" and "mw" not in reduction)


def _belongs_to_latest_entry(entered: list[Fields], exits: list[str], notice_month: str) -> bool:
    """A notice may be dated before the latest entry, unless it belongs to an earlier period of service."""
    since = max([exit_month for exit_month in exits if exit_month <= entered[-1]["month"]], default="")
    is_before_re_entry = all(not since <= entry["month"] <= notice_month for entry in entered[:-1])
    return notice_month >= entered[-1]["month"] or (notice_month >= since and is_before_re_entry)
