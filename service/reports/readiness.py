"""What still needs doing before a month's auction closes."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from typing_extensions import TypedDict

from events.values.amounts import TENTH_MW_KW, mw_text, to_kw
from events.values.times import in_new_york, utc_timestamp
from projections.snapshot import Snapshot
from service.reports.doubts import FindingRow
from service.reports.floors import BarredRow, PtidRow, StandingOffer
from service.reports.visibility import ForRip
from tariff.auction.calendar import estimated_dates
from tariff.prose import MAX_LISTED, listed, megawatts


class Unoffered(TypedDict):
    """A PTID with at least 0.1 MW to offer, and no offer."""

    ptid: ForRip[str]
    rips: ForRip[list[str]]
    available_kw: ForRip[int]
    highest_floor: ForRip[str | None]
    must_offer: ForRip[bool]


class Shortfall(TypedDict):
    ptid: ForRip[str]
    rips: ForRip[list[str]]
    mw_to_cover: ForRip[str]


class UnderOffered(TypedDict):
    """A standing offer for less than half of what is available. It is lawful, but likely a slip."""

    code: ForRip[str]
    ptid: ForRip[str]
    offered_kw: ForRip[int]
    available_kw: ForRip[int]
    message: ForRip[str]


class EstimatedDates(TypedDict):
    """Counted in business days back from the start of the month. No offer fails on them."""

    certification_closes: ForRip[str]
    offers_open: ForRip[str]
    offers_close: ForRip[str]
    results_posted: ForRip[str]


class Readiness(TypedDict):
    """`ready` means that there are PTIDs, and no list but `doubts`, `warnings` and `unconfirmed_ptids` has items.

    With no close on record the times are null, and `estimated_dates` is given.
    """

    month: ForRip[str]
    ready: ForRip[bool]
    closes_at: ForRip[str | None]
    seconds_to_close: ForRip[int | None]
    closed: ForRip[bool | None]
    ptids: ForRip[int]
    ptids_without_offer: ForRip[list[Unoffered]]
    failing_offers: ForRip[list[StandingOffer]]
    shortfalls: ForRip[list[Shortfall]]
    pending_scrs: ForRip[list[BarredRow]]
    doubts: ForRip[list[FindingRow]]
    as_of_seq: ForRip[int]
    rulebook: ForRip[str]
    estimated_dates: ForRip[EstimatedDates | None]
    unconfirmed_ptids: ForRip[list[str]]
    warnings: ForRip[list[UnderOffered]]


def readiness(view: Snapshot, month: str, ptids: list[PtidRow], doubts: list[FindingRow], now: datetime) -> Readiness:
    closes_at = view.closes_at(month)
    unoffered = [
        Unoffered(
            ptid=row["ptid"],
            rips=row["rips"],
            available_kw=row["available_kw"],
            highest_floor=row["highest_floor"],
            must_offer=row["must_offer"],
        )
        for row in ptids
        if row["offer"] is None and row["available_kw"] >= TENTH_MW_KW
    ]
    failing = [row["offer"] for row in ptids if row["offer"] and not row["offer"]["compliant"]]
    shortfalls = [
        Shortfall(ptid=row["ptid"], rips=row["rips"], mw_to_cover=mw_text(row["shortfall_kw"]))
        for row in ptids
        if row["shortfall_kw"]
    ]
    pending = [scr for row in ptids for scr in row["not_offerable"]]
    return Readiness(
        month=month,
        ready=bool(ptids) and not (unoffered or failing or shortfalls or pending),
        closes_at=utc_timestamp(closes_at) if closes_at else None,
        seconds_to_close=max(0, int((closes_at - now).total_seconds())) if closes_at else None,
        closed=now > closes_at if closes_at else None,
        ptids=len(ptids),
        ptids_without_offer=unoffered,
        failing_offers=failing,
        shortfalls=shortfalls,
        pending_scrs=pending,
        doubts=doubts,
        as_of_seq=view.as_of_seq,
        rulebook=view.rulebook.name,
        estimated_dates=None if closes_at else _estimated_dates_row(month),
        unconfirmed_ptids=[row["ptid"] for row in ptids if row["reconciled"] is None],
        warnings=list(filter(None, map(_under_offered, ptids))),
    )


def _under_offered(row: PtidRow) -> UnderOffered | None:
    if (offer := row["offer"]) is None or row["available_kw"] < TENTH_MW_KW:
        return None
    offered_kw, available_kw = int(sum(to_kw(point["mw"]) for point in offer["points"])), row["available_kw"]
    if offered_kw:  # Leaving some sites out is a choice, and their kW are not available. Offering nothing is warned of.
        available_kw -= sum(
            site["kw"] for tier in row["floors"] for site in tier["scrs"] if site["scr"] in offer["omit"]
        )
    if 2 * offered_kw >= available_kw:
        return None
    amount = f"Only {megawatts(offered_kw)}" if offered_kw else "None"
    return UnderOffered(
        code="under_offered",
        ptid=row["ptid"],
        offered_kw=offered_kw,
        available_kw=available_kw,
        message=f"{amount} of the {megawatts(available_kw)} available is offered.",
    )


def ptids_not_ready(report: Readiness) -> set[str]:
    return {todo.ptid for todo in todos(report) if todo.kind not in ("doubt", "under_offered")}


def _estimated_dates_row(month: str) -> EstimatedDates:
    dates = estimated_dates(month)
    return EstimatedDates(
        certification_closes=dates.certification_closes.isoformat(),
        offers_open=dates.offers_open.isoformat(),
        offers_close=dates.offers_close.isoformat(),
        results_posted=dates.results_posted.isoformat(),
    )


def unconfirmed_text(ptids: list[str]) -> str:
    """Empty if there are none."""
    if not ptids:
        return ""
    return (
        f"NYISO's own figures are not on record for PTID {listed(ptids)}. "
        "Only they can reveal a wrong figure that no other record contradicts (position_confirmed)."
    )


def time_left(seconds: int) -> str:
    hours, minutes = divmod(seconds // 60, 60)
    days, hours = divmod(hours, 24)
    return f"{days} d {hours} h" if days else f"{hours} h {minutes} min" if hours else f"{minutes} min"


def closing_text(report: Readiness) -> str:
    if report["closes_at"] is None:
        dates = estimated_dates(report["month"])
        return (
            f"No close is on record for this auction. Estimated dates: certification closes on "
            f"{dates.certification_closes}, offers open on {dates.offers_open} and close on {dates.offers_close}, "
            f"and results come on {dates.results_posted}."
        )
    when = in_new_york(datetime.fromisoformat(report["closes_at"]))
    if report["closed"]:
        return f"The auction closed at {when}."
    return f"The auction closes in {time_left(report['seconds_to_close'] or 0)}, at {when}."


class Todo(NamedTuple):
    kind: str
    ptid: str
    message: str
    scr: str = ""
    doubt: FindingRow | None = None
    codes: tuple[str, ...] = ()  # Those of a failing offer's violations.


def todos(report: Readiness) -> Iterator[Todo]:
    """The things to do before the close, the costliest kinds first."""
    for offer in report["failing_offers"]:
        message = " ".join(violation["message"] for violation in offer["violations"])
        codes = tuple(violation["code"] for violation in offer["violations"])
        yield Todo("failing_offer", offer["ptid"], message, codes=codes)
    for shortfall in report["shortfalls"]:
        yield Todo("shortfall", shortfall["ptid"], f"{shortfall['mw_to_cover']} MW of certified sales must be covered.")
    for doubt in report["doubts"]:
        ptids = ", ".join(doubt["ptids"][:MAX_LISTED])
        yield Todo("doubt", ptids, f"{doubt['message']} (Doubt {doubt['doubt']}.)", doubt=doubt)
    for scr in report["pending_scrs"]:
        message = f"{scr['scr']} ({scr['ucap_kw']:,} kW) may not be offered. {scr['advice']}".strip()
        yield Todo(scr["status"], scr["ptid"], message, scr["scr"])
    for unoffered in report["ptids_without_offer"]:
        floor = f", with a highest floor of ${unoffered['highest_floor']}" if unoffered["highest_floor"] else ""
        duty = " As a Pivotal Supplier's, it must be offered." if unoffered["must_offer"] else ""
        yield Todo("no_offer", unoffered["ptid"], f"{mw_text(unoffered['available_kw'])} MW is available{floor}.{duty}")
    for warning in report["warnings"]:
        yield Todo(warning["code"], warning["ptid"], warning["message"])
