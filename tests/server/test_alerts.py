"""What a chat channel is told of each commit."""

import json

import pytest

from service.server.alerts.chat import MAX_LINES
from tests.support.deliveries import SERVER_URL, add_webhook, deliver
from tests.support.events import certified, derated, exempt, mitigated, notice, offer, transferred, void


@pytest.fixture
def told(market, receiver):
    """Records each commit, and gives the lines of each message that Slack then gets, without its link."""

    def record(*commits):
        for events in commits:
            market.record(*events)
        return [body["text"].split("\n")[:-1] for body in deliver(market.path, receiver)]

    return record


def test_a_commit_is_one_message_that_leads_with_the_failing_offer_and_its_reason(market, receiver, told):
    market.record(*mitigated("HOTEL", ptid="7001"), *mitigated("MILL"), offer(("0.5", "10.00"), ptid="7001", at=6))
    add_webhook(market, receiver, chat="slack")
    [lines] = told([notice("MILL", "9.00", at=6), notice("HOTEL", "14.00", at=6)], [offer(("0.5", "20"))])
    assert lines[0].startswith("PTID 7001, January 2016: your offer now fails. HOTEL's floor rose to $14.00. ")
    assert "PTID 1, from January 2016: MILL's floor fell to $9.00." in lines
    link = f"<{SERVER_URL}/console/check?month=2016-01&amp;ptid=7001|Open in offerfloor>"
    assert receiver.bodies()[0]["blocks"][-1]["text"]["text"] == link
    [lines] = told([offer(("0.5", "14.00"), ptid="7001", at=6)])
    assert "PTID 7001, January 2016: your offer now complies." in lines
    assert told() == []


def test_a_voided_only_offer_a_bilateral_sale_of_mitigated_mw_and_a_de_rate_are_told(market, receiver, told):
    market.record(*mitigated(), *exempt(ucap_kw=200), offer(("0.5", "10.00"), id="only"))
    add_webhook(market, receiver, chat="slack")
    voided, sold, smaller = told(
        [void("only")],
        [certified("0.2", at=1, sale="bilateral")],
        [certified("0.5", at=2, sale="bilateral")],
        [derated(400, at=3)],
    )
    assert voided == ["PTID 1, July 2015: your only offer was voided. No offer is on record."]
    assert sold[0].startswith("PTID 1, September 2015: 0.3 MW of mitigated capacity was sold bilaterally.")
    assert smaller == ["PTID 1, from October 2015: S's UCAP fell from 500 kW to 400 kW."]


def test_a_rips_channel_hears_nothing_of_a_rival(market, receiver, told):
    theirs = {"rip": "Rival", "ptid": "9009"}
    market.record(*mitigated(), *mitigated("SECRET", floor="77.77", **theirs), offer(("0.5", "80"), id="x", **theirs))
    add_webhook(market, receiver, chat="slack", rip="A")
    assert told([void("x")], [certified("0.5", sale="bilateral", **theirs)], [notice("SECRET", "88.88", at=1)]) == []
    assert "S is now with" in str(told([transferred("Rival", "9009", 2)]))
    assert not [secret for secret in ("SECRET", "77.77", "88.88", "9009") if secret in json.dumps(receiver.bodies())]


def test_a_rips_channel_hears_the_floor_of_a_site_that_arrives(market, receiver, told):
    market.record(*mitigated(floor="8.25", rip="Rival", ptid="9009"))
    add_webhook(market, receiver, chat="slack", rip="A")
    assert "$8.25" in str(told([transferred("A", "1", 2)]))


def test_a_large_import_is_one_short_message_and_a_start_in_the_past_replays_by_commit(market, receiver, told):
    market.record(*(event for number in range(40) for event in mitigated(f"Site {number}", ptid=f"{number}")))
    market.record(notice("Site 7", "12.00", at=1))
    add_webhook(market, receiver, chat="slack", after=0, kind=["status", "floor"])
    first, second = told()
    assert (len(first), first[-1]) == (MAX_LINES + 1, "And 28 more.")
    assert second == ["PTID 7, from August 2015: Site 7's floor rose to $12.00."]


def test_a_name_cannot_mention_link_or_format(market, receiver):
    name = "<!channel> @here *b* [x](https://e.example) <at>A</at> {{DATE(1)}} &"
    for chat in ("slack", "teams"):
        add_webhook(market, receiver, chat=chat)
    market.record(*mitigated(name))
    slack, teams = deliver(market.path, receiver)
    for markup in ("<!channel>", "@here", "https://e", "<at>", "{{"):
        assert markup not in json.dumps(slack) + teams["text"]
    assert slack["mrkdwn"] is False
    assert {block["text"]["type"] for block in slack["blocks"][:-1]} == {"plain_text"}
    assert r"\*b\* \[x\](" in teams["text"]
    card = teams["attachments"][0]["content"]
    [run] = card["body"][0]["inlines"]
    assert (run["type"], name in run["text"].replace("\u200b", "")) == ("TextRun", True)
    assert card["actions"][0]["url"].startswith(f"{SERVER_URL}/console")
