"""An event that lands between the gate's verdict and its commit, on a real broker."""

import asyncio
from pathlib import Path

import pytest

from events.errors import Place
from events.kinds.offers import OfferSubmitted
from service.access.callers import LOCAL
from service.application.gate import GateRequest, NotCompliant
from service.kafka.commands import gate_offers
from service.kafka.sending import Sender
from tests.support.command import jsonl, run_json
from tests.support.events import derated, mitigated, offer


@pytest.mark.parametrize("months_later", [1, 3])
def test_the_gate_refuses_an_offer_that_a_later_months_derate_has_put_in_doubt_meanwhile(
    topics, monkeypatch, months_later
):
    run_json("import", jsonl("sites.jsonl", *mitigated(ucap_kw=4000)), *topics.options, "--db", "node.db")
    send, waiting = Sender.send, [derated(400, months_later)]

    async def send_after_the_derate(sender, *arguments):
        if waiting:
            await asyncio.to_thread(topics.send, "events", waiting.pop())
        return await send(sender, *arguments)

    monkeypatch.setattr(Sender, "send", send_after_the_derate)
    offers = [(Place("body"), OfferSubmitted.model_validate(offer(("4.0", "10.00"), id="gated")))]
    with pytest.raises(NotCompliant, match="400"):
        asyncio.run(gate_offers(topics.settings, Path("node.db"), GateRequest(offers, False, True), LOCAL))
    assert not waiting
    assert [event["type"] for event in run_json("export", "--db", "node.db")][2:] == ["scr_derated"]
