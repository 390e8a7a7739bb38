"""Folds one month of an SCR's events into its standing."""

from collections.abc import Callable
from typing import Any

from events import subjects
from events.ledger import Recorded, in_force
from events.values.amounts import to_cents
from events.values.months import BEFORE_ALL, day_before
from events.values.names import keyword
from projections.market.facts import MarketFacts
from projections.scrs.checks import event_oddities, finding_about, floor_oddities, stated_layers
from tariff.doubts.finding import Finding, Oddity
from tariff.doubts.sites import SiteEvent, no_effect
from tariff.scrs.standing import Standing, opened

Fields = dict[str, Any]


def _withdraw(standing: Standing, fields: Fields) -> Standing:
    return standing._replace(withdrawn=True, ucap_kw=0)


def _enroll(standing: Standing, fields: Fields) -> Standing:
    if not standing.first_month:
        enrolled_on = fields.get("enrolled_on") or day_before(fields["month"]).isoformat()
        standing = standing._replace(first_month=fields["month"], enrolled_on=enrolled_on, zone=fields["zone"])
    standing = standing._replace(
        rip=fields["rip"],
        ptid=fields["ptid"],
        ucap_kw=fields["ucap_kw"],
        withdrawn=False,
        enrollment_id=fields["id"],
        enrolled_in=fields["month"],
        through=fields.get("through", ""),
        name=fields.get("name", standing.name),
    )
    return _take_terms(standing, fields) if "terms" in fields else standing


def _transfer(standing: Standing, fields: Fields) -> Standing:
    return standing._replace(rip=fields["rip"], ptid=fields["ptid"])


def _derate(standing: Standing, fields: Fields) -> Standing:
    return standing._replace(ucap_kw=fields["ucap_kw"])


def _miss_deadline(standing: Standing, fields: Fields) -> Standing:
    return standing._replace(deadline_missed=True)


def _take_terms(standing: Standing, fields: Fields) -> Standing:
    # Only the first terms are tested, but any terms make good a missed deadline.
    return standing._replace(terms_id=standing.terms_id or fields["id"], deadline_missed=False)


def _take_notice(standing: Standing, fields: Fields) -> Standing:
    stated_by = None if keyword(fields.get("stated_by", "NYISO")) == "NYISO" else fields["stated_by"]
    standing = standing._replace(notice_id=fields["id"], stated_by=stated_by, deadline_missed=False)
    if fields.get("exempt"):
        return standing._replace(outcome="exempt", summer_cents=None, winter_cents=None)
    summer_cents, winter_cents = to_cents(fields["summer"]), to_cents(fields["winter"])
    return standing._replace(outcome="floor", summer_cents=summer_cents, winter_cents=winter_cents)


def _by_nyisos_notice(scr: str, month: str, facts: MarketFacts) -> Standing:
    """Its last, though a statement may have replaced it since, even in its own month."""
    events = facts.ledger.live(subjects.SCR + scr, facts.seq, BEFORE_ALL, month)
    notices = [_take_notice(Standing(), each.fields()) for each in events if each.type == "floor_determined"]
    return next((each for each in reversed(notices) if not each.stated_by), Standing())


def _open_balance(standing: Standing, fields: Fields) -> Standing:
    return opened(standing, fields["id"], stated_layers(fields, standing), fields.get("peak_ucap_kw", 0))


# In the order in which they apply within a month.
_STEPS: dict[str, Callable[[Standing, Fields], Standing]] = {
    "scr_withdrawn": _withdraw,
    "scr_enrolled": _enroll,
    "scr_transferred": _transfer,
    "scr_derated": _derate,
    "data_deadline_missed": _miss_deadline,
    "terms_submitted": _take_terms,
    "floor_determined": _take_notice,
    "balance_opened": _open_balance,
}
_ORDER = list(_STEPS)


def in_market_order(events: list[Recorded]) -> list[Recorded]:
    """Those of an SCR's unvoided events for one month that are in force, as they apply."""
    if len(events) == 1:
        return events
    return sorted(in_force(sorted(events)), key=lambda event: _ORDER.index(event.type))


def fold_month(
    scr: str, month: str, before: Standing, events: list[Recorded], facts: MarketFacts, findings: list[Finding]
) -> Standing:
    standing, events = before, in_market_order(events)
    if before.has_lapsed_by(month) and not (events and events[0].type == "scr_withdrawn"):
        standing = _withdraw(standing, {})
    oddities: list[Oddity] = []
    applied: list[tuple[Recorded, Fields]] = []
    for event in events:
        if idle := no_effect(SiteEvent(event.id, event.type, scr, month), standing):
            oddities.append(idle)
        else:
            applied.append((event, fields := event.fields()))
            standing = _STEPS[event.type](standing, fields)

    test_inputs_arrived = standing.first_month != before.first_month or standing.terms_id != before.terms_id
    if test_inputs_arrived and standing.first_month and standing.notice_id is None:
        found = facts.estimate(standing)
        standing = standing._replace(
            outcome=found.outcome, summer_cents=found.summer_cents, winter_cents=found.winter_cents
        )
    oddities += event_oddities(scr, before, standing, applied, facts)
    if standing.first_month and (test_inputs_arrived or standing.notice_id != before.notice_id):
        nyisos = _by_nyisos_notice(scr, month, facts) if standing.stated_by else Standing()
        oddities += floor_oddities(scr, before, standing, nyisos, facts)
    findings += (finding_about(scr, month, before, standing, each) for each in oddities)
    return standing
