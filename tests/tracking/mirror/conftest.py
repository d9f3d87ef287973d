"""Studies for the tests of the mirror, which share one server."""

import uuid

import pytest

from tests.mirrors import Study, mlflow_server


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    """Made-up trials have no schedule to draw."""
    monkeypatch.setattr("tracking.mirror.reconciling.MOST_PICTURES", 0)


@pytest.fixture(scope="session")
def server_port(tmp_path_factory, empty_database):
    with mlflow_server(tmp_path_factory.mktemp("server"), empty_database) as port:
        yield port


@pytest.fixture
def local(workspace):
    """A study with no trials yet, mirrored to its workspace's database."""
    return Study(workspace, "s", None).define()


@pytest.fixture
def shared(tmp_path, server_port):
    """The same, mirrored to the server."""
    return Study(tmp_path / "results", uuid.uuid4().hex, f"http://127.0.0.1:{server_port}").define()


@pytest.fixture(params=["local", pytest.param("shared", marks=pytest.mark.slow)])
def study(request):
    return request.getfixturevalue(request.param)
