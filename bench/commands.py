"""Times import, rebuild and a cold check as whole processes, against the peer, raw SQLite and ten times the size."""

import json
import sys
import time

from bench.results import Run, median_seconds, print_cost, print_memory, print_speed, time_command
from bench.workload import FIRST_MONTH, MONTHS, Workload
from events.errors import Place
from events.intake.batch import Batch
from events.values.months import add_months
from service.access.callers import LOCAL
from service.application.application import Application
from service.application.submission import Mode, submit
from tests.support.command import EXECUTABLE

MAX_PEAK_MB = 2000


def against_the_peer(usual: Workload) -> dict[str, float]:
    """Leaves the ledger at `usual.db`. Gives the median seconds of each command."""
    peer, bare, offer = (usual.db.with_name(name) for name in ("peer.db", "bare.db", "offer.json"))
    offer.write_text(json.dumps(usual.offers()[-1]))
    commands = {
        "peer store": (sys.executable, "-m", "bench.peer", "store", peer, usual.history),
        "import": (EXECUTABLE, "import", usual.history, "--db", usual.db),
        "peer replay": (sys.executable, "-m", "bench.peer", "replay", peer),
        "rebuild": (EXECUTABLE, "rebuild", "--db", usual.db),
        "peer scan": (sys.executable, "-m", "bench.peer", "scan", peer),
        "validate": (EXECUTABLE, "validate", offer, "--db", usual.db),
        "bare store": (sys.executable, "-m", "bench.bare", bare, usual.history),
        "bare replay": (sys.executable, "-m", "bench.bare", bare),
    }
    seconds = median_seconds(commands, before=lambda: [db.unlink(missing_ok=True) for db in (peer, bare, usual.db)])
    print_speed("import: speed against the peer's store", seconds["import"], seconds["peer store"], 2)
    print_speed("rebuild: speed against the peer's replay", seconds["rebuild"], seconds["peer replay"], 2)
    print_speed("rebuild: speed against the peer's scan of its log", seconds["rebuild"], seconds["peer scan"])
    print_cost("import: time against raw SQLite plus decoding", seconds["import"], seconds["bare store"])
    print_cost("rebuild: time against raw SQLite plus decoding", seconds["rebuild"], seconds["bare replay"])
    print_cost("cold validate: time against the peer's replay", seconds["validate"], seconds["peer replay"], 0.1)
    return seconds


def late_void(usual: Workload, rebuild_seconds: float) -> None:
    """Times the slowest of five voids, each of an award that earned a credit, so that five years are recomputed."""
    month, seconds = add_months(FIRST_MONTH, MONTHS - 60), []
    with Application(usual.db) as application:
        query = (
            "SELECT DISTINCT id FROM credits JOIN events ON subject = 'ptid:' || ptid AND events.month = credits.month "
            "WHERE type = 'auction_cleared' AND credits.month <= ? ORDER BY credits.month DESC, id LIMIT 5"
        )
        for (award_id,) in application.file.connection.execute(query, (month,)).fetchall():
            started = time.perf_counter()
            void = {"type": "event_voided", "target": award_id, "reason": "bench"}
            submit(application, Batch().add([(Place("bench"), void)]), LOCAL, Mode.RECORD)
            seconds.append(time.perf_counter() - started)
    print_cost("void of a five-year-old award: time against a rebuild", max(seconds), rebuild_seconds, 0.05)


def at_ten_times(large: Workload, usual_seconds: dict[str, float]) -> None:
    """Leaves the ledger at `large.db`."""
    runs: dict[str, Run] = {
        "import": time_command(EXECUTABLE, "import", large.history, "--db", large.db),
        "rebuild": time_command(EXECUTABLE, "rebuild", "--db", large.db),
    }
    for name, run in runs.items():
        print_cost(f"{name} at ten times the size: time against the usual size", run.seconds, usual_seconds[name], 12)
        print_memory(f"{name} at ten times the size: peak memory", run.peak_mb, MAX_PEAK_MB)
