"""The hash chain. Each event's hash covers the one before, so an edit changes every later hash."""

from hashlib import sha256
from typing import NamedTuple

GENESIS_HASH = bytes(32)


class Commit(NamedTuple):
    """One import or request: all of its events are in the ledger, or none."""

    last_seq: int
    first_seq: int
    recorded_at: str
    author: str
    event_version: int

    def header(self) -> str:
        # The bounds are hashed because changes and known-at reads depend on where commits end.
        return f"{self.event_version}\n{self.first_seq}\n{self.last_seq}\n{self.recorded_at}\n{self.author}\n"


def chain_hash(previous: bytes, header: str, seq: int, body: str) -> bytes:
    return sha256(previous + f"{header}{seq}\n{body}".encode()).digest()
