"""Finds the claims that lost among one generator's records."""

from collections.abc import Iterator

from events import subjects
from events.descriptions import describe_fields
from events.ledger import Recorded
from events.values.months import AFTER_ALL, add_months, is_summer, period_end
from projections.claims.lost_events import claim_finding, contests, restoring_claims
from projections.scrs.fold import apply_notice
from projections.snapshot import Snapshot
from projections.suppliers.generator_entries import Governing, exit_months, governing
from projections.suppliers.generator_events import Fields, history_of
from projections.suppliers.generator_floors import Floor, floor_of
from tariff.doubts.checks.claims import RECORD_REPLACED
from tariff.doubts.checks.floors import NOTICE_DISAGREES
from tariff.doubts.claims import Claim, SeasonalCents, is_higher_in_a_season, notice_settles_estimate, seasonal_floor
from tariff.doubts.finding import Location
from tariff.localities import locality_of
from tariff.prose import seasonal_dollars
from tariff.scrs.standing import Standing


def generator_claims(view: Snapshot, ptid: str) -> Iterator[Claim]:
    in_contest = contests(view, list(view.ledger.with_prefix(subjects.GENERATOR + ptid, view.seq)))
    registrations = [contest.event.fields() for contest in in_contest if contest.event.type == "generator_registered"]
    if not registrations:
        return
    at = Location(subjects.GENERATOR + ptid, registrations[0]["month"], registrations[-1]["party"], ptid)
    # A second disqualification is reported as `disqualified_twice`, since the two may be meant to add up.
    lost = [
        contest
        for contest in in_contest
        if contest.is_lost and (contest.void or contest.event.type != "ucap_disqualified")
    ]
    yield from restoring_claims(lost, at, AFTER_ALL)
    yield from _entries_without_exits(view, at, [contest.event for contest in in_contest if contest.is_in_force])
    notices = [
        contest.event
        for contest in in_contest
        if contest.is_in_force and contest.event.type == "generator_floor_determined"
    ]
    yield from _overruled_floors(
        view, at, locality_of(registrations[0]["zone"]), sorted(notices, key=lambda notice: notice.month)
    )


def _entries_without_exits(view: Snapshot, at: Location, in_force: list[Recorded]) -> Iterator[Claim]:
    """A unit is tested once each time that it enters, and it cannot enter again unless it has left."""
    exits = exit_months(history_of(view, at.ptid))
    previous: dict[str | None, Recorded] = {}
    for entry in sorted(
        (event for event in in_force if event.type == "generator_entered"), key=lambda event: event.month
    ):
        tranche = entry.fields().get("tranche")
        earlier, previous[tranche] = previous.get(tranche), entry
        if earlier and not any(earlier.month < month <= entry.month for month in exits):
            message = (
                f"The generator at PTID {at.ptid} entered in {earlier.month} and again in {entry.month}, "
                "with no retirement between them. The later entry governs."
            )
            finding = claim_finding(
                RECORD_REPLACED, at._replace(month=entry.month), message, [earlier, entry], winner=entry
            )
            yield Claim(finding=finding, since=entry.month, until=AFTER_ALL, overruled=frozenset([entry.seq]))


def _overruled_floors(view: Snapshot, at: Location, locality: str, notices: list[Recorded]) -> Iterator[Claim]:
    """The estimate and each notice, against the later notices for the same entry."""
    history = history_of(view, at.ptid)
    by_entry: dict[tuple[str, str | None], tuple[Fields | None, list[Recorded]]] = {}
    for notice in notices:
        tranche, month = notice.fields().get("tranche"), notice.month
        entry = governing(history, tranche, governing(history, tranche, month).enters_in or month).entry
        by_entry.setdefault((entry["month"] if entry else "", tranche), (entry, []))[1].append(notice)
    for entry, own in by_entry.values():
        stated = [seasonal_floor(apply_notice(Standing(), notice.fields())) for notice in own]
        claimed = [
            (f"NYISO's notice for {notice.month}", notice, cents) for notice, cents in zip(own, stated, strict=True)
        ]
        if entry and (event := view.ledger.by_id(entry["id"])):
            estimated = _estimated_floors(view, locality, entry)
            estimate = estimated[0].cents or 0, estimated[1].cents or 0
            if not any(notice_settles_estimate(cents, estimate) for cents in stated):
                claimed.append(("The estimate", event, estimate))
            is_known = all(floor.outcome != "pending" for floor in estimated)
            if is_known and event.month < own[0].month and is_higher_in_a_season(stated[0], estimate):
                yield _since_entry(at, event, own[0], stated[0])
        for source, event, cents in claimed:
            later = own[own.index(event) + 1 :] if event in own else own
            for lower in (notice for notice in later if is_higher_in_a_season(cents, stated[own.index(notice)])):
                message = (
                    f"{source} gives the generator at PTID {at.ptid} a floor of {seasonal_dollars(cents)}, but the "
                    f"notice for {lower.month} says: {describe_fields(lower.fields(), event.fields())}."
                )
                finding = claim_finding(
                    NOTICE_DISAGREES, at._replace(month=lower.month), message, [event, lower], winner=lower
                )
                overruled = frozenset(notice.seq for notice in later)
                yield Claim(finding=finding, since=lower.month, until=AFTER_ALL, overruled=overruled)


def _since_entry(at: Location, entry: Recorded, notice: Recorded, cents: SeasonalCents) -> Claim:
    """The test is run once, so the first notice speaks for every month since the entry."""
    message = (
        f"NYISO's notice for {notice.month} gives the generator at PTID {at.ptid} a floor of "
        f"{seasonal_dollars(cents)}, above the estimate that has governed since its entry in {entry.month}."
    )
    finding = claim_finding(NOTICE_DISAGREES, at._replace(month=entry.month), message, [entry, notice], winner=entry)
    return Claim(finding=finding, since=entry.month, until=AFTER_ALL, backdated_id=notice.id)


def _estimated_floors(view: Snapshot, locality: str, entry: Fields) -> list[Floor]:
    """For its first summer, and its first winter."""
    months = sorted([entry["month"], add_months(period_end(entry["month"]), 1)], key=is_summer, reverse=True)
    return [floor_of(view, locality, month, Governing(entry)) for month in months]
