"""Threads that keep SQLite's waits and long reports off the event loop."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from events.errors import OfferfloorError
from service.application.application import Application

MOST_WAITING = 256

T = TypeVar("T")


class Busy(OfferfloorError):
    """A queue is full. Nothing was done; try again shortly."""


class Workers:
    """Each thread has a connection of its own."""

    def __init__(self, path: Path, threads: int, name: str) -> None:
        self._path = path
        self._name = name
        self._executor = ThreadPoolExecutor(threads, name)
        self._local = threading.local()
        self._opened: list[Application] = []
        self._waiting = 0

    async def run(self, job: Callable[[Application], T]) -> T:
        if self._waiting >= MOST_WAITING:
            raise Busy(f"{MOST_WAITING} {self._name} are already waiting; try again shortly")
        self._waiting += 1
        try:
            return await asyncio.get_running_loop().run_in_executor(self._executor, self._run, job)
        finally:
            self._waiting -= 1

    def _run(self, job: Callable[[Application], T]) -> T:
        if not hasattr(self._local, "application"):
            self._local.application = Application(self._path)
            self._opened.append(self._local.application)
        return job(self._local.application)

    def close(self) -> None:
        self._executor.shutdown(cancel_futures=True)
        for application in self._opened:
            application.close()
