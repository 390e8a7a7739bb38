"""The contract suite: a test runs against a listening server on each back end, unless it names its `backends`.

Access and audit rules do not depend on the back end. Their files run in process, with one case each on real servers.
"""

import pytest


def pytest_generate_tests(metafunc):
    marker = metafunc.definition.get_closest_marker("backends")
    metafunc.parametrize("backend", marker.args if marker else ("embedded", "kafka"))


@pytest.fixture
def backend_options(request, backend):
    return request.getfixturevalue("topics").options if backend == "kafka" else []


@pytest.fixture
def server(request, backend, new_server, backend_options):
    if backend == "in-process":
        return request.getfixturevalue("in_process")
    return new_server(*backend_options).start()


@pytest.fixture
def http(server):
    return server.http
