import pytest

from tests.support.events import mitigated
from tests.support.server import Receiver


@pytest.fixture
def post(in_process):
    in_process.http.record(*mitigated())

    def submit(**fields):
        return in_process.http.post(
            "/console/alerts", data=fields, headers={"origin": in_process.url}, follow_redirects=True
        )

    return submit


def test_a_trader_sets_up_alerts_tests_them_and_sees_how_the_last_delivery_went(in_process, post):
    with Receiver([404]) as receiver:
        page = post(chat="teams", url=f" {receiver.url}/secret-part ", remind_hours="24, 2", rip="A", ptid="1").text
        [hook] = in_process.http.read("/v1/webhooks")["items"]
        assert (hook["chat"], hook["remind_hours"], hook["rip"], hook["ptid"]) == ("teams", [24, 2], "A", ["1"])
        assert ("24 and 2 hours before the close" in page, "secret-part" in page) == (True, False)
        assert "The test message was not delivered: the receiver answered 404." in post(test=hook["id"]).text
        assert "Not delivered" in in_process.http.get("/console/alerts").text
        assert "Last delivered on" in post(test=hook["id"]).text
        assert "This is a test" in receiver.bodies()[-1]["text"]
    assert "No alerts are set up" in post(remove=hook["id"]).text


@pytest.mark.parametrize(
    ("fields", "error"),
    [
        ({"url": "slack"}, "Webhook address: "),
        ({"url": "https://unlisted.invalid/"}, "--webhook-host, or use"),
        ({"remind_hours": "1.5"}, "Remind me: give whole hours"),
        ({"rip": "<b>"}, "RIP: nothing is on record for"),
        ({"ptid": "1, 77"}, "PTIDs: nothing is on record for"),
    ],
)
def test_a_mistake_is_named_by_the_forms_own_label(in_process, post, fields, error):
    response = post(**{"chat": "slack", "url": "http://127.0.0.1:1/hook", **fields})
    assert (response.status_code, error in response.text, "<b>" in response.text) == (422, True, False)
    assert in_process.http.read("/v1/webhooks")["items"] == []


def test_only_an_operator_sees_or_changes_alerts(in_process):
    for name, options in {"a": ["--role", "monitor"], "b": ["--role", "bidder"], "c": ["--rip", "A"]}.items():
        client = in_process.client(in_process.token(name, *options))
        assert client.get("/console/alerts").status_code == 403
        assert client.post("/console/alerts", headers={"origin": in_process.url}).status_code == 403
        assert "/console/alerts" not in client.get("/console").text
