"""Checks on generators, and on what a party's status as a Pivotal Supplier rests on."""

from collections.abc import Iterator

from events.values.months import AFTER_ALL, add_months, capability_year
from tariff.doubts.declaring import Kind
from tariff.doubts.finding import Finding, at_ptid
from tariff.doubts.stages import GENERATOR, REBUTTAL, GeneratorHistory, Rebuttal
from tariff.prose import megawatts
from tariff.suppliers.control import rebuts_control
from tariff.suppliers.pivotal import breaches

# An increase of up to this much is not Additional CRIS MW (23.2.1).
SMALL_INCREASE_KW = 2000
# Reading: NYISO may rule some three years ahead of an entry, but seldom more.
MAX_MONTHS_BEFORE_ENTRY = 48

UNEXPLAINED_GROWTH = Kind(
    "unexplained_growth",
    summary="A generator has grown, with no tranche for the added MW.",
    fix="Record Additional CRIS MW as a tranche (generator_entered). If it is only a new rating, accept this doubt.",
    when="A generator in zones G to J is registered over 2 MW larger than it has been, less what was retired, and no "
    "tranche or new entry accounts for it",
)


@UNEXPLAINED_GROWTH.check(GENERATOR)
def _unexplained_growth(history: GeneratorHistory) -> Iterator[Finding]:
    """MW that appear with no tranche are taken to be as free as the rest, though they may carry a floor."""
    ptid, entries = history.ptid, history.entries

    def added_kw(after: str, through: str) -> int:
        return sum(entry.added_kw or 0 for entry in entries if after < entry.month <= through)

    baseline, *later_registrations = history.registrations
    for registration in later_registrations:
        month = registration.month
        # A rating may fall and rise again, but MW that were retired come back as new ones.
        retirements = [
            retirement
            for retirement in history.retirements
            if baseline.month <= retirement.month < month < retirement.restored_in
        ]
        since = max([baseline.month, *(add_months(retirement.month, -1) for retirement in retirements)])
        left_kw = baseline.kw - sum(retirement.kw for retirement in retirements)
        if any(entry.added_kw is None and since < entry.month <= month for entry in entries):
            baseline = registration
        elif (grown_kw := registration.kw - left_kw - added_kw(baseline.month, month)) > SMALL_INCREASE_KW:
            message = (
                f"PTID {ptid} grew from {megawatts(max(0, left_kw))} to {megawatts(registration.kw)} in {month}, "
                f"and no tranche accounts for {megawatts(grown_kw)} of that."
            )
            explained_in = (
                entry.month
                for entry in entries
                if entry.month > month
                and (entry.added_kw is None or added_kw(month, entry.month) + SMALL_INCREASE_KW >= grown_kw)
            )
            until = next((add_months(entry_month, -1) for entry_month in explained_in), AFTER_ALL)
            at = at_ptid(ptid, month, registration.party)
            finding = UNEXPLAINED_GROWTH.finding(at, message, registration.event_id, key=(ptid,))
            yield finding._replace(since=month, until=until)
            baseline = registration


OLD_NOTICE = Kind(
    "old_notice",
    summary="A generator's floor or exemption rests on a notice from over four years before its entry.",
    fix="Record NYISO's notice for this entry (generator_floor_determined), or the retirement before it.",
    when="The notice that governs a generator is from over four years before its entry",
)


@OLD_NOTICE.check(GENERATOR)
def _old_notice(history: GeneratorHistory) -> Iterator[Finding]:
    """So old a notice may belong to an earlier entry, whose retirement is not on record."""
    for notice_id, notice_month, entry_id, entry_month, last_month in history.notices:
        if add_months(notice_month, MAX_MONTHS_BEFORE_ENTRY) < entry_month:
            message = (
                f"PTID {history.ptid} entered in {entry_month}, and the notice that governs it is of {notice_month}."
            )
            finding = OLD_NOTICE.finding(
                history.location(entry_month), message, notice_id, entry_id, key=(history.ptid,)
            )
            yield finding._replace(since=entry_month, until=last_month)


DISQUALIFIED_TWICE = Kind(
    "disqualified_twice",
    summary="A generator has two disqualifications for one month, and the later replaced the earlier.",
    fix="Void the earlier if it was corrected. If they add up, void both and record their sum.",
    when="A generator has two disqualifications for one month. The later replaces the earlier, though they may be "
    "meant to add up",
)


@DISQUALIFIED_TWICE.check(GENERATOR)
def _disqualified_twice(history: GeneratorHistory) -> Iterator[Finding]:
    for month, event_ids in history.disqualifications.items():
        if len(event_ids) > 1:
            message = (
                f"PTID {history.ptid} has {len(event_ids)} disqualifications for {month}, and only the last counts."
            )
            finding = DISQUALIFIED_TWICE.finding(history.location(month), message, *event_ids, key=(history.ptid,))
            yield finding._replace(since=month, until=f"{capability_year(month) + 1}-04")


REBUTTAL_IN_DOUBT = Kind(
    "rebuttal_in_doubt",
    summary="A pass rests on a rebuttal of Control by sale, which NYISO filed to end.",
    fix="Record NYISO's own word for the month (pivotal_determined).",
    when="From March 2017, an offer passes only because strip or monthly sales rebut Control in NYC",
)


@REBUTTAL_IN_DOUBT.check(REBUTTAL)
def _rebuttal_in_doubt(rebuttal: Rebuttal) -> Iterator[Finding]:
    position, party, offer, duty, stricter_duty, sales = rebuttal
    # With no offer to judge, the doubt stands, because any offer might depend on the rebuttal.
    if offer:
        fails_anyway = duty and any(breaches(duty, position, offer))
        if fails_anyway or not any(breaches(stricter_duty, position, offer)):
            return
    message = (
        f"Without its strip and monthly sales to rebut Control, {stricter_duty.party} "
        f"{'would' if stricter_duty.certain else 'might'} be a Pivotal Supplier in NYC. "
        "NYISO filed on 6 February 2017 to end that rebuttal, and the outcome is not known here."
    )
    event_ids = (sale.event_id for sale in sales if rebuts_control(sale.sale, "NYC"))
    yield REBUTTAL_IN_DOUBT.finding(at_ptid(position.ptid, position.month, party), message, *event_ids)
