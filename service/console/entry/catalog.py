"""Each form that the console offers, by the last segment of its URL."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from events.kinds.base import EntryForm
from events.kinds.catalog import MODELS
from projections.stored.spans import EVERYONE
from service.access.callers import Caller
from service.access.viewer import Viewer
from service.console.entry import corrections
from service.console.entry.controls import Control, Form, FormValues
from service.console.entry.event_form import event_form

# Takes the month on the screen, and the URL's query.
FormBuilder = Callable[[Viewer, str, FormValues], Form]

RULEBOOK_CHOICES = {
    "attachment-h": "Test every new site, as the tariff text says. The cautious choice: a site in zones G to J "
    "cannot be offered until its notice, or its terms and the forecast, are on record.",
    "ferc-orders": "Follow FERC's later orders, by which a site first enrolled since 11 May 2022 has no floor. "
    "They are known here from summaries, so confirm this with NYISO.",
}


class ShortForm(NamedTuple):
    kind: str
    title: str
    declared: EntryForm


SHORT_FORMS = {
    model.label.lower().replace(" ", "-"): ShortForm(
        kind, model.form.title or model.label[0].upper() + model.label[1:], model.form
    )
    for kind, model in MODELS.items()
    if model.form
}


def menu_for(caller: Caller) -> dict[str, ShortForm]:
    """The short forms that the caller may use, in the order shown."""
    forms = sorted(SHORT_FORMS.items(), key=lambda item: item[1].declared.menu_position)
    return {name: form for name, form in forms if caller.may_record(form.kind)}


def _short_form(short: ShortForm, viewer: Viewer, month: str, query: FormValues) -> Form:
    initial = {"month": month, **{name: query[name] for name in ("scr", "ptid", "locality") if name in query}}
    form = event_form(short.kind, short.title, short.declared.about, [initial], short.declared.prominent_fields)
    suggested = {"scr": _site_choices, "ptid": _ptid_choices}
    return form._replace(
        controls=[
            control._replace(choices=suggested[control.name](viewer, month)) if control.name in suggested else control
            for control in form.controls
        ]
    )


def _site_choices(viewer: Viewer, month: str) -> dict[str, str]:
    return {span.scr: span.standing.name or "" for span in viewer.spans(month, EVERYONE)}


def _ptid_choices(viewer: Viewer, month: str) -> dict[str, str]:
    return dict.fromkeys(viewer.ptid_names(month), "")


def _rulebook_form(viewer: Viewer, month: str, query: FormValues) -> Form:
    control = Control(
        "rulebook", "Which new sites get a floor?", "radio", viewer.view.rulebook.name, True, "", RULEBOOK_CHOICES
    )
    return Form(
        "Rulebook",
        "It holds for the whole ledger. NYISO's notice for a site always governs.",
        lambda values: [{"type": "rulebook_adopted", "rulebook": values.get("rulebook", "")}],
        [control],
    )


# The type of event that each form records, which decides who is offered it.
FORM_KINDS = {
    **{name: short.kind for name, short in SHORT_FORMS.items()},
    "rulebook": "rulebook_adopted",
    "not-enrolled-again": "scr_withdrawn",
    "accept": "doubt_accepted",
}

FORM_BUILDERS: dict[str, FormBuilder] = {
    **{name: partial(_short_form, short) for name, short in SHORT_FORMS.items()},
    "rulebook": _rulebook_form,
    "not-enrolled-again": corrections.not_enrolled_again,
    "accept": corrections.acceptance,
    "correct": corrections.correction,
    "void": corrections.void,
}
