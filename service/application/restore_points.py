"""The points at which a ledger was copied, and from which the copy's history may differ from the original's."""

import secrets
from datetime import UTC, datetime
from typing import NamedTuple

from events.ledger import Ledger
from events.storage.database import LedgerFile
from events.values.times import utc_timestamp


class RestorePoint(NamedTuple):
    id: str
    seq: int
    made_at: str


def add_restore_point(copy: LedgerFile) -> None:
    point = RestorePoint(secrets.token_hex(8), Ledger(copy).head_seq(), utc_timestamp(datetime.now(UTC)))
    copy.connection.execute("INSERT INTO restore_points VALUES (?, ?, ?)", point)


def restore_points(file: LedgerFile) -> list[RestorePoint]:
    """Oldest first."""
    with file.translated_errors():
        return list(map(RestorePoint._make, file.connection.execute("SELECT * FROM restore_points ORDER BY rowid")))
