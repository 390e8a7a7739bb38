import re
import subprocess
from pathlib import Path

import jsonschema
import pytest

from tests.support.command import EXECUTABLE, run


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
