"""The kernel's limit on file size stands in for a full disk: writes past it fail, and it needs no privileges."""

import resource
from pathlib import Path

import pytest

from tests.support.command import jsonl, run_json
from tests.support.events import mitigated, offer
from tests.support.processes import run_process

NEARLY_FULL = {resource.RLIMIT_FSIZE: 1 << 20}


def test_an_import_that_fills_the_disk_records_nothing_and_says_what_to_do(workload):
    run_json("import", jsonl("first.jsonl", *mitigated()))
    before = run_json("verify")
    result = run_process("import", workload.history, limits=NEARLY_FULL)
    assert (result.returncode, "Check for free disk space" in result.stderr) == (2, True)
    assert run_json("verify") == before


def test_a_rebuild_backup_or_restore_that_fills_the_disk_leaves_things_as_they_were(workload):
    run_json("import", workload.history)
    for command in (["rebuild"], ["backup", "copy.db"], ["restore", "offerfloor.db", "--db", "copy.db"]):
        result = run_process(*command, limits=NEARLY_FULL)
        assert (result.returncode, "Check for free disk space" in result.stderr) == (2, True), result.stderr
        assert not list(Path().glob("copy*"))
    assert run_json("verify")["seq"] == workload.events


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="limiting a running process needs Linux")
def test_a_server_on_a_full_disk_refuses_writes_keeps_checking_offers_and_recovers_unaided(new_server):
    server = new_server().start()
    server.http.record(*mitigated())
    events = [event for number in range(3000) for event in mitigated(f"S{number}", ptid="2")]
    usual = resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (1 << 20, resource.RLIM_INFINITY))

    refusal = server.http.post("/v1/events", json=events)
    assert (refusal.status_code, "Check for free disk space" in refusal.json()["detail"]) == (503, True)
    verdict = server.http.check(offer(("0.5", "0")))
    assert (verdict["compliant"], verdict["as_of_seq"]) == (False, 2)

    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, usual)
    assert server.http.record(*events)["recorded"] == len(events)
    assert run_json("verify", "--db", server.db)["ok"]
