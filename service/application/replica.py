"""What a ledger file records of the Kafka topic that it follows, if it follows one."""

import json
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from events.errors import OfferfloorError
from events.storage.database import LedgerFile
from events.values.times import utc_timestamp

# Long enough for a sender to read its answer, however busy the topic.
_OUTCOMES_KEPT = 200_000
_TRUSTED_FOR = timedelta(seconds=5)


class ReplicaState(NamedTuple):
    topic: str
    next_offset: int
    # The last message applied. It shows whether the topic has been deleted and created again since.
    last_offset: int | None
    last_digest: str | None
    confirmed_at: str | None


class Replica:
    def __init__(self, file: LedgerFile) -> None:
        self._file = file
        self._execute = file.connection.execute

    def state(self) -> ReplicaState | None:
        with self._file.translated_errors():
            row = self._execute("SELECT * FROM replica").fetchone()
        return ReplicaState(*row) if row else None

    def save(self, state: ReplicaState) -> None:
        self._execute("DELETE FROM replica")
        self._execute("INSERT INTO replica VALUES (?, ?, ?, ?, ?)", state)

    def refuse_direct_write(self) -> None:
        if state := self.state():
            raise OfferfloorError(
                f"{self._file.name}: is a replica of the Kafka topic {state.topic}, and takes no direct writes; "
                "use `offerfloor import --kafka HOST:PORT`, or a node's API"
            )

    def confirm_caught_up(self) -> None:
        with self._file.writing():
            self._execute("UPDATE replica SET confirmed_at = ?", (utc_timestamp(datetime.now(UTC)),))

    def was_recently_caught_up(self) -> bool:
        state = self.state()
        return state is not None and (state.confirmed_at or "") >= utc_timestamp(datetime.now(UTC) - _TRUSTED_FOR)

    def save_shared_revocation(self, token_hash: str) -> None:
        with self._file.writing():
            self._execute("INSERT OR IGNORE INTO replica_revocations VALUES (?)", (token_hash,))

    def has_shared_revocation(self, token_hash: str) -> bool:
        return self._execute("SELECT 1 FROM replica_revocations WHERE hash = ?", (token_hash,)).fetchone() is not None

    def refuse_if_stale(self) -> None:
        """For a command, which cannot ask the broker and so relies on the running node's last confirmation."""
        state = self.state()
        if state and not self.was_recently_caught_up():
            raise OfferfloorError(
                f"{self._file.name}: is a replica of {state.topic} that no node is keeping caught up, so its floors "
                "may be stale; start its node, or give --known-at to judge on an earlier state knowingly"
            )

    def admission_version(self) -> int:
        return int(self._execute("SELECT coalesce(max(version), 1) FROM replica_admission").fetchone()[0])

    def keeps_times_in_order(self) -> bool:
        """Whether commit times are forced into order, as in the first release. A replay must hash the same times."""
        return self.state() is not None and self.admission_version() == 1

    def save_admission_version(self, version: int) -> None:
        self._execute("INSERT INTO replica_admission VALUES (?)", (version,))

    def has_rejection_containing(self, text: str) -> bool:
        query = "SELECT 1 FROM replica_rejections WHERE instr(rejection, ?)"
        return self._execute(query, (text,)).fetchone() is not None

    def save_outcome(self, offset: int, outcome: dict[str, Any]) -> None:
        self._execute("INSERT INTO replica_outcomes VALUES (?, ?)", (offset, json.dumps(outcome)))
        self._execute("DELETE FROM replica_outcomes WHERE message_offset < ?", (offset - _OUTCOMES_KEPT,))

    def outcome(self, offset: int) -> dict[str, Any] | None:
        row = self._execute("SELECT outcome FROM replica_outcomes WHERE message_offset = ?", (offset,)).fetchone()
        return json.loads(row[0]) if row else None

    def save_rejection(self, rejection: Mapping[str, object]) -> None:
        self._execute("INSERT INTO replica_rejections VALUES (NULL, ?)", (json.dumps(rejection),))

    def rejections(self, after: int, limit: int) -> list[tuple[int, str]]:
        query = "SELECT * FROM replica_rejections WHERE number > ? ORDER BY number LIMIT ?"
        return self._execute(query, (after, limit)).fetchall()

    def rejection_count(self) -> int:
        return int(self._execute("SELECT coalesce(max(number), 0) FROM replica_rejections").fetchone()[0])

    def save_part(self, commit: str, part: int, offset: int, appended_ms: int, value: bytes) -> int:
        """Stores one part of a commit. Returns how many of its parts are now stored."""
        row = (commit, part, offset, appended_ms, value)
        self._execute("INSERT OR IGNORE INTO replica_parts VALUES (?, ?, ?, ?, ?)", row)
        return int(self._execute("SELECT count(*) FROM replica_parts WHERE commit_id = ?", (commit,)).fetchone()[0])

    def has_parts(self) -> bool:
        return self._execute("SELECT 1 FROM replica_parts LIMIT 1").fetchone() is not None

    def parts(self, commit: str) -> Iterator[tuple[int, int, bytes]]:
        query = "SELECT message_offset, appended_ms, value FROM replica_parts WHERE commit_id = ? ORDER BY part"
        return self._execute(query, (commit,))

    def drop_parts(self, commit: str) -> None:
        self._execute("DELETE FROM replica_parts WHERE commit_id = ?", (commit,))

    def abandoned_commits(self, before_ms: int) -> list[tuple[str, int]]:
        """The commits, with their first offsets, that have had no part since `before_ms`."""
        query = (
            "SELECT commit_id, min(message_offset) FROM replica_parts GROUP BY 1 HAVING max(appended_ms) < ? ORDER BY 2"
        )
        return self._execute(query, (before_ms,)).fetchall()
