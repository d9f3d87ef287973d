"""The cluster files, and a real head and workers in network namespaces that have no route out."""

import contextlib
import secrets
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
import yaml

from tests.commands import UCLAB, Command, require_namespaces, uclab, wait_for
from tests.runner.studies import assert_whole, method, stored, study_in
from tests.support import ROOT

RAY = str(Path(sys.executable).with_name("ray"))
HEAD, WORKER = "10.77.0.1", "10.77.0.2"


@pytest.mark.parametrize("file", ["cluster.yaml", "examples/cluster-ssh.yaml"])
def test_a_cluster_file_is_valid_and_inherits_no_bad_default(file):
    from ray.autoscaler._private.util import prepare_config, validate_config

    config = prepare_config(yaml.safe_load((ROOT / file).read_text()))
    validate_config(config)
    text = yaml.safe_dump(config, width=1000)
    assert config["auth_mode"] == "token"
    assert "--dashboard-host=127.0.0.1" in text
    assert "0.0.0.0" not in text and "ray-wheels" not in text


def test_aws_workers_are_spot_and_scale_to_zero():
    head, worker = yaml.safe_load((ROOT / "cluster.yaml").read_text())["available_node_types"].values()
    assert (head["resources"]["CPU"], worker["min_workers"]) == (0, 0)
    assert worker["node_config"]["InstanceMarketOptions"] == {"MarketType": "spot"}


class Network:
    """Two hosts joined by one cable. The worker's sees neither the study's folder nor the head's Ray folder."""

    def __init__(self, stack, logs, hidden):
        self._stack, self._logs = stack, logs
        self._temporary = stack.enter_context(tempfile.TemporaryDirectory(prefix="ray-", dir="/tmp"))
        (logs / "ray_bootstrap_config.yaml").write_text("{}")  # With this in HOME, Ray asks no metadata address.
        self.variables = {
            "HOME": str(logs),
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": secrets.token_hex(16),
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9",
            "RAY_health_check_period_ms": "500",
        }
        head, worker = (self._host() for _ in range(2))
        self.on_head, self.on_worker = (
            ["nsenter", "-t", str(pid), "--net", "--mount", "--wd=."] for pid in (head, worker)
        )
        for prefix, script in (
            (self.on_head, f"ip link add eth0 type veth peer name eth1 netns {worker}"),
            (self.on_head, f"ip addr add {HEAD}/24 dev eth0; ip link set eth0 up"),
            (self.on_worker, f"ip addr add {WORKER}/24 dev eth1; ip link set eth1 up"),
            (self.on_worker, f"mount -t tmpfs none {hidden}; mount -t tmpfs none {self._temporary}"),
        ):
            subprocess.run([*prefix, "sh", "-ec", f"ip link set lo up; {script}"], check=True)

    def _host(self):
        holder = self._start("--net", "--mount", "sh", "-c", "echo ready; exec sleep 1000", program="unshare")
        wait_for(lambda: holder.out)
        return holder.process.pid

    def _start(self, *arguments, **options):
        return self._stack.enter_context(Command(self._logs, *arguments, **options, **self.variables))

    def start_node(self, prefix, *options):
        node = self._start("start", "--block", "--object-store-memory", 10**8, *options, program=RAY, prefix=prefix)
        wait_for(lambda: "Ray runtime started" in node.out + node.err or node.process.poll() is not None)
        assert node.process.poll() is None, node.err
        return node

    def start_head(self):
        self.start_node(
            self.on_head, "--head", "--node-ip-address", HEAD, "--num-cpus", 0, "--temp-dir", self._temporary
        )

    def start_worker(self, cpus):
        return self.start_node(
            self.on_worker, "--address", f"{HEAD}:6379", "--node-ip-address", WORKER, "--num-cpus", cpus
        )


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    require_namespaces()
    studies = tmp_path_factory.mktemp("studies")
    with contextlib.ExitStack() as stack:
        network = Network(stack, tmp_path_factory.mktemp("nodes"), studies)
        network.start_head()
        yield network, studies


def test_nodes_join_late_and_are_lost_while_a_study_runs(cluster, tmp_path):
    network, folder = cluster
    calls = tmp_path / "calls"
    study_in(folder, method(sleep=0.25, calls=str(calls)), trials=80)
    assert subprocess.run([*network.on_worker, "test", "-e", folder / "methods.py"]).returncode == 1
    with Command(
        folder, "run", "study.yaml", "--address", f"{HEAD}:6379", prefix=network.on_head, **network.variables
    ) as command:
        wait_for(lambda: (folder / "results/mlflow.db").exists())
        assert stored(folder) == 0
        with network.start_worker(cpus=1):
            wait_for(lambda: stored(folder) > 3)
        with network.start_worker(cpus=5):  # More than the pool first asks for.
            command.finish()
    assert "A worker was lost" in command.err
    assert len(set(calls.read_text().split())) == 1 + 5
    assert_whole(folder / "results", 80)


def test_a_wrong_token_is_explained(cluster):
    network, folder = cluster
    study_in(folder, method(), name="refused")
    variables = network.variables | {"RAY_AUTH_TOKEN": "wrong"}
    command = Command(folder, "run", "study.yaml", "--address", f"{HEAD}:6379", prefix=network.on_head, **variables)
    assert "wants its token" in command.finish(2).err


def test_a_study_runs_as_a_ray_job(cluster, tmp_path):
    network, folder = cluster
    (folder / "job").mkdir()
    study_in(folder / "job", method(), trials=5)
    job = "job", "submit", "--address", "http://127.0.0.1:8265", "--working-dir", "job", "--"
    with network.start_worker(cpus=1):
        command = UCLAB, "run", "study.yaml", "--address", "auto", "--out", folder / "job-results"
        uclab(folder, *job, *command, program=RAY, prefix=network.on_head, **network.variables)
    assert_whole(folder / "job-results", 5)
