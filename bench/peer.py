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
    def take(self, fields: dict[str, Any]) -> None:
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
                    subjects[name].take(fields)
                else:
                    subjects[name] = Subject(fields)
                touched[name] = subjects[name]
            application.save(*touched.values())
            count += len(batch)
    return count


def replay(application: Application, db: str) -> int:
    """The library's own way: each aggregate from its events."""
    ids = sqlite3.connect(db).execute("SELECT DISTINCT originator_id FROM stored_events").fetchall()
    return sum(application.repository.get(UUID(each)).version for (each,) in ids)


def scan(application: Application) -> int:
    """The quickest way that we found: one pass over its log."""
    subjects: dict[object, Any] = {}
    count = 0
    while page := application.recorder.select_notifications(count + 1, BATCH_EVENTS):
        for each in map(application.mapper.to_domain_event, page):
            subjects[each.originator_id] = each.mutate(subjects.get(each.originator_id))
        count += len(page)
    return count


if __name__ == "__main__":
    job, db, *history = sys.argv[1:]
    opened: Application = Application(env={"PERSISTENCE_MODULE": "eventsourcing.sqlite", "SQLITE_DBNAME": db})
    print(
        store(opened, Path(history[0])) if job == "store" else replay(opened, db) if job == "replay" else scan(opened)
    )
