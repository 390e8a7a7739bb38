import re
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from tests.support.command import EXECUTABLE, jsonl, run_json
from tests.support.events import enrolled, mitigated, notice, offer
from tests.support.server import eventually


def test_server_import_and_rebuild_run_together_with_no_lock_error(new_server):
    server = new_server(name="offerfloor.db").start()
    server.http.record(*mitigated())
    files = [
        jsonl(f"{batch}.jsonl", *(enrolled(f"{batch}-{at}", ptid="2") for at in range(2000))) for batch in range(3)
    ]

    def run_in_order(*commands):
        return [subprocess.run([EXECUTABLE, *command], capture_output=True).returncode for command in commands]

    written = 0
    with ThreadPoolExecutor(2) as pool:
        jobs = [
            pool.submit(run_in_order, *(["import", name] for name in files)),
            pool.submit(run_in_order, *[["rebuild"]] * 3),
        ]
        while not all(job.done() for job in jobs):
            written += server.http.record(offer(("0.5", "10"), id=f"offer-{written}"))["recorded"]
            assert not server.http.check(offer(("0.5", "9.99")))["compliant"]
    assert [job.result() for job in jobs] == [[0] * 3] * 2
    assert run_json("verify")["seq"] == 2 + 6000 + written


def test_a_stalled_subscriber_neither_blocks_writers_nor_grows_memory(new_server, market):
    # About 35 MB of changes, far more than a socket will buffer.
    names = [f"{number:04}" + "x" * 190 for number in range(4000)]
    market.record(*(enrolled(scr, rip="r" * 200, ptid="p" * 200) for scr in names))
    market.record(*(notice(scr, str(at + 1), at, id=f"{at}{scr}") for at in range(8) for scr in names))
    server = new_server(name="offerfloor.db").start()

    def metric(name):
        return float(re.search(rf"^{name} (.*)", server.http.get("/metrics").text, re.MULTILINE)[1])

    before = metric("process_resident_memory_bytes")
    stalled = [socket.create_connection(("127.0.0.1", server.port)) for _ in range(5)]
    for raw in stalled:
        raw.sendall(b"GET /v1/changes/stream HTTP/1.1\r\nHost: localhost\r\n\r\n")
    eventually(lambda: metric("offerfloor_open_streams") == 5)
    with server.http.subscribe() as healthy:
        server.http.record(enrolled("LAST"))
        assert any(change["scr"] == "LAST" for change in healthy)
    # SQLite's pages take up to 64 MiB, and the standings last read some 20 MB. Five queues would take 175 MB more.
    assert metric("process_resident_memory_bytes") - before < 120e6
    server.process.terminate()
    assert server.process.wait(5) == 0
    for raw in stalled:
        raw.close()


def test_sigterm_does_not_wait_for_a_write_that_is_queued_behind_another_process(new_server, market):
    server = new_server(name="offerfloor.db").start()
    with market.application.writing():
        with pytest.raises(httpx.TimeoutException):
            server.http.post("/v1/events", json=enrolled(), timeout=0.3)
        assert server.http.statuses() == {}
        server.process.terminate()
        assert server.process.wait(5) == 0
