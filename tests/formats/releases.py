"""Each numbered folder holds what one release wrote from invented data. Never write a folder's files again.

The first release's history is sound at first, and then has two slips: an award priced above the published result, and
a late offer. The second release's history has every event type, a named source and an accepted doubt.
"""

import json
from pathlib import Path

from tests.support.command import run_json

RELEASES = sorted(Path(__file__).parent.glob("[0-9]*"))
FIRST, SECOND = RELEASES[:2]
# The second release's history has a strip sale for one month, which that release did not doubt.
KINDS_RAISED_SINCE = ("strip_skips_months",)


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def read_json_lines(path):
    return [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()]


def status_rows(*options):
    rows = run_json("status", "--month", "2016-07", *options)
    return [[row[name] for name in ("scr", "rip", "status", "mitigated_kw", "released_kw", "floor")] for row in rows]


def change_lines(*options):
    return [
        "{cursor} {seq} {month} {kind} ".format(**change) + (change["scr"] or change["ptid"] or "")
        for change in run_json("changes", *options)
    ]


def finding_rows(*options):
    rows = (row for row in run_json("findings", *options) if row["kind"] not in KINDS_RAISED_SINCE)
    return [[row[name] for name in ("month", "kind", "doubt", "events")] for row in rows]


def without_messages(value):
    """A later release may word a change differently. That is no change of result, and retires no cursor."""
    if isinstance(value, dict):
        return {key: without_messages(item) for key, item in value.items() if key != "message"}
    return list(map(without_messages, value)) if isinstance(value, list) else value
