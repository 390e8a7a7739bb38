"""Folds one month of an SCR's events into its standing.

The fold runs no check and stores nothing, so it can be run on any events, such as some that are no longer in force.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from events.ledger import Recorded, in_force
from events.values.amounts import to_cents
from events.values.months import day_before
from events.values.names import keyword
from projections.market.facts import MarketFacts
from tariff.scrs.standing import Standing, opened, stated_layers

Fields = dict[str, Any]


class Step(NamedTuple):
    event: Recorded
    fields: Fields
    standing: Standing  # Just before the event.
    was_applied: bool


class FoldedMonth(NamedTuple):
    standing: Standing  # Its status and kW are not brought up to date until it is `classified`.
    steps: list[Step]


def _withdraw(standing: Standing, fields: Fields) -> Standing:
    return standing._replace(withdrawn=True, ucap_kw=0)


def _enroll(standing: Standing, fields: Fields) -> Standing:
    if not standing.first_month:
        enrolled_on = fields.get("enrolled_on") or day_before(fields["month"]).isoformat()
        standing = standing._replace(
            first_month=fields["month"],
            enrolled_on=enrolled_on,
            is_date_given="enrolled_on" in fields,
            zone=fields["zone"],
        )
    standing = standing._replace(
        rip=fields["rip"],
        ptid=fields["ptid"],
        ucap_kw=fields["ucap_kw"],
        withdrawn=False,
        enrollment_id=fields["id"],
        enrolled_in=fields["month"],
        through=fields.get("through", ""),
        name=fields.get("name", standing.name),
        transfer_id="",
        transferred_in="",
    )
    return _apply_terms(standing, fields) if "terms" in fields else standing


def _transfer(standing: Standing, fields: Fields) -> Standing:
    return standing._replace(
        rip=fields["rip"], ptid=fields["ptid"], transfer_id=fields["id"], transferred_in=fields["month"]
    )


def _derate(standing: Standing, fields: Fields) -> Standing:
    return standing._replace(ucap_kw=fields["ucap_kw"])


def _miss_deadline(standing: Standing, fields: Fields) -> Standing:
    return standing._replace(deadline_missed=True)


def _apply_terms(standing: Standing, fields: Fields) -> Standing:
    # Only the first terms are tested, but any terms make good a missed deadline.
    return standing._replace(terms_id=standing.terms_id or fields["id"], deadline_missed=False)


def apply_notice(standing: Standing, fields: Fields) -> Standing:
    stated_by = None if keyword(fields.get("stated_by", "NYISO")) == "NYISO" else fields["stated_by"]
    standing = standing._replace(notice_id=fields["id"], stated_by=stated_by, deadline_missed=False)
    if fields.get("exempt"):
        return standing._replace(outcome="exempt", summer_cents=None, winter_cents=None)
    summer_cents, winter_cents = to_cents(fields["summer"]), to_cents(fields["winter"])
    return standing._replace(outcome="floor", summer_cents=summer_cents, winter_cents=winter_cents)


def _open_balance(standing: Standing, fields: Fields) -> Standing:
    return opened(standing, fields["id"], stated_layers(fields, standing), fields.get("peak_ucap_kw", 0))


# They are listed in the order in which they apply within a month.
_HANDLERS: dict[str, Callable[[Standing, Fields], Standing]] = {
    "scr_withdrawn": _withdraw,
    "scr_enrolled": _enroll,
    "scr_transferred": _transfer,
    "scr_derated": _derate,
    "data_deadline_missed": _miss_deadline,
    "terms_submitted": _apply_terms,
    "floor_determined": apply_notice,
    "balance_opened": _open_balance,
}
_ORDER = list(_HANDLERS)
_NEED_ENROLLMENT = ("scr_withdrawn", "scr_transferred", "scr_derated")


def in_market_order(events: list[Recorded]) -> list[Recorded]:
    """Drop the replaced events from an SCR's month, and sort the rest in the order in which they apply."""
    if len(events) == 1:
        return events
    return sorted(in_force(sorted(events)), key=lambda event: _ORDER.index(event.type))


def fold_month(before: Standing, month: str, events: list[Recorded], facts: MarketFacts) -> FoldedMonth:
    standing, events, steps = before, in_market_order(events), []
    if before.has_lapsed_by(month) and not (events and events[0].type == "scr_withdrawn"):
        standing = _withdraw(standing, {})
    for event in events:
        applies = event.type not in _NEED_ENROLLMENT or (bool(standing.first_month) and not standing.withdrawn)
        steps.append(Step(event, fields := event.fields(), standing, applies))
        if applies:
            standing = _HANDLERS[event.type](standing, fields)

    if standing.first_month and standing.notice_id is None and has_new_test_inputs(before, standing):
        estimate = facts.estimate(standing)
        standing = standing._replace(
            outcome=estimate.outcome, summer_cents=estimate.summer_cents, winter_cents=estimate.winter_cents
        )
    return FoldedMonth(standing, steps)


def has_new_test_inputs(before: Standing, after: Standing) -> bool:
    """Whether the first enrollment or the first terms have arrived, so that the exemption test must be run."""
    return after.first_month != before.first_month or after.terms_id != before.terms_id
