import threading
from contextlib import contextmanager, suppress
from itertools import count

import httpx
import pytest

from bench.workload import Workload
from tests.support.events import mitigated
from tests.support.server import eventually


@pytest.fixture(scope="session")
def workload(tmp_path_factory):
    """A history long enough for a command to report progress, so that a test can kill it halfway."""
    return Workload.written(tmp_path_factory.mktemp("workload") / "history", 700)


@contextmanager
def background_writes(server, prefix="S"):
    """Keeps enrolling SCRs, each with its notice in one commit, and yields the growing list of acknowledged ones."""
    acknowledged, done = [], threading.Event()

    def write(writer):
        with server.client() as client, suppress(httpx.TransportError):
            for scr in (f"{prefix}-{writer}-{number}" for number in count()):
                if done.is_set():
                    return
                client.record(*mitigated(scr, ptid=scr))
                acknowledged.append(scr)

    threads = [threading.Thread(target=write, args=(writer,)) for writer in range(4)]
    for thread in threads:
        thread.start()
    try:
        eventually(lambda: len(acknowledged) > 30)
        yield acknowledged
    finally:
        done.set()
        for thread in threads:
            thread.join()
