"""Puts a commit in a form that an earlier admission version reads, or refuses it if it has none."""

import json

from events.errors import Place, Problem
from events.intake.batch import Batch
from events.ledger import Entry
from events.storage.origins import ImportProvenance
from service.application.accepting import ACCEPTANCE_ID_PREFIX
from service.kafka.admission import too_new
from service.server.backend import Unavailable
from tariff.prose import MAX_LISTED

NO_ORIGINS_NOTE = "Each record's file and row were not kept, since a node of offerfloor 0.1 may be running."


def in_older_form(
    entries: list[Entry], provenance: ImportProvenance | None, version: int, obstacle: str | None
) -> list[Entry]:
    entries = [_without_figures(entry) for entry in entries]
    problems = [problem for entry in entries for problem in too_new(version, entry.place, json.loads(entry.body))]
    if version == 1 and provenance and provenance.against:
        problems.append(Problem(Place(f"source {provenance.source}"), "", "cannot be kept"))
    if problems:
        lines = [
            str(problem._replace(cause="must wait until every node is upgraded")) for problem in problems[:MAX_LISTED]
        ]
        raise Unavailable("\n".join([f"Nothing was recorded. {obstacle or 'Send it again.'}", *lines]))
    return entries


def _without_figures(entry: Entry) -> Entry:
    """An acceptance that the service made itself. Without figures it covers only the events that it names."""
    if entry.type != "doubt_accepted" or not entry.id.startswith(ACCEPTANCE_ID_PREFIX):
        return entry
    fields = {name: value for name, value in json.loads(entry.body).items() if name != "figures"}
    return Batch().add([(entry.place, fields)]).entries[0]
