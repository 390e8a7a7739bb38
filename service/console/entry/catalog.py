"""Each form that the console offers, by the last step of its address."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from projections.stored.spans import EVERYONE
from service.access.viewer import Viewer
from service.console.entry import mending
from service.console.entry.controls import Control, Form, Typed
from service.console.entry.event_form import event_form

# Takes the month on the screen, and the address's query.
Maker = Callable[[Viewer, str, Typed], Form]

RULEBOOK_CHOICES = {
    "attachment-h": "Test every new site, as the tariff text says. The cautious choice: a site in zones G to J "
    "cannot be offered until its notice, or its terms and the forecast, are on record.",
    "ferc-orders": "Follow FERC's later orders, by which a site first enrolled since 11 May 2022 has no floor. "
    "They are known here from summaries, so confirm this with NYISO.",
}


class Short(NamedTuple):
    kind: str
    title: str
    about: str
    upfront: tuple[str, ...] = ()


SHORT_FORMS = {
    "award": Short("auction_cleared", "Award", "The price and the MW that a PTID sold. Give 0 MW if nothing cleared."),
    "notice": Short(
        "floor_determined",
        "Notice",
        "A site's floor for summer and winter, or its exemption. Say who stated it if NYISO did not.",
        ("exempt", "summer", "winter", "stated_by"),
    ),
    "de-rate": Short("scr_derated", "De-rate", "A site's new UCAP, until its next enrollment."),
    "transfer": Short("scr_transferred", "Transfer", "A site moves to another PTID or RIP, with its floor and months."),
    "close-time": Short("auction_scheduled", "Close time", "When a month's spot auction stops taking offers."),
    "opening-balance": Short(
        "balance_opened",
        "Opening balance",
        "The months that a site had cleared before this month, where the ledger lacks those auctions.",
        ("reason",),
    ),
    "enrollment": Short("scr_enrolled", "Enrollment", "A site's PTID and UCAP for a season.", ("name", "through")),
    "withdrawal": Short("scr_withdrawn", "Withdrawal", "A site leaves the market. Its floor and months wait for it."),
    "certification": Short("capacity_certified", "Certification", "MW sold outside the spot auction."),
}


def _short(short: Short, viewer: Viewer, month: str, query: Typed) -> Form:
    start = {"month": month, **{name: query[name] for name in ("scr", "ptid") if name in query}}
    form = event_form(short.kind, short.title, short.about, [start], short.upfront)
    suggested = {"scr": _sites, "ptid": _ptids}
    return form._replace(
        controls=[
            each._replace(choices=suggested[each.name](viewer, month)) if each.name in suggested else each
            for each in form.controls
        ]
    )


def _sites(viewer: Viewer, month: str) -> dict[str, str]:
    return {span.scr: span.standing.name or "" for span in viewer.spans(month, EVERYONE)}


def _ptids(viewer: Viewer, month: str) -> dict[str, str]:
    return dict.fromkeys(viewer.ptid_names(month), "")


def _rulebook(viewer: Viewer, month: str, query: Typed) -> Form:
    control = Control(
        "rulebook", "Which new sites get a floor?", "radio", viewer.view.rulebook.name, True, "", RULEBOOK_CHOICES
    )
    return Form(
        "Rulebook",
        "It holds for the whole ledger. NYISO's notice for a site always governs.",
        lambda typed: [{"type": "rulebook_adopted", "rulebook": typed.get("rulebook", "")}],
        [control],
    )


MAKERS: dict[str, Maker] = {
    **{name: partial(_short, short) for name, short in SHORT_FORMS.items()},
    "rulebook": _rulebook,
    "not-enrolled-again": mending.not_enrolled_again,
    "accept": mending.acceptance,
    "correct": mending.correction,
    "void": mending.void,
}
