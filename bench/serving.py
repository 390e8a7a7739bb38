"""Times a running server: the offer check against an empty route, and delivery to subscribers."""

import asyncio
import json
import re
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path
from random import Random
from statistics import median
from tempfile import TemporaryDirectory

from bench.results import percentile, print_cost, print_tail_costs, time_command
from bench.workload import FIRST_MONTH, SCRS_PER_PTID, Event, Workload, write_history
from tests.support.command import EXECUTABLE
from tests.support.server import Server

REQUESTS = 6000
SUBSCRIBERS = 200
EMPTY_REQUEST = b"GET /healthz HTTP/1.1\r\nhost: localhost\r\n\r\n"

_LENGTH = re.compile(rb"content-length: (\d+)\r\n.*?\r\n\r\n|content-length: (\d+)\r\n\r\n", re.DOTALL)


@contextmanager
def serving(db: Path, *options: object) -> Iterator[Server]:
    server = Server(db, *options)
    try:
        yield server.start(wait=False)
    finally:
        server.kill()


def _post_request(path: str, value: object) -> bytes:
    body = json.dumps(value).encode()
    return b"POST %b HTTP/1.1\r\nhost: localhost\r\ncontent-length: %d\r\n\r\n%b" % (path.encode(), len(body), body)


class RawClient:
    """A bare socket. An HTTP library's own time would be added to both sides of a ratio, and flatter it."""

    def __init__(self, server: Server) -> None:
        self._socket = socket.create_connection(("127.0.0.1", server.port))

    def seconds_for(self, request: bytes) -> float:
        started, answer = time.perf_counter(), b""
        self._socket.sendall(request)
        while not (head := _LENGTH.search(answer)) or len(answer) < head.end() + int(head[1] or head[2]):
            answer += (chunk := self._socket.recv(65536))
            assert chunk, "the server hung up"
        seconds = time.perf_counter() - started
        assert answer.startswith(b"HTTP/1.1 200"), answer
        return seconds


def _check_requests(offers: list[Event]) -> Iterator[bytes]:
    return cycle([_post_request("/v1/offers/validate", offer) for offer in offers])


def _time_in_turns(*senders: tuple[RawClient, Iterator[bytes]]) -> list[list[float]]:
    turns = [[client.seconds_for(next(requests)) for client, requests in senders] for _ in range(REQUESTS + 3000)]
    return [list(column) for column in zip(*turns[3000:], strict=True)]


def offer_check(usual: Workload) -> None:
    every_offer = usual.offers(every_month=True)
    Random(1).shuffle(every_offer)
    with serving(usual.db) as server:
        client = RawClient(server)
        checks, empties = _time_in_turns((client, _check_requests(usual.offers())), (client, cycle([EMPTY_REQUEST])))
        print_tail_costs("HTTP check, {}: against an empty route", checks, empties, 1.5)
        first_checks, empties = _time_in_turns((client, _check_requests(every_offer)), (client, cycle([EMPTY_REQUEST])))
        for percent, at_most in ((50, 2), (99, None)):
            measure = f"first check of a PTID and month, p{percent}: against an empty route"
            print_cost(measure, percentile(first_checks, percent), percentile(empties, percent), at_most)


def check_at_ten_times(usual: Workload, large: Workload) -> None:
    with serving(usual.db) as small_server, serving(large.db) as large_server:
        small, big = _time_in_turns(
            (RawClient(small_server), _check_requests(usual.offers())),
            (RawClient(large_server), _check_requests(large.offers())),
        )
    print_tail_costs("HTTP check at ten times the size, {}: against the usual size", big, small, 1.2)


def check_during_import(usual: Workload) -> None:
    """Times checks while as many SCRs again are imported into the ledger that is being served."""
    more = usual.history.with_name("more.jsonl")
    write_history(more, usual.scrs, first_scr=usual.scrs)
    with serving(usual.db) as server:
        client, requests, checks = RawClient(server), _check_requests(usual.offers()), []
        _, empties = _time_in_turns((client, requests), (client, cycle([EMPTY_REQUEST])))
        command = [EXECUTABLE, "import", str(more), "--db", str(usual.db)]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as importing:
            while importing.poll() is None:
                checks.append(client.seconds_for(next(requests)))
        assert importing.returncode == 0
    print_cost(
        "HTTP check during an import, p99: against an idle empty route",
        percentile(checks, 99),
        percentile(empties, 99),
        3,
    )


def back_dated_enrollments(usual: Workload) -> None:
    """A new RIP loads sites that go back to the ledger's first month."""
    site = {"type": "scr_enrolled", "month": FIRST_MONTH, "rip": "LATE", "zone": "J", "ucap_kw": 300}
    sites = [{**site, "scr": f"LATE-{index}", "ptid": f"L{index // SCRS_PER_PTID}"} for index in range(usual.scrs)]
    roles = {"rip": ("--rip", "LATE"), "operator": ("--role", "operator")}
    seconds: dict[str, list[float]] = {name: [] for name in roles}
    for name in [*roles] * 3:
        with TemporaryDirectory() as folder:
            time_command(EXECUTABLE, "backup", copy := Path(folder, "copy.db"), "--db", usual.db)
            with serving(copy) as server:
                client = server.client(server.token(name, *roles[name]))
                started = time.perf_counter()
                client.record(*sites)
                seconds[name].append(time.perf_counter() - started)
    measure = f"{len(sites):,} back-dated enrollments by a RIP's token: against an operator's"
    print_cost(measure, median(seconds["rip"]), median(seconds["operator"]), 1.5)


def delivery(usual: Workload) -> None:
    with serving(usual.db) as server:
        one, many = (asyncio.run(_delivery_seconds(server, count)) for count in (1, SUBSCRIBERS))
    print_cost(f"write to the last of {SUBSCRIBERS} subscribers, p50: against a lone subscriber", many, one)


async def _delivery_seconds(server: Server, subscribers: int) -> float:
    """Gives the median seconds from sending an enrollment until every stream has delivered it."""
    streams = [await asyncio.open_connection("127.0.0.1", server.port) for _ in range(subscribers + 1)]
    (answers, sender), *listeners = streams
    cursor = int(re.search(r"^offerfloor_change_cursor (\d+)", server.http.get("/metrics").text, re.MULTILINE)[1])
    for reader, writer in listeners:
        writer.write(b"GET /v1/changes/stream?after=%d HTTP/1.1\r\nhost: localhost\r\n\r\n" % cursor)
        assert b" 200 " in await reader.readuntil(b"\r\n\r\n")
    seconds = []
    for number in range(40):
        scr = f"NEW-{subscribers}-{number:02}"
        enrolled = {"type": "scr_enrolled", "month": "2025-05", "scr": scr, "rip": "NEW", "ptid": "1", "zone": "A"}
        started = time.perf_counter()
        sender.write(_post_request("/v1/events", {**enrolled, "ucap_kw": 100}))
        for reader, _ in listeners:
            await reader.readuntil(scr.encode())
        seconds.append(time.perf_counter() - started)
        await answers.readuntil(b"}")
    for _, writer in streams:
        writer.close()
    return median(seconds)
