from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

from tests.support.command import run, run_json
from tests.support.events import DESK, award, certified, enrolled, event, exempt, mitigated, month, notice, offer
from tests.support.market import codes, suggested


def test_a_verdict_names_its_position_and_rulebook_and_can_be_reproduced_later(http):
    http.record(*DESK)
    flat = offer(("1.5", "0"))
    verdict = http.check(flat)
    assert suggested(verdict) == [("0.9", "0.00"), ("0.3", "10.00"), ("0.3", "13.10")]
    assert (verdict["as_of_seq"], verdict["rulebook"]) == (5, "attachment-h")
    assert suggested(http.check(flat, strict=True)) == [("1.5", "13.10")]

    http.record(notice("HIGH", "15.00"), {"type": "rulebook_adopted", "rulebook": "ferc-orders"})
    assert http.check(flat)["highest_floor"] == "15.00"
    assert http.check({**flat, "submitted_at": verdict["judged_at"]}, known_at=5) == verdict

    portfolio = http.ok("POST", "/v1/offers/validate-portfolio", json=[offer(("1.5", "15")), flat])
    assert (portfolio["compliant"], [item["compliant"] for item in portfolio["items"]]) == (False, [True, False])


def test_the_gate_records_only_an_offer_that_complies(http):
    http.record(*DESK)
    refusal = http.post("/v1/offers", json=offer(("1.5", "0")))
    assert (refusal.status_code, http.read("/readyz")["seq"]) == (422, 5)

    fixed = {**offer(id="fixed"), "points": refusal.json()["verdict"]["suggested_points"]}
    first, retry = (http.ok("POST", "/v1/offers", json=fixed) for _ in range(2))
    assert (first["recorded"], first["seq"], first["verdict"]["as_of_seq"]) == (1, 6, 5)
    assert (retry["recorded"], retry["duplicates"], retry["seq"]) == (0, 1, 6)
    assert http.post("/v1/offers", json=offer(("1.5", "20"), id="fixed")).status_code == 409

    http.record(notice("HIGH", "15.00"))
    assert "no longer complies" in http.post("/v1/offers", json=fixed).json()["detail"]
    http.ok("POST", "/v1/offers", json=offer(("1.5", "20")))
    assert "superseded" in http.post("/v1/offers", json=fixed).json()["detail"]


def test_backdating_an_offer_does_not_get_it_through_a_closed_gate(http):
    http.record(*DESK, event("auction_scheduled", closes_at="2015-06-24T17:00"))
    response = http.post("/v1/offers", json=offer(("1.5", "20"), submitted_at="2015-06-01T09:00"))
    assert codes(response.json()["verdict"]) == ["auction_closed"]


def test_the_gate_records_no_offer_below_a_floor_that_is_changing_concurrently(server, http):
    http.record(*mitigated())

    def move_floor():
        with server.client() as own:
            for turn in range(40):
                own.record(notice(floor=("11.00", "10.00")[turn % 2], id=f"notice-{turn}"))

    with ThreadPoolExecutor(1) as pool:
        moving = pool.submit(move_floor)
        answers = [http.post("/v1/offers", json=offer(("0.5", "10"), id=f"offer-{turn}")) for turn in range(40)]
        moving.result()
    answers.append(http.post("/v1/offers", json=offer(("0.5", "10"), id="last")))
    assert {answer.status_code for answer in answers} <= {200, 422}

    floor, floors_met = None, []
    for row in http.read("/v1/events")["items"]:
        floor = row["event"].get("summer", floor)
        floors_met += [floor] * (row["event"]["type"] == "offer_submitted")
    assert floors_met == ["10.00"] * sum(answer.is_success for answer in answers)


def test_the_gate_records_nothing_after_an_award_but_answers_a_retry(http):
    http.record(*mitigated())
    first = offer(("0.5", "10"), id="first")
    assert http.post("/v1/offers", json=first).status_code == 200
    http.record(award("0.5"))
    refusal = http.post("/v1/offers", json=offer(("0.5", "11")))
    assert (refusal.status_code, codes(refusal.json()["verdict"])) == (422, ["auction_closed"])
    assert http.post("/v1/offers", json=first).json()["duplicates"] == 1


def test_many_offers_for_one_month_all_get_through_the_gate_at_once(server, http):
    http.record(*mitigated())

    def send(turn):
        with server.client() as own:
            return own.post("/v1/offers", json=offer(("0.5", "10"), id=f"offer-{turn}")).status_code

    with ThreadPoolExecutor(12) as pool:
        assert set(pool.map(send, range(36))) == {200}


def test_readiness_lists_what_needs_doing_before_the_close(server, http):
    closes_at = (datetime.now(UTC) + timedelta(hours=3)).isoformat()
    http.record(*DESK, offer(("1.5", "13.10"), id="standing"), event("auction_scheduled", closes_at=closes_at))
    assert http.read("/v1/readiness", month=month(0))["ready"]
    assert run("readiness", "--month", month(0), "--db", server.db).exit_code == 0

    http.record(
        notice("HIGH", "14.00"), *exempt("IDLE", ptid="2"), enrolled("NEW", ptid="2"), certified("0.2", ptid="3")
    )
    readiness = http.read("/v1/readiness", month=month(0))
    assert (readiness["ready"], readiness["closed"], readiness["seconds_to_close"] // 3600) == (False, False, 2)
    assert [(row["offer_id"], suggested(row)) for row in readiness["failing_offers"]] == [
        ("standing", [("1.2", "13.10"), ("0.3", "14.00")])
    ]
    assert [row["ptid"] for row in readiness["ptids_without_offer"]] == ["2"]
    assert [(row["ptid"], row["mw_to_cover"]) for row in readiness["shortfalls"]] == [("3", "0.2")]
    assert [row["scr"] for row in readiness["pending_scrs"]] == ["NEW"]

    printed = run_json("readiness", "--month", month(0), "--db", server.db, exit_code=1)
    assert printed | {"seconds_to_close": 0} == readiness | {"seconds_to_close": 0}
    assert "closes in 2 h 59 min" in run("readiness", "--month", month(0), "--db", server.db).stdout


def test_a_months_sheet_goes_through_the_gate_whole_or_not_at_all(http):
    http.record(*DESK, *mitigated(ptid="2"))
    sheet = http.read("/v1/offers", month=month(0), price="2.50")
    assert [note["code"] for note in sheet["left_out"]] == ["rounding"]
    refusal = http.post("/v1/offers/portfolio", json=[sheet["items"][0], offer(("0.5", "0"), ptid="2")])
    assert (refusal.status_code, [verdict["ptid"] for verdict in refusal.json()["verdicts"]]) == (422, ["2"])
    assert http.post("/v1/offers/portfolio", json=sheet["items"][:1] * 2).status_code == 422
    first, retry = (http.ok("POST", "/v1/offers/portfolio", json=sheet["items"]) for _ in range(2))
    assert (first["recorded"], retry["duplicates"], retry["seq"]) == (2, 2, 9)
