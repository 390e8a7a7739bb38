import re
from datetime import UTC, datetime
from random import Random

import pytest

from service.access.callers import LOCAL, Caller
from service.access.viewer import Viewer
from service.catalog.response import ResponseReport
from service.rendering.response.masking import NameMask
from tests.support.command import run, run_json
from tests.support.events import (
    affiliates,
    award,
    certified,
    enrolled,
    event,
    exempt,
    mitigated,
    month,
    notice,
    offer,
    published,
    transferred,
    void,
)
from tests.support.generators import generator, sold
from tests.support.histories import random_history
from tests.support.printed import words_of

HERE = {"ptid": "24101", "rip": "Harbor"}
SIBLING = {"ptid": "77302", "rip": "Harbor"}
RIVAL = {"ptid": "88403", "rip": "Zenith"}
HARBOR = Caller("harbor-desk", "rip", "Harbor")


def response(market, first=0, last=None, caller=LOCAL, ptid=HERE["ptid"], known_at=None):
    with market.application.reading(known_at) as view:
        report = ResponseReport(ptid=ptid, month=month(first), to=month(first if last is None else last))
        return words_of(report.run(Viewer(view, caller)))


def sale(at, mw="0.5", price="10.00", where=HERE):
    return [offer((mw, price), at=at, **where), award(mw, "20.00", at, ptid=where["ptid"])]


def sales(months, **fields):
    return [record for at in months for record in sale(at, **fields)]


def test_it_says_which_months_comply_which_cannot_be_checked_and_why_a_site_was_released(market):
    unoffered = [award("0.5", at=at, ptid="24101") for at in range(2, 5)]
    market.record(*mitigated(name="Cold Store", **HERE), *sales([0, 1, *range(5, 12)]), *unoffered)
    text = response(market, 0, 11)
    assert "The offer on record complies in 9 of 12 months. 3 months cannot be checked." in text
    assert "Cannot be checked 3 months: 2015-09 to 2015-11" in text
    assert "2015-07 0.5 MW at $10.00 500 kW at $10.00 0.5 MW at $20.00 Complies" in text
    assert market.explain(at=12)["progress"]["answer"] in text
    assert "12 2016-06 $20.00 $10.00 500 Cleared" in text
    verified = run_json("verify")
    assert f"(entry 23), under the rulebook attachment-h. Its hash at that entry: {verified['head_hash']}" in text


def test_an_empty_record_does_not_read_as_a_pass(market):
    market.record(*mitigated(**HERE))
    for text in (response(market, 0, 2), response(market, -5), response(market, known_at=0)):
        assert "No offer could be checked." in text
        assert "omplies" not in text
    assert run("response", "--ptid", "24110", "--month", month(0)).exit_code == 2
    assert [run("response", "--ptid", "24101", "--from", month(1), "--to", month(at)).exit_code for at in (0, 1)] == [
        2,
        0,
    ]


def test_history_that_was_loaded_afterwards_does_not_say_what_the_desk_knew(market):
    letter = {"received_on": "2015-08-20", "document": "letters/cold-store.pdf"}
    market.record(enrolled(**HERE), notice(floor="12.00", **letter), *sales(range(2)))
    text = response(market, 0, 1)
    assert "The ledger cannot say what the desk knew" in text
    assert "held then" not in text
    late = text.partition("Late records")[2].partition("Each month")[0]
    assert "Received on 20 Aug 2015, by the desk's own word. Document: letters/cold-store.pdf." in late


def test_routine_late_entries_are_summed_up_so_that_a_late_notice_stands_out(market):
    market.record(*mitigated(**HERE), at=datetime(2015, 6, 1, tzinfo=UTC))
    for record in sale(0):
        market.record(record, at=datetime(2015, 6, 25, tzinfo=UTC))
    market.record(*(award("0.5", at=at, ptid="24101") for at in range(1, 6)))
    market.record(*(offer(("0.5", "10.00"), at=at, **HERE) for at in range(1, 6)))
    market.record(notice(floor="11.00"))
    text = response(market, 0, 5)
    assert "Does not comply 6 months: 2015-07 to 2015-12" in text
    assert text.count("On what the ledger held then, it complied.") == 1
    late = text.partition("Late records")[2].partition("Each month")[0]
    assert late.count("Recorded on") == 1
    assert "NYISO's notice for S, July 2015: summer $11.00" in late
    assert "5 offers." in late


def test_an_offer_that_stood_at_the_award_fails_its_month_whatever_replaced_it(market):
    for record in (*mitigated(**HERE), *sale(0, price="0"), offer(("0.5", "10.00"), **HERE)):
        market.record(record)
    assert "complies in 0 of 1 month. It does not comply in 1 month." in response(market)


def test_a_breach_is_reported_in_its_own_month_and_as_a_doubt_beyond_it(market):
    market.record(*mitigated(**HERE), *sale(0), *sale(1, price="0"), *sale(2))
    assert "Complies 2 months: 2015-07 and 2015-09" in response(market, 0, 2)
    assert "Offer instead" not in response(market, 0, 2)
    assert "A breach is on record" in response(market, 2)


def test_a_pass_beside_a_shortfall_is_not_a_clean_month(market):
    market.record(*exempt(**HERE), *mitigated(**HERE), certified("1.2", **HERE), *sale(0, "0.3"))
    text = response(market)
    assert "The audit has findings in 1 month." in text
    assert "1.5 x $20.00/kW-month x 200 kW = $6,000.00" in text


def test_it_gives_statements_corrections_and_acceptances_with_their_reasons(market):
    balance = event("balance_opened", scr="S", layers=[{"months": 4}], reason="From the old tracker", document="b.xlsx")
    market.record(enrolled(**HERE), notice(floor="1.00", id="typo"), balance, *sale(0, price="9.50"))
    market.record(void("typo", reason="A digit was dropped"), notice(stated_by="Dana"))
    market.record(notice(floor="9.00", stated_by="Dana"))
    [doubt] = market.audit()["doubts"]
    assert "Complies, with an open doubt" in response(market)
    assert run("accept", doubt["doubt"], "--reason", "Confirmed by phone").exit_code == 0
    text = response(market)
    for phrase in (
        "500 kW subject to a floor, by someone's statement: S.",
        "An opening balance states 4 months.",
        "Document: b.xlsx. Reason: From the old tracker",
        "Reason: A digit was dropped",
        "The replacement gives no reason.",
        "Reason: Confirmed by phone",
    ):
        assert phrase in text
    assert "Confirmed by phone" not in response(market, caller=HARBOR)


@pytest.fixture
def entangled(market):
    """The PTID gains a site from a rival, loses one to each neighbor, and shares a penalty and a doubt with them."""
    ally = {"ptid": "99504", "rip": "Quasar"}
    market.record(
        *mitigated("CAME", 40_000, **RIVAL),
        *mitigated("WENT", 500, **HERE),
        *mitigated("SOLD", 500, **HERE),
        *mitigated("XYLO", 31_700, name="Xylophone Works", **SIBLING),
        *mitigated("YAK", 23_900, **ally),
        affiliates("Harbor", "Quasar", "Umbra"),
        *sale(0, "40", where=RIVAL),
        *sale(0, "1"),
        transferred(at=1, scr="CAME", **HERE),
        offer(("41", "0"), at=1, **HERE),
        offer(("31.7", "0"), at=1, **SIBLING),
        offer(("23.9", "0"), at=1, **ally),
        award("41", "9.00", 1, ptid="24101"),
        award("31.7", "9.00", 1, ptid="77302"),
        award("23.9", "9.00", 1, ptid="99504"),
        published("9.00", "900", at=1),
        transferred(at=2, scr="WENT", **SIBLING),
        transferred(at=2, scr="SOLD", **RIVAL),
        *sale(2, "40"),
        award("32.2", "17.77", 2, ptid="77302"),
        enrolled("XYLO", 900, at=2, name="Xylophone Works", id="misplaced", **HERE),
    )
    market.record(void("misplaced", reason="xylophone works belongs at 77302, says Umbra; ask Quasar"))
    market.record(notice("SOLD", "55.55", at=2), enrolled("XYLO", 31_800, at=1, **SIBLING))
    return market


OTHERS = r"77302|88403|99504|XYLO|Xylophone|YAK|Zenith|Quasar|Umbra|31\.7|31,[78]00|23\.9|96,600|96\.6|17\.77|55\.55"


@pytest.mark.parametrize("caller", [LOCAL, HARBOR])
def test_it_holds_nothing_of_another_ptid(entangled, caller):
    text = response(entangled, 0, 2, caller)
    assert re.findall(OTHERS, text, re.IGNORECASE) == []
    assert "1 2015-07 40,000 Cleared at another PTID" in text
    assert "[name left out] belongs at [name left out]" in text
    assert "with an open doubt" in text


@pytest.mark.parametrize("seed", range(3))
def test_on_a_seeded_history_it_names_only_its_own_ptid_and_sites_and_agrees_with_the_audit(market, seed):
    rng, ptids, rips = (
        Random(seed),
        {"1": "24101", "2": "77302", "3": "88403"},
        {"A": "Harbor", "B": "Zenith", "C": "Umbra"},
    )
    history = random_history(rng)
    for record in history:
        record.update(
            {field: names[record[field]] for field, names in (("ptid", ptids), ("rip", rips)) if field in record}
        )
    for commit in (history[:60], history[60:120], history[120:]):
        market.replay(*commit)
    first, last = sorted(rng.sample(range(32), 2))
    rows = [row for at in range(first, last + 1) for row in market.statuses(at).values()]
    own_sites = {row["scr"] for row in rows if row["ptid"] == "24101" and row["status"] != "withdrawn"}
    ever_placed_here = {record["scr"] for record in history if record.get("ptid") == "24101" and "scr" in record}
    for caller in (HARBOR, LOCAL):
        text = response(market, first, last, caller)
        assert re.findall("77302|88403|Zenith", text) == []
        assert own_sites <= set(re.findall(r"\bS[1-6]\b", text)) <= ever_placed_here
    offers = [row for row in market.audit(first, last)["offers"] if row["ptid"] == "24101" and row["standing"]]
    passes = int(found[1]) if (found := re.search(r"complies in (\d+) of", text)) else 0
    assert passes <= sum(row["now"]["compliant"] for row in offers)


def test_its_penalty_is_the_audits(entangled):
    [finding] = entangled.audit(1)["findings"]
    assert f"the penalty is ${float(finding['penalty']):,.2f}" in response(entangled, 1)
    assert finding["penalty"] != "0.00"


def test_a_rip_gets_nothing_of_a_ptid_that_is_not_its_own(entangled):
    text = response(entangled, 0, 2, HARBOR, ptid="88403")
    assert text == response(entangled, 0, 2, HARBOR, ptid="12345").replace("12345", "88403")
    assert not re.search("[0-9a-f]{64}", text)
    assert "its status after that is not available to your token" in response(entangled, 0, 2, HARBOR)


def test_a_rip_cannot_learn_which_names_exist_from_what_is_masked(entangled):
    entangled.record(notice("WENT", at=1, document="Zenith 88403 Nobody"))
    assert "Document: Zenith 88403 Nobody" in response(entangled, 0, 2, HARBOR)


def test_a_generators_ptid_has_a_response(market):
    market.record(generator(), *sold("500", "14.00"), published("14.00", "400"))
    text = response(market, ptid="1")
    assert "A finding of a failure to offer" in text
    assert "$900,000.00" in text


def test_text_stays_text(market):
    market.record(enrolled(name="<b>x</b>", **HERE), notice(document="<script>"), *sale(0))
    page = run("response", "--ptid", "24101", "--month", month(0)).stdout
    assert "&lt;script&gt;" in page
    assert not re.search(r"<script|<b>|src=|href=", page)


@pytest.mark.parametrize(
    ("text", "masked"),
    [
        ("moved from PTID 2 on 2 May", "moved from PTID [name left out] on 2 May"),
        ("100 kW at $100, not 100.", "100 kW at $100, not [name left out]."),
        ("mill 2 is not the Mill", "mill 2 is not the [name left out]"),
        ("Millbrook", "Millbrook"),
    ],
)
def test_a_name_is_masked_only_where_it_is_a_name(text, masked):
    assert NameMask(["Mill 2"], ["2", "100", "Mill"]).typed(text) == masked


def test_the_consoles_form_leads_to_the_response(in_process):
    in_process.http.post("/v1/events", json=[*mitigated(**HERE), *sales(range(2))]).raise_for_status()
    form = in_process.http.get("/console/audit").text.partition("Answer an inquiry")[2].partition("</form>")[0]
    values = dict(zip(re.findall(r' name="(\w+)"', form), ("24101", month(0), month(1)), strict=True))
    page = in_process.http.get(re.findall(r'action="([^"]+)"', form)[0], params=values)
    assert "complies in 2 of 2 months" in page.text


def test_a_month_does_not_comply_if_its_award_proves_a_sale_below_the_floor(market):
    market.record(*mitigated(**HERE), offer(("0.5", "10.00"), **HERE), award("0.5", "7.00", ptid=HERE["ptid"]))
    assert "complies in 0 of 1 month" in response(market)


def test_an_award_to_a_pending_site_cannot_be_checked(market):
    market.record(enrolled("S", **HERE), award("0.5", ptid=HERE["ptid"]))
    assert "1 month cannot be checked" in response(market)


def test_a_penalty_that_may_be_larger_says_so_as_the_audit_does(market):
    market.record(*mitigated(**HERE), *sale(0, price="5.00"), published("20.00"))
    assert market.audit()["findings"][0]["notes"][-1] in response(market)
