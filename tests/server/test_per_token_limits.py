import asyncio
import threading
from contextlib import ExitStack

import pytest

from service.access.callers import Caller
from service.server.workers import CallerDisconnected, Workers, wait_for_disconnect

A, B = Caller("token:a", "rip", "A"), Caller("token:b", "rip", "B")
ENDLESS = "WITH RECURSIVE n(x) AS (SELECT 1 UNION ALL SELECT x + 1 FROM n) SELECT count(*) FROM n"


def test_one_token_cannot_take_every_stream(new_server):
    server = new_server("--max-streams", 4).start()
    greedy, modest = (server.client(server.token(name, "--rip", name)) for name in "AB")
    with ExitStack() as stack:
        opened = [
            stack.enter_context(client.stream("GET", "/v1/changes/stream"))
            for client in (greedy, greedy, greedy, modest)
        ]
        assert [response.status_code for response in opened] == [200, 200, 429, 200]


def test_one_token_cannot_take_every_thread(market):
    async def scenario():
        workers, release = Workers(market.path, 3, "reads", read_only=True), threading.Event()
        held = [asyncio.create_task(workers.run(lambda _: release.wait(30), A)) for _ in range(10)]
        await asyncio.sleep(0.05)
        try:
            return await asyncio.wait_for(workers.run(lambda _: "served", B), 10)
        finally:
            release.set()
            await asyncio.gather(*held)
            workers.close()

    assert asyncio.run(scenario()) == "served"


def test_a_read_is_cancelled_when_its_caller_disconnects(market):
    async def scenario():
        workers = Workers(market.path, 1, "reads", read_only=True)
        hung_up = wait_for_disconnect.set(lambda: asyncio.sleep(0))
        with pytest.raises(CallerDisconnected):
            await workers.run(lambda application: application.file.connection.execute(ENDLESS).fetchone(), A)
        wait_for_disconnect.reset(hung_up)
        return await asyncio.wait_for(workers.run(lambda application: application.ledger.head_seq(), A), 10)

    assert asyncio.run(scenario()) == 0
