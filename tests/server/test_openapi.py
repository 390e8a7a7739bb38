import os
import re
import subprocess
from pathlib import Path

import jsonschema
import pytest

from service.examples.demo import FLAT_OFFER
from tests.support.command import EXECUTABLE, run
from tests.support.events import notice


@pytest.fixture
def server(new_server):
    run("demo", "--db", "demo.db")
    return new_server(name="demo.db").start()


def test_every_operation_is_described_and_its_examples_fit_their_schemas(server):
    document = server.http.read("/openapi.json")
    operations = [operation for path in document["paths"].values() for operation in path.values()]
    for operation in operations:
        assert operation["description"]
        parts = [response for status, response in operation["responses"].items() if status in ("200", "201")]
        for part in parts + [operation[name] for name in operation.keys() & {"requestBody"}]:
            for content in part["content"].values():
                jsonschema.validate(content["example"], {**content["schema"], "components": document["components"]})


def test_the_docs_page_loads_nothing_from_elsewhere(server):
    page = server.http.get("/docs").text
    addresses = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(addresses) >= 2
    assert all(re.match("/[^/]", address) and server.http.get(address).status_code == 200 for address in addresses)
    assert '"validatorUrl": null' in page


@pytest.mark.slow
def test_the_api_fuzzer_finds_no_crash_or_undocumented_response(server):
    command = [
        *(Path(EXECUTABLE).with_name("schemathesis"), "run", f"{server.url}/openapi.json"),
        *("--seed", "1", "--max-examples", "15", "--phases", "examples,coverage,fuzzing", "--no-color"),
        # The stream never ends, and a made-up webhook would send requests to a made-up address.
        *("--exclude-operation-id", "stream_changes", "--exclude-operation-id", "add_webhook"),
        # No schema can say which SCRs and seqs a ledger knows.
        *("--exclude-checks", "positive_data_acceptance"),
        *("--header", f"Authorization: Bearer {server.token('fuzzer', '--role', 'operator')}"),
    ]
    result = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert result.returncode == 0, "\n".join(line[:300] for line in result.stdout.splitlines())


def test_a_generated_client_drives_the_gate_and_the_feed(server, monkeypatch):
    tools = Path(EXECUTABLE).parent
    command = [tools / "openapi-python-client", "generate", "--url", f"{server.url}/openapi.json", "--meta", "none"]
    # The generator formats its output with ruff, which it looks for on the PATH.
    monkeypatch.setenv("PATH", str(tools), prepend=os.pathsep)
    result = subprocess.run([*command, "--output-path", "generated", "--fail-on-warning"], capture_output=True)
    assert result.returncode == 0, result.stdout + result.stderr
    monkeypatch.syspath_prepend(Path.cwd())
    from generated import Client
    from generated.api.changes import list_changes
    from generated.api.events import record_events
    from generated.api.offers import submit_offer
    from generated.models import FloorDetermined, Offer

    offer = {**FLAT_OFFER, "month": "2016-08"}  # It has no award yet.
    with Client(server.url, httpx_args={"trust_env": False}) as client:
        cursor = list_changes.sync(client=client, limit=10_000).cursor
        refusal = submit_offer.sync(client=client, body=Offer.from_dict(offer))
        assert (refusal.status, refusal.verdict.violations[0].code) == (422, "below_floor")
        points = [point.to_dict() for point in refusal.verdict.suggested_points]
        receipt = submit_offer.sync(client=client, body=Offer.from_dict({**offer, "points": points}))
        assert receipt.verdict.compliant
        raised = notice("TOWER", "20.00", at=offer["month"])
        assert record_events.sync(client=client, body=[FloorDetermined.from_dict(raised)]).recorded == 1
        changes = list_changes.sync(client=client, after=cursor).items
        assert receipt.offer_id in [change.after["offer"] for change in changes if change.kind == "offer"]
