import signal
import subprocess

from tests.faults.conftest import background_writes
from tests.support.command import EXECUTABLE, jsonl, run_json
from tests.support.events import START, mitigated


def kill_when_stderr_shows(words, *arguments):
    with subprocess.Popen([EXECUTABLE, *map(str, arguments)], stderr=subprocess.PIPE, text=True) as process:
        assert any(words in line for line in process.stderr)
        process.kill()
    assert process.returncode == -signal.SIGKILL


def test_kill_9_during_an_import_leaves_none_of_it_and_it_can_be_run_again(workload):
    run_json("import", jsonl("first.jsonl", *mitigated()))
    before = run_json("verify")
    kill_when_stderr_shows("Recording", "import", workload.history)
    assert run_json("verify") == before
    assert run_json("import", workload.history)["recorded"] == workload.events


def test_kill_9_during_a_rebuild_leaves_the_old_projections_in_place(workload):
    run_json("import", workload.history)
    before = run_json("status", "--month", "2019-01")
    kill_when_stderr_shows("Replaying", "rebuild")
    assert run_json("verify")["seq"] == workload.events
    assert run_json("status", "--month", "2019-01") == before


def test_kill_9_while_serving_loses_no_acknowledged_commit_and_leaves_none_half_there(new_server):
    server, acknowledged = new_server(), []
    for round_name in "ABC":
        with background_writes(server.start(), round_name) as written:
            server.kill()
        acknowledged += written
    rows = run_json("status", "--month", START, "--db", server.db)
    assert set(acknowledged) <= {row["scr"] for row in rows}
    assert {row["status"] for row in rows} == {"mitigated"}
    assert run_json("verify", "--db", server.db)["seq"] == 2 * len(rows)
