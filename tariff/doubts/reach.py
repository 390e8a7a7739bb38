"""Applies a kind's `Reach` to a finding about a PTID's month, and spots kW that were sold at the wrong PTID."""

from collections.abc import Iterable

from events.values.amounts import TENTH_MW_KW, Kw
from events.values.months import AFTER_ALL, BEFORE_ALL, add_months, period_end, period_start
from tariff.doubts.declaring import Reach
from tariff.doubts.finding import Finding
from tariff.doubts.kinds import kind_named
from tariff.offers.book import Seller
from tariff.offers.crediting import Credit


def with_reach(finding: Finding, seller: Seller, credits: Iterable[Credit] = ()) -> Finding:
    """Set the months and the SCRs whose verdicts could depend on the finding."""
    (position, book), month, reach = seller, finding.month, kind_named(finding.kind).reach
    if reach is Reach.NO_VERDICT:
        return finding._replace(since=AFTER_ALL)

    # By default only later months are reached, because a failing offer with no result can still be replaced.
    since, until, affected = add_months(month, 1), month, position.mitigated_scrs
    if finding.since != BEFORE_ALL:  # The check named the month that it bears on.
        since = until = finding.since
    if reach is Reach.FLOORS and book.award:
        since = until = BEFORE_ALL
    elif reach is Reach.SEASON_KW:
        since, until = period_start(month) if book.award else since, period_end(month)
    elif reach is Reach.ALL_SCRS:
        since, until, affected = BEFORE_ALL, BEFORE_ALL, tuple(sorted(position.members))
    elif reach in (Reach.CREDITED_SCRS, Reach.CREDITED_AND_NAMED_SCRS):
        named = finding.scrs if reach is Reach.CREDITED_AND_NAMED_SCRS else ()
        affected = tuple(dict.fromkeys([*(credit.scr for credit in credits if credit.kw), *named]))
    return finding._replace(since=since, until=until, affected_scrs=affected)


def suggests_missing_transfer(undersold: Seller, oversold: Seller) -> bool:
    """Whether one PTID sold about as many kW too many as another left out of its offer."""
    if undersold.book.offer is None or oversold.locality not in (undersold.locality, None):
        return False
    offered_kw: Kw = oversold.book.offer.total_kw if oversold.book.offer else 0
    sold_kw = offered_kw or (oversold.book.award.kw if oversold.book.award else 0)
    left_out_kw = undersold.position.available_kw - undersold.book.offer.total_kw
    unmatched_kw = sold_kw - oversold.position.available_kw - left_out_kw
    return left_out_kw >= TENTH_MW_KW and -2 * TENTH_MW_KW < unmatched_kw < 2 * TENTH_MW_KW
