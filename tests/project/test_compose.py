"""docker-compose.yml, as far as it can be tried without a Docker engine."""

import subprocess
import sys

import yaml

from tests.conftest import require_tools
from tests.support.broker import Broker
from tests.support.command import ROOT
from tests.support.events import enrolled

COMPOSE = ROOT / "docker-compose.yml"
SERVICES = yaml.safe_load(COMPOSE.read_text())["services"]
TOKEN = "t" * 48


def test_the_file_is_valid_and_every_service_is_checked_stored_and_published_on_loopback_only():
    require_tools("Checking the compose file", "docker-compose")
    result = subprocess.run(["docker-compose", "-f", COMPOSE, "config"], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    for service in SERVICES.values():
        assert service["restart"] == "unless-stopped"  # `on-failure` does not outlast a reboot.
        assert service["healthcheck"]["test"] and service["volumes"]
        assert all(port.startswith("127.0.0.1:") for port in service["ports"])


def test_the_services_settings_and_commands_work_outside_containers(tmp_path, new_server):
    require_tools("Apache Kafka", "java", "mvn")
    broker = Broker(tmp_path)
    ports = {19092: broker.port, 19093: broker.controller_port, 9092: broker.secure_port}

    def on_loopback(text):
        for theirs, ours in ports.items():
            for host in ("kafka", "127.0.0.1", ""):
                text = text.replace(f"/{host}:{theirs}", f"/127.0.0.1:{ours}")
            text = text.replace(f"kafka:{theirs}", f"127.0.0.1:{ours}")
        return text.replace("/var/lib/kafka/data", f"{tmp_path}/log").replace("0.0.0.0", "127.0.0.1")

    settings = SERVICES["kafka"]["environment"].items()
    broker.configure(
        {name.removeprefix("KAFKA_").lower().replace("_", "."): on_loopback(value) for name, value in settings}
    )
    try:
        broker.start()
        nodes = []
        for service in (SERVICES["node-1"], SERVICES["node-2"]):
            verb, *options = map(on_loopback, service["command"])
            assert verb == "serve"
            nodes.append(
                new_server(*options, "--port", "0", environment=dict.fromkeys(service["environment"], TOKEN)).start()
            )
            check = service["healthcheck"]["test"][-1].replace(":8000", f":{nodes[-1].port}")
            assert subprocess.run([sys.executable, "-c", check], env={}).returncode == 0
        nodes[0].client(TOKEN).record(enrolled())
        assert list(nodes[1].client(TOKEN).statuses()) == ["S"]
    finally:
        broker.kill()
