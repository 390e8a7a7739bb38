import gc
import os
import shutil

import pytest

from tests.support.broker import Broker, Topics
from tests.support.command import ROOT
from tests.support.in_process import in_process_server
from tests.support.market import Market
from tests.support.server import Server


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share a broker or a browser share a worker, so that each is started once. Long tests go first."""
    for item in items:
        if item.path.parent.name == "cluster" or item.path.name == "test_install.py":
            item.add_marker(pytest.mark.slow)
        on_kafka = "broker" in item.fixturenames or "kafka" in item.name
        shared = (name for name in ("cluster", "browser", "own_broker") if name in item.fixturenames)
        if group := next(shared, "kafka" if on_kafka else None):
            item.add_marker(pytest.mark.xdist_group(group))
    items.sort(key=lambda item: item.path.parent.name not in ("project", "server", "faults", "properties"))


def pytest_collection_finish():
    """Collects garbage as rarely as the command does, and never searches what importing the tests has built."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def _own_folder_and_environment(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("OFFERFLOOR_")]:
        monkeypatch.delenv(name)


@pytest.fixture
def new_market(tmp_path):
    markets = []

    def make(name=None):
        markets.append(Market(tmp_path / (name or f"market-{len(markets)}.db")))
        return markets[-1]

    yield make
    for market in markets:
        market.application.close()


@pytest.fixture
def market(new_market):
    """A market on the ledger file that the command uses by default."""
    return new_market("offerfloor.db")


@pytest.fixture
def shared():
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the reference cases, which hold NYISO data that may not be redistributed, are not at ../shared")
    return folder


@pytest.fixture
def new_server(tmp_path):
    """Makes servers that are not started yet. None of them may log a crash."""
    servers = []

    def make(*options, name=None, environment=None):
        servers.append(Server(tmp_path / (name or f"node-{len(servers)}.db"), *options, environment=environment))
        return servers[-1]

    yield make
    for server in servers:
        server.kill()
    lines = [line for server in servers if server.log.exists() for line in server.log.read_text().splitlines()]
    assert not [line for line in lines if "Traceback" in line and '"logger": "offerfloor' in line]


@pytest.fixture
def in_process(tmp_path, caplog):
    """A server that runs in this process and listens on no socket. It may not log a crash."""
    with in_process_server(tmp_path / "in-process.db") as server:
        yield server
    assert not [record for phase in ("setup", "call") for record in caplog.get_records(phase) if record.exc_info]


def require_tools(purpose, *tools):
    """Skips the test if a tool is missing. In CI it fails instead, because a skip would go unnoticed."""
    if missing := [tool for tool in tools if not shutil.which(tool)]:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{purpose} needs {' and '.join(missing)} on the PATH")


@pytest.fixture(scope="session")
def broker(tmp_path_factory):
    require_tools("Apache Kafka", "java", "keytool", "mvn")
    running = Broker(tmp_path_factory.mktemp("kafka"))
    try:
        running.add_secure_listener()
        running.start()
        yield running
    finally:
        running.kill()


@pytest.fixture
def topics(broker):
    return Topics(broker)
