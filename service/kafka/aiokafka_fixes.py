"""Two repairs to aiokafka. They replace names inside it, since Faust builds its own clients and offers no hook."""

import asyncio
import time
from typing import Any

from aiokafka import conn
from aiokafka.consumer import fetcher
from aiokafka.errors import KafkaError
from aiokafka.protocol.admin import SaslAuthenticateRequest, SaslHandShakeRequest
from aiokafka.record.default_records import _DefaultRecordBatchPy
from aiokafka.record.memory_records import MemoryRecords, _MemoryRecordsPy

# Early, because a request may wait behind a long poll before the broker reads it.
_RENEW_AT_LIFETIME_FRACTION = 0.5
# A broker refuses a connection that authenticates again twice within a second.
_MIN_RENEWAL_INTERVAL_SECONDS = 1.0


def install() -> None:
    conn.AIOKafkaConnection = _ReauthenticatingConnection
    fetcher.MemoryRecords = _fetched_records


class _ReauthenticatingConnection(conn.AIOKafkaConnection):  # type: ignore[misc]
    """Renews its SASL session (KIP-368). A broker closes a connection at the first request after the session ends."""

    _renew_at = float("inf")
    _renewal: asyncio.Task[None] | None = None

    def send(self, request: Any, expect_response: bool = True) -> Any:
        if isinstance(request, SaslAuthenticateRequest):
            return self._authenticate(request)
        if isinstance(request, SaslHandShakeRequest) or (self._renewal is None and time.monotonic() < self._renew_at):
            return super().send(request, expect_response)
        if self._renewal is None:
            self._renewal = asyncio.create_task(self._renew())
            self._renewal.add_done_callback(lambda done: done.cancelled() or done.exception())
        return self._send_after(self._renewal, request, expect_response)

    async def _authenticate(self, request: Any) -> Any:
        response = await super().send(request)
        lifetime_seconds = getattr(response, "session_lifetime_ms", 0) / 1000
        wait_seconds = max(_MIN_RENEWAL_INTERVAL_SECONDS, _RENEW_AT_LIFETIME_FRACTION * lifetime_seconds)
        self._renew_at = time.monotonic() + wait_seconds if lifetime_seconds > 0 else float("inf")
        return response

    async def _renew(self) -> None:
        try:
            await self._do_sasl_handshake()
        except BaseException:
            self.close(conn.CloseReason.AUTH_FAILURE)
            raise
        finally:
            self._renewal = None

    async def _send_after(self, renewal: asyncio.Task[None], request: Any, expect_response: bool) -> Any:
        # A caller that gives up must not leave the exchange half done for the others.
        await asyncio.shield(renewal)
        return await super().send(request, expect_response)


def _fetched_records(fetched: bytes) -> Any:
    """aiokafka's compiled parser cannot get past a header name that is not UTF-8. Such a fetch gets a slower one."""
    trial = MemoryRecords(fetched)
    try:
        while trial.has_next():
            list(trial.next_batch())
    except (UnicodeDecodeError, KafkaError):
        return _LenientRecords(fetched)
    return MemoryRecords(fetched)


class _LenientRecords(_MemoryRecordsPy):  # type: ignore[misc]
    def next_batch(self) -> Any:
        encoded, batch = self._next_slice, super().next_batch()
        has_headers = batch is not None and encoded[self.MAGIC_OFFSET] >= 2
        return _LenientBatch(encoded) if has_headers else batch


class _LenientBatch(_DefaultRecordBatchPy):  # type: ignore[misc]
    _buffer: bytearray

    def __iter__(self) -> Any:
        super().__iter__()  # Decompresses the buffer.
        self._buffer = _LenientBytes(self._buffer)
        return self


class _LenientBytes(bytearray):
    """Its slices decode with U+FFFD in place of invalid bytes. The parser decodes nothing but header names."""

    def __getitem__(self, index: Any) -> Any:
        item = super().__getitem__(index)
        return _LenientBytes(item) if isinstance(index, slice) else item

    def decode(self, encoding: str = "utf-8", errors: str = "replace") -> str:
        return super().decode(encoding, errors)
