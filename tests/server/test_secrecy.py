"""Two ledgers that differ only in a rival's secrets give a RIP the same answers."""

import re
from random import Random

import pytest

from tests.support import events as make
from tests.support.generators import about, generator

THEIRS = {"rip": "B"}


def public():
    yield from (make.forecast(), *make.mitigated("MINE"), generator(600, ptid="G"))
    for at in range(3):
        yield from (make.offer(("500", "12"), at=at, ptid="G"), make.offer(("0.5", "10"), at=at))
    yield from (make.published("14.00", "400"), make.award("500", "14.00", ptid="G"), make.award("0.5", "14.00"))
    yield make.event("demand_curve_set", locality="NYC", basis="ucap", reference_price="18", requirement_mw="10000")


def secrets(rng):
    """A rival's private events. Their number is fixed, because seqs count every party's events."""
    ptid, tag = f"P{rng.randrange(999)}", f"secret-{rng.randrange(10**6)}"
    terms = {"minimum_payment": "13.10", "share": f"0.{rng.randint(1, 9)}"}
    events = [
        make.enrolled("MOVED", ptid=ptid, terms=terms, **THEIRS),
        *make.exempt(f"SITE-{tag}", rng.randint(1, 9) * 100, ptid=ptid, **THEIRS),
        make.offer(("0.5", f"{rng.randint(20, 40)}.77"), ptid=ptid, **THEIRS),
        make.award("0", "14.00", ptid=ptid),
        generator(mw := rng.randint(20, 60), ptid="H", party="B"),
        make.offer((mw, f"{rng.choice([7, 13, 15])}.77"), ptid="H", **THEIRS),
        about("going_forward_costs_determined", ptid="H", summer=rng.randint(1, 9), winter=1),
    ]
    return [{"id": f"{tag}-{number}", **event} for number, event in enumerate(events)], ptid, f"SITE-{tag}"


def requests(documented, ptids, names, ids):
    when = {"month": make.month(0)}
    paths = (path for path, operations in documented.items() if "get" in operations and path.startswith("/v1"))
    for path in (candidate for candidate in paths if "stream" not in candidate):
        takes = {parameter["name"] for parameter in documented[path]["get"].get("parameters", ())}
        for at in (0, 2):
            query = {name: value for name, value in {"month": make.month(at), "since": 0}.items() if name in takes}
            yield "GET", path.format(scr="MOVED", ptid="G"), {"params": query}
    yield from (
        ("GET", "/v1/changes", {"params": query})
        for query in ({"kind": "doubt"}, {"kind": "all"}, *({"ptid": ptid} for ptid in ptids))
    )
    for page in ("", "/offers", "/check?ptid=G", "/scrs/MOVED", "/outlook", "/history", "/audit", "/generators"):
        yield from (("GET", f"/console{page}", {"params": query}) for query in (None, when, {"month": make.month(2)}))
    yield from (("POST", "/v1/offers/validate", {"json": make.offer(("0.5", "10"), omit=[name])}) for name in names)
    yield from (("POST", "/v1/events", {"json": make.offer(("0.5", "10"), at=5, omit=[name])}) for name in names)
    yield from (("POST", "/v1/events", {"json": make.void(event_id)}) for event_id in ids)
    yield "POST", "/v1/events", {"json": make.enrolled("MOVED", at=5, zone="K")}
    for price in (1, 7, 8, 13, 14, 16):
        result = make.published(price, 1800 - 100 * price)
        for report, query in (
            ("suppliers", when),
            ("generators", when),
            ("audit", when),
            ("readiness", when),
            ("findings", {}),
        ):
            yield "POST", "/v1/what-if", {"json": {"report": report, "query": query, "events": [result]}}


def without_times(text):
    """Removes times and generated ids, and also cursors, which count every party's changes."""
    text = re.sub(r"\d+ [A-Z][a-z]{2} 20[2-9]\d(, \d\d:\d\d E[SD]T)?", "", text)  # As a printed page gives a time.
    return re.sub(r'20[2-9]\d-\d\d-\d\d[T ][\d:.]+|console-\w+|"(cursor|next)":"?(\d+|null)', "", text)


@pytest.mark.parametrize("seed", range(2))
def test_a_rivals_secrets_change_no_answer(new_server, seed):
    rng, answers = Random(seed), []
    rivals = secrets(rng), secrets(rng)
    probes = [rival[1] for rival in rivals], [rival[2] for rival in rivals], [rival[0][2]["id"] for rival in rivals]
    for events, _, _ in rivals:
        server = new_server().start()
        server.http.record(*events)
        server.http.record(*public(), make.transferred("A", "1", 2, "MOVED"))
        documented, client = server.http.read("/openapi.json")["paths"], server.client(server.token("a", "--rip", "A"))
        by_request = {}
        for method, url, arguments in requests(documented, *probes):
            response = client.request(method, url, **arguments)
            assert response.status_code < 500
            by_request[method, url, str(arguments)] = response.status_code, without_times(response.text)
        with client.subscribe() as stream:
            by_request["stream"] = [next(stream) | {"recorded_at": None, "cursor": None} for _ in client.changes()]
        answers.append(by_request)
    for request, answer in answers[0].items():
        assert str(answer).split(",") == str(answers[1][request]).split(","), request
