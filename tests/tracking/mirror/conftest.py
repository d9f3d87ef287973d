"""One empty database and one server, shared by all tests of the mirror."""

import os
import shutil
import uuid

import pytest

from tests.mirrors import Study, mlflow_server
from tracking.mirror.database import DATABASE, prepare_database


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    """Made-up trials have no schedule to draw."""
    monkeypatch.setattr("tracking.mirror.reconciling.MOST_PICTURES", 0)


@pytest.fixture(scope="session")
def empty_database(tmp_path_factory):
    os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
    workspace = tmp_path_factory.mktemp("template")
    prepare_database(workspace)
    return workspace / DATABASE


@pytest.fixture(scope="session")
def server_port(tmp_path_factory, empty_database):
    with mlflow_server(tmp_path_factory.mktemp("server"), empty_database) as port:
        yield port


@pytest.fixture
def local(tmp_path, empty_database):
    """A study with no trials yet, mirrored to its workspace's database."""
    workspace = tmp_path / "results"
    workspace.mkdir()
    shutil.copy(empty_database, workspace)
    return Study(workspace, "s", None).define()


@pytest.fixture
def shared(tmp_path, server_port):
    """The same, mirrored to the server."""
    return Study(tmp_path / "results", uuid.uuid4().hex, f"http://127.0.0.1:{server_port}").define()


@pytest.fixture(params=["local", "shared"])
def study(request):
    return request.getfixturevalue(request.param)
