"""Forms that correct the record: voids, corrections, accepted doubts and withdrawals."""

from events.descriptions import event_title
from events.errors import NotFound
from events.ledger import Recorded
from events.values.months import add_months
from projections.stored.spans import EVERYONE
from service.access.viewer import Viewer
from service.application.accepting import acceptance_rows
from service.console.entry.controls import REASON, Control, Fields, Form, FormValues
from service.console.entry.event_form import event_form
from service.files.writing.flat_events import flat_rows
from tariff.prose import month_name


def correction(viewer: Viewer, month: str, query: FormValues) -> Form:
    event = _requested_event(viewer, query)
    about = "The old record is voided with your reason, and this one is recorded in the same step."
    form = event_form(event.type, f"Correct the {event_title(event)}", about, list(flat_rows(event.fields())))
    return form._replace(
        controls=[*form.controls, REASON], events=lambda typed: [_void_of(event, typed), *form.events(typed)]
    )


def void(viewer: Viewer, month: str, query: FormValues) -> Form:
    event = _requested_event(viewer, query)
    summary = viewer.history().row(event)["says"]
    about = f"It says: {summary}. " * bool(summary) + "It stays in the history, and no longer counts."
    return Form(f"Void the {event_title(event)}", about, lambda typed: [_void_of(event, typed)], [REASON])


def _void_of(event: Recorded, typed: FormValues) -> Fields:
    return {"type": "event_voided", "target": event.id, "reason": typed.get(REASON.name, "")}


def _requested_event(viewer: Viewer, query: FormValues) -> Recorded:
    view, text = viewer.view, query.get("seq", "")
    seq = int(text) if text.isdecimal() and len(text) < 15 else 0
    event = next(view.ledger.between(range(seq, seq + 1)), None)
    if event is None or event.type == "event_voided" or not viewer.may_see(event):
        raise NotFound("There is no such record. Choose one in the history.")
    if view.ledger.void_of(event.id, view.seq):
        raise NotFound(f"The {event_title(event)} has been voided already. See the history.")
    return event


def acceptance(viewer: Viewer, month: str, query: FormValues) -> Form:
    doubt, rows = acceptance_rows(viewer, query.get("doubt", ""), "", month)

    def events(typed: FormValues) -> list[Fields]:
        return [{**row, "id": None, "reason": typed.get(REASON.name, "")} for row in rows]

    about = f"{doubt['message']} If you have looked into it and the record is right, accept it, and it stops warning."
    return Form("Accept a doubt", about, events, [REASON])


def not_enrolled_again(viewer: Viewer, month: str, query: FormValues) -> Form:
    """No site is ticked at first: withdrawing a site that did enroll would take its floor off the sheet."""
    stale = [
        (span.scr, span.standing, add_months(span.standing.enrolled_through, 1))
        for span in viewer.spans(month, EVERYONE)
        if span.standing.is_enrolled and span.standing.enrolled_through < month
    ]
    controls = [
        Control(
            f"site:{scr}",
            f"{scr} {standing.name or ''} (PTID {standing.ptid}, {standing.ucap_kw:,} kW), from {month_name(since)}",
            "checkbox",
            query.get("all", ""),
        )
        for scr, standing, since in stale
    ]

    def events(typed: FormValues) -> list[Fields]:
        return [
            {"type": "scr_withdrawn", "scr": scr, "month": since} for scr, _, since in stale if typed.get(f"site:{scr}")
        ]

    about = (
        f"These sites are still counted in {month_name(month)}, though last enrolled for an earlier season. "
        "Tick those that left. For one that did enroll again, record its enrollment instead."
        if stale
        else f"Every site counted in {month_name(month)} is enrolled for that season."
    )
    return Form("Withdraw sites that were not enrolled again", about, events, controls)
