"""Folds one month of an SCR's events into its standing."""

from collections.abc import Callable
from typing import Any

from events.ledger import Recorded, in_force
from events.values.amounts import to_cents
from events.values.months import day_before
from projections.market.facts import MarketFacts
from projections.stored.findings import Finding
from tariff.scrs.standing import Standing

Fields = dict[str, Any]


def _withdraw(standing: Standing, fields: Fields) -> Standing:
    return standing._replace(withdrawn=True, ucap_kw=0)


def _enroll(standing: Standing, fields: Fields) -> Standing:
    if not standing.first_month:
        enrolled_on = fields.get("enrolled_on") or day_before(fields["month"]).isoformat()
        standing = standing._replace(first_month=fields["month"], enrolled_on=enrolled_on, zone=fields["zone"])
    standing = standing._replace(rip=fields["rip"], ptid=fields["ptid"], ucap_kw=fields["ucap_kw"], withdrawn=False)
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
    standing = standing._replace(notice_id=fields["id"], deadline_missed=False)
    if fields.get("exempt"):
        return standing._replace(outcome="exempt", summer_cents=None, winter_cents=None)
    summer_cents, winter_cents = to_cents(fields["summer"]), to_cents(fields["winter"])
    return standing._replace(outcome="floor", summer_cents=summer_cents, winter_cents=winter_cents)


# In the order in which they apply within a month.
_STEPS: dict[str, Callable[[Standing, Fields], Standing]] = {
    "scr_withdrawn": _withdraw,
    "scr_enrolled": _enroll,
    "scr_transferred": _transfer,
    "scr_derated": _derate,
    "data_deadline_missed": _miss_deadline,
    "terms_submitted": _take_terms,
    "floor_determined": _take_notice,
}
_ORDER = list(_STEPS)
_NEED_ENROLLMENT = {"scr_withdrawn": "withdrawal", "scr_transferred": "transfer", "scr_derated": "de-rate"}


def in_market_order(events: list[Recorded]) -> list[Recorded]:
    """Those of an SCR's unvoided events for one month that are in force, as they apply."""
    if len(events) == 1:
        return events
    return sorted(in_force(sorted(events)), key=lambda event: _ORDER.index(event.type))


def fold_month(before: Standing, events: list[Recorded], facts: MarketFacts, findings: list[Finding]) -> Standing:
    standing = before
    for event in in_market_order(events):
        if event.type in _NEED_ENROLLMENT and (standing.withdrawn or not standing.first_month):
            findings.append(_no_effect(event, standing))
        else:
            standing = _STEPS[event.type](standing, event.fields())
            if not before.first_month and event.type == "scr_enrolled" and standing.enrolled_on[:7] > event.month:
                findings.append(_enrolled_too_late(event, standing))
    test_inputs_arrived = standing.first_month != before.first_month or standing.terms_id != before.terms_id
    if test_inputs_arrived and standing.first_month and standing.notice_id is None:
        found = facts.estimate(standing)
        return standing._replace(
            outcome=found.outcome, summer_cents=found.summer_cents, winter_cents=found.winter_cents
        )
    return standing


def _no_effect(event: Recorded, standing: Standing) -> Finding:
    state = "withdrawn" if standing.withdrawn else "not yet enrolled"
    message = f"The {_NEED_ENROLLMENT[event.type]} of {event.fields()['scr']} has no effect: it was {state}."
    return Finding(event.subject, event.month, "no_effect", standing.rip or None, event.id, message)


def _enrolled_too_late(event: Recorded, standing: Standing) -> Finding:
    message = (
        f"{event.fields()['scr']} is said to have enrolled on {standing.enrolled_on}, after its first month. "
        "That date decides which test applies, so check it."
    )
    return Finding(event.subject, event.month, "enrolled_after_first_month", standing.rip, event.id, message)
