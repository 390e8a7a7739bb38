"""Checks on generators, and on what a party's status as a Pivotal Supplier rests on."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from events import subjects
from events.values.months import AFTER_ALL, add_months
from tariff.doubts.finding import Finding, Oddity
from tariff.offers.book import Certification
from tariff.offers.offer import Offer
from tariff.offers.position import Position
from tariff.prose import megawatts
from tariff.suppliers.control import rebuts_control
from tariff.suppliers.pivotal import Duty, breaches

# An increase of up to this much is not Additional CRIS MW (23.2.1).
SMALL_INCREASE_KW = 2000
# Reading: NYISO may rule some three years ahead of an entry, but seldom more.
MOST_MONTHS_BEFORE_ENTRY = 48


class Registered(NamedTuple):
    month: str
    event_id: str
    party: str
    kw: int


class Entered(NamedTuple):
    month: str
    added_kw: int | None  # None if the whole unit enters.


class Retired(NamedTuple):
    month: str
    restored_in: str
    kw: int


def unexplained_growth(
    ptid: str, registered: Sequence[Registered], entered: Sequence[Entered], retired: Sequence[Retired]
) -> Iterator[Finding]:
    """MW that appear with no tranche are taken to be as free as the rest, though they may carry a floor."""

    def added_kw(after: str, through: str) -> int:
        return sum(each.added_kw or 0 for each in entered if after < each.month <= through)

    known = registered[0]
    for now in registered[1:]:
        # A rating may fall and rise again, but MW that were retired come back as new ones.
        gone = [each for each in retired if known.month <= each.month < now.month < each.restored_in]
        since = max([known.month, *(add_months(each.month, -1) for each in gone)])
        left_kw = known.kw - sum(each.kw for each in gone)
        if any(each.added_kw is None and since < each.month <= now.month for each in entered):
            known = now
        elif (grown_kw := now.kw - left_kw - added_kw(known.month, now.month)) > SMALL_INCREASE_KW:
            message = (
                f"PTID {ptid} grew from {megawatts(max(0, left_kw))} to {megawatts(now.kw)} in {now.month}, "
                f"and no tranche accounts for {megawatts(grown_kw)} of that."
            )
            oddity = Oddity("unexplained_growth", message, (now.event_id,), cause=("unexplained_growth", ptid))
            covering = (
                each.month
                for each in entered
                if each.month > now.month
                and (each.added_kw is None or added_kw(now.month, each.month) + SMALL_INCREASE_KW >= grown_kw)
            )
            until = next((add_months(month, -1) for month in covering), AFTER_ALL)
            found = oddity.found(subjects.PTID + ptid, now.month, now.party, ptid)
            yield found._replace(since=now.month, until=until)
            known = now


def old_notice(ptid: str, notice: tuple[str, str], entry: tuple[str, str]) -> Iterator[Oddity]:
    """Each is an event's id and month. Such a notice may be of an earlier life, whose end is not on record."""
    if add_months(notice[1], MOST_MONTHS_BEFORE_ENTRY) < entry[1]:
        message = f"PTID {ptid} entered in {entry[1]}, and the notice that governs it is of {notice[1]}."
        yield Oddity("old_notice", message, (notice[0], entry[0]), cause=("old_notice", ptid))


def disqualified_twice(ptid: str, month: str, event_ids: Sequence[str]) -> Iterator[Oddity]:
    """Disqualifications add up, yet the later of two in one month replaces the earlier. Either may be meant."""
    if len(event_ids) > 1:
        message = f"PTID {ptid} has {len(event_ids)} disqualifications for {month}, and only the last counts."
        yield Oddity("disqualified_twice", message, tuple(event_ids), cause=("disqualified_twice", ptid))


def rests_on_the_rebuttal(duty: Duty | None, unrebutted: Duty, position: Position, offer: Offer | None) -> bool:
    """With no offer to judge, any offer might."""
    return offer is None or (
        any(breaches(unrebutted, position, offer)) and not (duty and any(breaches(duty, position, offer)))
    )


def rebuttal_in_doubt(unrebutted: Duty, sales: Sequence[Certification]) -> Oddity:
    message = (
        f"Without its strip and monthly sales to rebut Control, {unrebutted.party} "
        f"{'would' if unrebutted.certain else 'might'} be a Pivotal Supplier in NYC. "
        "NYISO filed on 6 February 2017 to end that rebuttal, and the outcome is not known here."
    )
    return Oddity(
        "rebuttal_in_doubt", message, tuple(each.event_id for each in sales if rebuts_control(each.sale, "NYC"))
    )
