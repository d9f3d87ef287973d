"""A busy server is waited for, a dead one is not, and only a passing fault says to wait."""

import itertools
import socket
import time
from collections import Counter
from dataclasses import replace
from email.utils import formatdate

import pytest

from tests.commands import free_port
from tests.mirrors import NOTE, Trouble, proxy


@pytest.fixture
def pauses(monkeypatch):
    """The pauses between retries, which take no time."""
    asked = []
    monkeypatch.setattr("tracking.mirror.retries.sleep", asked.append)
    return asked


@pytest.mark.parametrize(
    "trouble",
    [Trouble(429, "1"), Trouble(503, served=True)],
    ids=["turned away", "answer lost"],
)
def test_the_first_call_of_every_kind_may_fail(shared, server_port, pauses, trouble):
    seen = Counter()

    def trouble_for(method, path):
        kind = (method, path.split("?")[0])
        seen[kind] += 1
        return trouble if seen[kind] == 1 else None

    shared.store(0)
    with proxy(server_port, trouble_for) as uri:
        through_proxy = replace(shared, uri=uri)
        assert through_proxy.attempt() == "done"
        assert len(shared.runs()[1]) == 1
        assert len(shared.every_run()) == 2
        shared.define({"label": "swarm"})
        assert through_proxy.attempt() == "done"
        (parent,), (child,) = shared.runs()
        files = {file.path for file in shared.client.list_artifacts(parent.info.run_id)}
    assert files == {"trials.parquet", "schedules.parquet"}
    assert len(shared.every_run()) == 4
    assert len(shared.client.get_metric_history(child.info.run_id, "convergence")) == 2
    assert {method for method, _ in seen} == {"GET", "POST", "PUT"}
    assert pauses


@pytest.mark.parametrize("fatal_call", ["runs/log-batch", "runs/delete"])
def test_a_sync_cut_off_while_it_replaces_a_run_loses_nothing(shared, server_port, fatal_call):
    shared.define(child_runs=False).store(0)
    (parent,), _ = shared.sync()
    shared.client.set_tag(parent.info.run_id, NOTE, "my note")
    shared.client.log_metric(parent.info.run_id, "stars", 5)
    shared.define({"label": "swarm"}, child_runs=False)
    with proxy(server_port, lambda _, path: Trouble(403) if fatal_call in path else None) as uri:
        assert replace(shared, uri=uri).attempt() != "done"
    (parent,), _ = shared.sync()
    assert parent.data.params["algorithm"] == "swarm"
    assert parent.data.tags[NOTE] == "my note"
    assert parent.data.metrics["stars"] == 5


def test_retry_after_is_obeyed_in_seconds_and_as_a_date(shared, server_port, pauses):
    headers = ["7", formatdate(time.time() + 50, usegmt=True), "soon"]
    troubles = itertools.chain((Trouble(429, text) for text in headers), itertools.repeat(None))
    with proxy(server_port, lambda *_: next(troubles)) as uri:
        assert replace(shared, uri=uri).attempt() == "done"
    assert pauses == [7, pytest.approx(30, abs=20), 1]


@pytest.mark.parametrize(
    ("trouble", "words", "passing", "most_seconds"),
    [
        (Trouble(502), "502 Bad Gateway", True, 16),
        (Trouble(429, "3600"), "asks to wait 3,600 s", True, 0),
        (Trouble(None), "drops the connection", True, 16),
        (Trouble(500), "tell whoever runs it", False, 16),
        (Trouble(401), "MLFLOW_TRACKING_TOKEN", False, 0),
        (Trouble(403), "MLFLOW_TRACKING_TOKEN", False, 0),
        (Trouble(404), "names an MLflow server", False, 0),
        (Trouble(200), "names an MLflow server", False, 0),
    ],
)
def test_a_lasting_refusal_is_named(shared, pauses, trouble, words, passing, most_seconds):
    with proxy(None, lambda *_: trouble) as uri:
        fault = replace(shared, uri=uri.replace("://", "://ada:secret@")).attempt()
    assert words in fault.message
    assert "secret" not in fault.message
    assert fault.passing == passing == ("wait" in fault.message.lower())
    assert sum(pauses) <= most_seconds


@pytest.mark.parametrize("uri", ["127.0.0.1:5000", "http://", "http://:5000"])
def test_half_an_address_is_refused_before_any_request(local, monkeypatch, uri):
    monkeypatch.setattr("mlflow.MlflowClient", None)
    assert "write http://HOST:PORT" in replace(local, uri=uri).attempt().message


def test_a_dead_or_silent_server_is_asked_once(shared, pauses, monkeypatch):
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_TIMEOUT", "1")
    port = free_port()
    shared.uri = f"http://127.0.0.1:{port}"
    assert "refuses the connection" in shared.attempt().message
    with socket.create_server(("127.0.0.1", port)):
        assert "does not answer" in shared.attempt().message
    assert pauses == []
