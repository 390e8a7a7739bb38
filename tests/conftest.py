import os

import pytest

from tests.support.command import ROOT
from tests.support.market import Market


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
    """On the file that the command uses by default."""
    return new_market("offerfloor.db")


@pytest.fixture
def shared():
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the reference cases, which hold NYISO data that may not be redistributed, are not at ../shared")
    return folder
