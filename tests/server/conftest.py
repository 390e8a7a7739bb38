import pytest

from tests.support.server import Receiver


@pytest.fixture
def receiver():
    with Receiver() as running:
        yield running
