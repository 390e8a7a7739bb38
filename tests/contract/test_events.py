import json
from concurrent.futures import ThreadPoolExecutor
from random import Random

from tests.support.command import run_json
from tests.support.events import award, derated, enrolled, mitigated, month, notice, offer
from tests.support.histories import MONTHS, SCRS, random_history
from tests.support.naive import Naive


def test_a_write_is_read_back_at_once_with_its_author_and_a_retry_is_harmless(http):
    assert http.ok("POST", "/v1/events", json=enrolled(id="e"))["seq"] == 1
    assert http.statuses()["S"]["status"] == "pending"
    receipt = http.record(enrolled(id="e"), notice())
    assert (receipt["recorded"], receipt["duplicates"], receipt["seq"]) == (1, 1, 2)
    assert (http.statuses()["S"]["floor"], http.statuses(known_at=1)["S"]["floor"]) == ("10.00", None)
    assert [(row["seq"], row["author"]) for row in http.read("/v1/events")["items"]] == [(1, "local"), (2, "local")]


def test_bad_input_is_a_problem_that_names_the_field_and_records_nothing(http):
    http.record(enrolled(id="e"))
    cases = [
        (json.dumps([notice(), enrolled(id="e", ucap_kw=1)]), 409, 2, "id"),
        (json.dumps([notice(), award("0.1", "1.001")]), 422, 2, "price"),
        (json.dumps(derated(1, 0, "TYPO")), 422, None, "scr"),
        (json.dumps(enrolled(at=1, zone="G")), 422, None, "zone"),
        (json.dumps(offer(*[("0.1", "1")] * 1001)), 422, None, "points"),
        (json.dumps(award("0.1", "X")).replace('"X"', "NaN"), 422, None, "price"),
        *((body, 422, None, "") for body in ("", "[]", "{", "null", '{"a":' * 50_000, b"\xff\xfe\xfa")),
    ]
    for body, status, item, field in cases:
        response = http.post("/v1/events", content=body)
        assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
        assert [(error["item"], error["field"]) for error in response.json()["errors"]] == [(item, field)]
    assert http.read("/readyz")["seq"] == 1


def test_all_pages_of_a_list_show_one_state_of_the_ledger_whatever_is_recorded_meanwhile(http):
    http.record(*(enrolled(f"S{number}") for number in range(5)), *(offer(("9", "0"), at=at) for at in range(3)))
    for path, params, count in (("/v1/status", {"month": month(0)}, 5), ("/v1/findings", {}, 3)):
        pages = [http.read(path, limit=2, **params)]
        http.record(enrolled(f"S3{path}", ptid="2"), offer(("9", "0"), at=count))
        while pages[-1]["next"]:
            pages.append(http.read(path, limit=2, after=pages[-1]["next"], **params))
        whole = http.read(path, known_at=pages[0]["as_of_seq"], **params)["items"]
        assert ([row for page in pages for row in page["items"]], len(pages) > 1) == (whole, True)


def test_names_with_slashes_and_quotes_stay_text(http):
    http.record(*mitigated("a/b'; --", ptid="x/1"))
    assert http.read("/v1/scrs/a%2Fb'%3B%20--/explanation")["status"]["floor"] == "10.00"
    assert http.read("/v1/ptids/x%2F1/floors", month=month(0))["floors"][0]["scrs"] == [{"scr": "a/b'; --", "kw": 500}]


def test_eight_racing_writers_with_retries_give_the_same_state_as_a_rebuild(server, http):
    history = [event for event in random_history(Random(1)) if event["type"] != "event_voided"]
    http.record(*history[: len(SCRS)])

    def write(number):
        with server.client() as own:
            # Each event is sent by two writers, as a retry after a lost answer would be.
            mine = history[number::8] + history[(number + 1) % 8 :: 8]
            return sum(own.record(event)["recorded"] for event in mine)

    with ThreadPoolExecutor(8) as pool:
        assert sum(pool.map(write, range(8))) == len(history) - len(SCRS)

    recorded = [row["event"] for row in http.read("/v1/events", limit=10_000)["items"]]
    by_id = {event["id"]: event for event in history}
    expected = Naive([by_id[event["id"]] for event in recorded], MONTHS).rows[month(30)]
    before = http.statuses(30), http.changes()
    assert all(expected[scr].items() <= row.items() for scr, row in before[0].items())
    assert run_json("verify", "--db", server.db)["seq"] == len(history)
    run_json("rebuild", "--db", server.db)
    assert (http.statuses(30), http.changes()) == before
