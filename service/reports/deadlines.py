"""The tariff's deadlines for generators and their parties, as of one month."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from typing_extensions import TypedDict

from events import subjects
from events.values.months import day_before
from events.values.times import NEW_YORK, parse_time
from projections.snapshot import Snapshot
from projections.suppliers.control import suppliers
from projections.suppliers.generator_events import Fields, GeneratorEvents, generator_events
from projections.suppliers.generators import going_forward_costs
from service.reports.visibility import ForRip
from tariff.auction.calendar import business_days_before
from tariff.suppliers import deadlines as rule

_OPENS, _CLOSES = "opens (opens_at)", "closes (closes_at)"


class DeadlineRow(TypedDict):
    """`due` is null if `note` names a missing date, or if there is no end."""

    due: ForRip[str | None]
    party: ForRip[str]
    ptid: ForRip[str | None]
    what: ForRip[str]
    section: ForRip[str]
    note: ForRip[str | None]


class _Deadline(NamedTuple):
    day: date | None
    what: str
    section: str
    note: str | None = None


def deadline_rows(view: Snapshot, month: str) -> list[DeadlineRow]:
    schedule = view.month_event(subjects.MARKET, month)
    times = schedule.fields() if schedule else {}
    closes_on, opens_on = (
        parse_time(times[name]).astimezone(NEW_YORK).date() if name in times else None
        for name in ("closes_at", "opens_at")
    )
    deadlines: list[tuple[str, str | None, _Deadline]] = []
    for ptid, generator in suppliers(view, month).generators.items():
        history = generator_events(view)[ptid]
        own_deadlines = [
            *_cost_deadlines(history, month, closes_on),
            *_host_load_deadlines(history, month, opens_on),
            *_outage_deadlines(history, month),
        ]
        deadlines += [(generator.registration["party"], ptid, deadline) for deadline in own_deadlines]
    deadlines += [
        (measure.fields()["party"], None, _measure_expiry(measure.fields(), month))
        for measure in view.ledger.in_force_with_prefix(subjects.MEASURE, view.seq, through=month)
    ]
    rows = [
        DeadlineRow(
            due=deadline.day.isoformat() if deadline.day else None,
            party=party,
            ptid=ptid,
            what=deadline.what,
            section=deadline.section,
            note=deadline.note,
        )
        for party, ptid, deadline in deadlines
    ]
    return sorted(rows, key=lambda row: row["due"] or "~")


def _request_note(fields: Fields | None, due_on: date | None, missing_time: str) -> str | None:
    if due_on is None:
        return f"Cannot be determined without the time at which the auction {missing_time}."
    if fields and "requested_on" in fields:
        in_time = fields["requested_on"] <= due_on.isoformat()
        return f"Requested on {fields['requested_on']}: {'in time' if in_time else 'late'}."
    return None


def _cost_deadlines(history: GeneratorEvents, month: str, closes_on: date | None) -> Iterator[_Deadline]:
    request = history.latest("going_forward_costs_requested", month, month=month)
    if request or history.latest("going_forward_costs_determined", month):
        due_on = closes_on and business_days_before(closes_on, rule.COSTS_REQUEST_BUSINESS_DAYS)
        yield _Deadline(
            due_on, f"Request Going-Forward Costs for {month}", "23.4.5.3", _request_note(request, due_on, _CLOSES)
        )
    if request:
        due_on = closes_on and closes_on - timedelta(days=rule.COSTS_DETERMINATION_DAYS)
        yield _Deadline(
            due_on, "NYISO determines Going-Forward Costs", "23.4.5.3", _request_note(None, due_on, _CLOSES)
        )
    if costs := going_forward_costs(history, month):
        yield _Deadline(day_before(costs[1]), "Going-Forward Costs lapse, unless an update is requested", "23.4.5.3")


def _host_load_deadlines(history: GeneratorEvents, month: str, opens_on: date | None) -> Iterator[_Deadline]:
    if sale := history.latest("host_load_sale_made", month, month=month):
        due_on = opens_on and business_days_before(opens_on, rule.HOST_LOAD_REQUEST_BUSINESS_DAYS)
        yield _Deadline(
            due_on,
            "Request approval of the sale to the Host Load",
            "23.4.5.4.3(b)",
            _request_note(sale, due_on, _OPENS),
        )


def _outage_deadlines(history: GeneratorEvents, month: str) -> Iterator[_Deadline]:
    for reduction in history.all("generator_reduced", month):
        reviews = {
            review["finding"]
            for review in history.all("reduction_reviewed", month)
            if review["reduction"] == reduction["month"]
        }
        began_on = date.fromisoformat(reduction["outage_began_on"]) if "outage_began_on" in reduction else None
        if reviews - {"exceptional_circumstances"} or began_on is None or began_on < rule.OUTAGE_RULES_FROM:
            continue
        what = "NYISO determines a Catastrophic Failure or Exceptional Circumstances, if asked"
        yield _Deadline(rule.day_of_outage(began_on, rule.OUTAGE_DETERMINATION_DAY), what, "23.4.5.6.2.5")
        what = "From here a reclassification's review is deferred for Exceptional Circumstances"
        yield _Deadline(began_on + timedelta(days=rule.DEFERRAL_OUTAGE_DAYS), what, "23.4.5.6.2.2")
        if "data_received_on" in reduction:
            due_on = date.fromisoformat(reduction["data_received_on"]) + timedelta(days=rule.DAYS_AFTER_DATA)
            yield _Deadline(due_on, "NYISO aims to decide, having received the data", "23.4.5.6.2.5")


def _measure_expiry(fields: Fields, month: str) -> _Deadline:
    ends_on = date.fromisoformat(fields["ends_on"]) if "ends_on" in fields else None
    day = rule.expiry(fields["section"], date.fromisoformat(fields["conduct_on"]), ends_on)
    note = (
        "Measures under 23.4.5 do not lapse."
        if day is None
        else "It has expired."
        if day <= day_before(month)
        else None
    )
    return _Deadline(day, f"The measure under {fields['section']} expires", "4.7", note)
