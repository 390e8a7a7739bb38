"""Times whole commands that a person waits for: what-ifs, long audits and workbooks."""

import json

from bench.results import median_seconds, print_cost, time_command
from bench.workload import FIRST_MONTH, LAST_MONTH, Workload
from tests.support.command import EXECUTABLE


def what_ifs(workload: Workload, size: str) -> None:
    """Adds a commit to the ledger, so that `--known-at` has an earlier point to read."""
    offer, what_if, later = (workload.db.with_name(name) for name in ("offer.json", "supposed.json", "later.json"))
    offer.write_text(json.dumps(workload.offers()[-1]))
    derate = {"type": "scr_derated", "month": LAST_MONTH, "ucap_kw": 700}
    what_if.write_text(json.dumps({**derate, "scr": f"SCR-{workload.scrs - 1:06}"}))
    later.write_text(json.dumps({**derate, "scr": "SCR-000001"}))
    time_command(EXECUTABLE, "import", later, "--db", workload.db)
    validate = (EXECUTABLE, "validate", offer, "--db", workload.db)
    commands = {
        "plain": validate,
        "what-if": (*validate, "--what-if", what_if),
        "dry run": (EXECUTABLE, "import", what_if, "--dry-run", "--db", workload.db),
        "what-if with --known-at": (*validate, "--what-if", what_if, "--known-at", workload.events),
    }
    seconds = median_seconds(commands, rounds=9)
    for name, at_most in zip(list(commands)[1:], (1.3, 1.3, 3), strict=True):
        print_cost(
            f"{name} of one event{size}: time against a plain validate", seconds[name], seconds["plain"], at_most
        )


def ten_years(usual: Workload) -> None:
    months, bundle = ("--from", FIRST_MONTH, "--to", LAST_MONTH, "--db", usual.db), usual.db.with_name("bundle.zip")
    commands = {
        "rebuild": (EXECUTABLE, "rebuild", "--db", usual.db),
        "audit": (EXECUTABLE, "audit", *months, "--format", "json"),
        "bundle": (EXECUTABLE, "bundle", bundle, *months),
    }
    seconds = median_seconds(commands, before=lambda: bundle.unlink(missing_ok=True))
    for name in ("audit", "bundle"):
        print_cost(f"ten-year {name}: time against a rebuild", seconds[name], seconds["rebuild"], 2)


def workbook(usual: Workload) -> None:
    status = (EXECUTABLE, "status", "--month", LAST_MONTH, "--db", usual.db, "--format")
    seconds = median_seconds({form: (*status, form) for form in ("csv", "xlsx")}, rounds=9)
    print_cost(f"status of {usual.scrs:,} SCRs as xlsx: time against CSV", seconds["xlsx"], seconds["csv"], 1.5)
