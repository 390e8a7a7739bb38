"""What each role is offered on every page, and where signing in may lead."""

import html
import re

import pytest

from events.kinds.catalog import MODELS
from service.console.entry.catalog import FORM_KINDS, SHORT_FORMS
from service.console.entry.event_form import event_form
from service.console.pages.sign_in import page_to_return_to
from service.files.writing.flat_events import flat_rows
from service.files.writing.report_cells import cell_text
from tests.support.events import below_floor_example, enrolled
from tests.support.generators import about, generator
from tests.support.market import batch_of

PAGES = ["", "/offers", "/check", "/scrs", "/scrs/S", "/generators", "/audit", "/history", "/record", "/upload"]


@pytest.mark.parametrize(
    "address",
    [
        *("", "//example.org", "https://example.org/console", "/consoles", "/v1/events", "/console/../v1/events"),
        *("/console/%2e%2E/docs", "/console/..\\docs", "/console/\t../docs", "/console/sign-out", "/console/é"),
    ],
)
def test_signing_in_never_leads_out_of_the_console(address):
    assert page_to_return_to(address) == "/console"


def test_signing_in_returns_to_the_address_as_it_was_written(in_process):
    token, address = in_process.token("ops", "--role", "operator"), "/console/scrs/Caf%C3%A9%2F1?month=2015-07&q=a+b"
    form = in_process.http.get(address, follow_redirects=True).text
    wanted = html.unescape(re.search(r'name="next" value="([^"]*)"', form)[1])
    assert (
        in_process.http.post("/console/sign-in", data={"token": token, "next": wanted}).headers["location"] == address
    )


def test_no_page_links_to_a_form_that_the_caller_may_not_use(in_process):
    unknowns = [enrolled("NEW"), generator(ptid="G"), about("generator_entered", ptid="G")]
    seq = in_process.http.record(*below_floor_example(), *unknowns)["seq"]

    def forms_offered(*token_options, **query):
        client = in_process.client(in_process.token("-".join(token_options).strip("-"), *token_options))
        pages = "".join(
            client.get(f"/console{path}", params={"month": "2015-07", **query}).text.replace(f'"/console{path}?', "")
            for path in PAGES  # A page links to itself for another month.
        )
        return set(re.findall(r'href="/console/(?:record/|(?=upload|alerts|record\?))([\w-]+)', pages))

    assert forms_offered("--role", "monitor") == forms_offered("--role", "bidder") == set()
    assert forms_offered("--role", "operator", known_at=seq) == set()
    kinds = {FORM_KINDS[name] for name in forms_offered("--rip", "A") & FORM_KINDS.keys()}
    assert {MODELS[kind].rip_may for kind in kinds} == {"record"}


def test_every_kind_of_record_has_a_form_that_opens(in_process):
    assert MODELS.keys() - FORM_KINDS.values() == {"offer_submitted", "event_voided"}  # The offer check and History.
    for name in FORM_KINDS.keys() - {"accept"}:
        assert in_process.http.get(f"/console/record/{name}?month=2015-07").status_code == 200, name


@pytest.mark.parametrize("kind", [short.kind for short in SHORT_FORMS.values() if not short.declared.is_common])
def test_a_form_takes_its_types_example_as_a_trader_would_type_it(kind):
    example = {"type": kind, "month": "2015-08", **MODELS[kind].examples[0]}
    [row] = flat_rows(example)
    form = event_form(kind, "", "", [{}], MODELS[kind].form.prominent_fields)
    controls = [*form.controls, *form.more, *(form.items[0] if form.items else ())]
    typed = {control.name: cell_text(row.get(control.name.removesuffix("-0"))) for control in controls}
    assert batch_of(form.events(typed)).entries[0].body == batch_of([example]).entries[0].body
