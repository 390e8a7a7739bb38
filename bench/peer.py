"""The peer: `eventsourcing` on SQLite, with one aggregate for each SCR or PTID. It applies no rules."""

import json
import sqlite3
import sys
from itertools import islice
from pathlib import Path
from typing import Any
from uuid import UUID

from eventsourcing.application import Application
from eventsourcing.domain import Aggregate, event

BATCH_EVENTS = 1000


class Subject(Aggregate):
    def __init__(self, fields: dict[str, Any]) -> None:
        self.latest = fields

    @event("Happened")
    def update(self, fields: dict[str, Any]) -> None:
        self.latest = fields


def store(application: Application, history: Path) -> int:
    subjects: dict[str, Subject] = {}
    count = 0
    with history.open() as lines:
        while batch := list(islice(lines, BATCH_EVENTS)):
            touched = {}
            for fields in map(json.loads, batch):
                name = fields.get("scr") or fields.get("ptid") or fields["type"]
                if name in subjects:
                    subjects[name].update(fields)
                else:
                    subjects[name] = Subject(fields)
                touched[name] = subjects[name]
            application.save(*touched.values())
            count += len(batch)
    return count


def replay(application: Application, db: str) -> int:
    """Replays in the library's own way, loading each aggregate from its events."""
    ids = sqlite3.connect(db).execute("SELECT DISTINCT originator_id FROM stored_events").fetchall()
    return sum(application.repository.get(UUID(aggregate_id)).version for (aggregate_id,) in ids)


def scan(application: Application) -> int:
    """Replays in the quickest way that we found, which is one pass over the library's log."""
    subjects: dict[object, Any] = {}
    count = 0
    while page := application.recorder.select_notifications(count + 1, BATCH_EVENTS):
        for stored in map(application.mapper.to_domain_event, page):
            subjects[stored.originator_id] = stored.mutate(subjects.get(stored.originator_id))
        count += len(page)
    return count


if __name__ == "__main__":
    job, db, *history = sys.argv[1:]
    peer: Application = Application(env={"PERSISTENCE_MODULE": "eventsourcing.sqlite", "SQLITE_DBNAME": db})
    print(store(peer, Path(history[0])) if job == "store" else replay(peer, db) if job == "replay" else scan(peer))
