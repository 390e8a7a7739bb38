"""Reminders before a close. Each call of `deliver` is a restart."""

from service.server.backend import Embedded, Unavailable
from service.server.webhooks import delivery
from tests.support.deliveries import add_webhook, deliver
from tests.support.events import certified, enrolled, event, exempt, mitigated, notice, offer

CLOSE = event("auction_scheduled", closes_at="2015-06-24T17:00")


def texts(market, receiver, at, **options):
    return [body["text"] for body in deliver(market.path, receiver, at, **options)]


def test_each_reminder_comes_once_and_names_what_is_unoffered_failing_short_or_in_doubt(market, receiver):
    market.record(CLOSE, *mitigated("IDLE", ptid="1"), *mitigated("LOW", ptid="2"), offer(("0.5", "0"), ptid="2"))
    market.record(*mitigated("SOLD", ptid="3"), certified("0.5", ptid="3"), enrolled("NEW", ptid="4"))
    market.record(*mitigated("TWICE", ptid="5"), offer(("0.5", "9"), ptid="5"))
    market.record(notice("TWICE", "9.00"))
    add_webhook(market, receiver, chat="slack", remind_hours=[24, 2])
    assert texts(market, receiver, "2015-06-23T16:59") == []
    [text] = texts(market, receiver, "2015-06-23T17:00")
    for expected in (
        "The July 2015 auction closes in 1 d 0 h, on Wed 24 Jun 2015, 17:00 New York time.",
        "Failing offer: PTID 2.",
        "No offer on record: PTID 1 (0.5 MW).",
        "Short: PTID 3 (0.5 MW to cover).",
        "May not be offered: NEW at PTID 4.",
        "In doubt at PTID 5: ",
        "/console?month=2015-07",
    ):
        assert expected in text
    assert texts(market, receiver, "2015-06-24T14:59") == []
    [text] = texts(market, receiver, "2015-06-24T16:30")
    assert "closes in 30 min" in text
    [text] = texts(market, receiver, "2015-06-24T17:00")
    assert "closed on Wed 24 Jun 2015, 17:00 New York time, with no offer on record for 1 PTID." in text
    assert texts(market, receiver, "2015-06-25T09:00") == []


def test_reminders_missed_while_the_server_was_down_come_as_one(market, receiver):
    market.record(CLOSE, *exempt(), offer(("1.0", "0")))
    add_webhook(market, receiver, chat="slack", remind_hours=[24, 2])
    add_webhook(market, receiver, chat="slack")
    add_webhook(market, receiver, "2015-06-24T17:01", chat="slack", remind_hours=[2])
    [text] = texts(market, receiver, "2015-06-25T09:00")
    assert "Nothing is unoffered" in text
    assert "could not be sent in time" in text


def test_an_estimated_close_counts_from_the_start_of_its_day_until_one_is_scheduled(market, receiver):
    add_webhook(market, receiver, remind_hours=[12], kind=["offer"])
    assert deliver(market.path, receiver, "2015-06-24T12:00") == []  # There is no PTID yet.
    market.record(*mitigated())
    assert deliver(market.path, receiver, "2015-06-24T11:59") == []
    [body] = deliver(market.path, receiver, "2015-06-24T12:30")
    data = body["data"]
    assert (body["type"], data["estimated"], data["closes_at"][:16]) == ("auction.reminder", True, "2015-06-25T04:00")
    assert [row["ptid"] for row in data["readiness"]["ptids_without_offer"]] == ["1"]
    market.record({**CLOSE, "closes_at": "2015-06-26T17:00"})
    assert deliver(market.path, receiver, "2015-06-26T04:59") == []
    assert [body["data"]["estimated"] for body in deliver(market.path, receiver, "2015-06-26T05:00")] == [False]


def test_a_reminder_keeps_to_its_rip_and_ptids_and_is_retried_with_new_figures(market, receiver):
    market.record(*mitigated(), *mitigated("T", ptid="2"), *mitigated("RIVAL", rip="B", ptid="9009"))
    add_webhook(market, receiver, chat="teams", remind_hours=[1], rip="A", ptid=["1", "9009"])
    receiver.answers.append(500)
    [refused] = texts(market, receiver, "2015-06-24T23:00")
    assert "is estimated to close on Thu 25 Jun 2015" in refused
    assert "No offer on record: PTID 1 (0.5 MW)." in refused
    market.record(offer(("0.5", "10.00")))
    [accepted] = texts(market, receiver, "2015-06-24T23:05")
    assert "Nothing is unoffered, failing, short or in doubt at your 1 PTID." in accepted
    assert len({headers["webhook-id"] for _, headers, _ in receiver.received}) == 1


def test_a_node_that_is_cut_off_waits_and_then_reminds_without_saying_that_all_is_well(market, receiver, monkeypatch):
    class CutOff(Embedded):
        async def catch_up(self):
            raise Unavailable("no broker")

    def cut_off(node):
        node.backend = CutOff(node.writer)

    market.record(CLOSE, *exempt(), offer(("1.0", "0")))
    add_webhook(market, receiver, chat="slack", remind_hours=[2])
    assert texts(market, receiver, "2015-06-24T15:00", prepare=cut_off) == []
    monkeypatch.setattr(delivery, "STALE_GRACE_SECONDS", 0)
    [text] = texts(market, receiver, "2015-06-24T15:01", prepare=cut_off)
    assert ("may be out of date" in text, "Nothing is unoffered" in text) == (True, False)
