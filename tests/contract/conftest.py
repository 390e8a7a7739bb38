"""The contract suite: every test here runs against a listening server on each back end."""

import pytest


@pytest.fixture(params=["embedded", "kafka"])
def backend_options(request):
    return request.getfixturevalue("topics").options if request.param == "kafka" else []


@pytest.fixture
def server(new_server, backend_options):
    return new_server(*backend_options).start()


@pytest.fixture
def http(server):
    return server.http
