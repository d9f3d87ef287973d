"""A real head and workers, in network namespaces that have no route out."""

import contextlib
import secrets
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from tests.commands import (
    MAIN,
    NO_MIRROR,
    NO_REPORT,
    UCLAB,
    Command,
    require_namespaces,
    sync_here,
    uclab,
    wait_for,
)
from tests.runner.studies import assert_whole, method, stored, study_in

pytestmark = pytest.mark.slow

RAY = str(Path(sys.executable).with_name("ray"))
HEAD = "10.77.0.1"
WORKER = "10.77.0.2"
ADDRESS = f"{HEAD}:6379"

# Prints the actors that the head reports to the autoscaler as waiting for a CPU.
DEMAND = """
import sys, time
from ray.autoscaler.v2.sdk import get_cluster_status
def waiting():
    demands = get_cluster_status(sys.argv[1]).resource_demands.ray_task_actor_demand
    return [(each.bundle, each.count) for demand in demands for each in demand.bundles_by_count]
while not waiting():
    time.sleep(0.25)
for _ in range(200):  # The head may have heard of only some of them.
    if sum(count for _, count in waiting()) >= 4:
        break
    time.sleep(0.25)
print(waiting())
"""

# A notebook that has its own Ray: first a private one, and then the cluster.
NOTEBOOK = """
import sys
from runner import run_study
from runner.actors.cluster import cluster_cpus, ray_session, require_usable
from scenarios import InputError
head = sys.argv[1]
with ray_session(None, 2):
    print("private", cluster_cpus())
    try:
        run_study("study.yaml", address=head, out="refused")
    except InputError as error:
        print(error)
import ray
with ray.init(head, log_to_driver=False):
    print("joined", ray.get_runtime_context().gcs_address)
    require_usable("auto")
    print(len(run_study("study.yaml", address="localhost:6379", workers=99).trials))
"""


class Network:
    """Two hosts joined by one cable.

    The worker's sees neither the study's folder nor the head's Ray folder.
    """

    def __init__(self, stack, logs, hidden):
        self._stack = stack
        self._logs = logs
        temporary = tempfile.TemporaryDirectory(prefix="ray-", dir="/tmp")
        self._temporary = stack.enter_context(temporary)
        # With this in HOME, Ray asks no metadata address.
        (logs / "ray_bootstrap_config.yaml").write_text("{}")
        self.variables = {
            "HOME": str(logs),
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": secrets.token_hex(16),
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9",
            "RAY_health_check_period_ms": "500",
        }
        head, worker = (self._host() for _ in range(2))
        self.on_head = ["nsenter", "-t", str(head), "--net", "--mount", "--wd=."]
        self.on_worker = ["nsenter", "-t", str(worker), "--net", "--mount", "--wd=."]
        for prefix, script in (
            (self.on_head, f"ip link add eth0 type veth peer name eth1 netns {worker}"),
            (self.on_head, f"ip addr add {HEAD}/24 dev eth0; ip link set eth0 up"),
            (self.on_worker, f"ip addr add {WORKER}/24 dev eth1; ip link set eth1 up"),
            (
                self.on_worker,
                f"mount -t tmpfs none {hidden}; mount -t tmpfs none {self._temporary}",
            ),
        ):
            subprocess.run([*prefix, "sh", "-ec", f"ip link set lo up; {script}"], check=True)

    def _host(self):
        script = "echo ready; exec sleep 1000"
        holder = self._start("--net", "--mount", "sh", "-c", script, program="unshare")
        wait_for(lambda: holder.out)
        return holder.process.pid

    def _start(self, *arguments, **options):
        command = Command(self._logs, *arguments, **options, **self.variables)
        return self._stack.enter_context(command)

    def start_node(self, prefix, *options):
        arguments = ["start", "--block", "--object-store-memory", 10**8, *options]
        node = self._start(*arguments, program=RAY, prefix=prefix)

        def started_or_ended():
            return "Ray runtime started" in node.out + node.err or node.process.poll() is not None

        wait_for(started_or_ended)
        assert node.process.poll() is None, node.err
        return node

    def run_python(self, folder, script, *arguments):
        options = {"program": sys.executable, "prefix": self.on_head, **self.variables}
        return uclab(folder, "-c", script, *arguments, **options)

    def start_head(self):
        options = ["--node-ip-address", HEAD, "--num-cpus", 0, "--temp-dir", self._temporary]
        self.start_node(self.on_head, "--head", *options)

    def start_worker(self, cpus):
        options = ["--node-ip-address", WORKER, "--num-cpus", cpus]
        return self.start_node(self.on_worker, "--address", ADDRESS, *options)

    def start_study(self, folder, **variables):
        script = NO_REPORT + NO_MIRROR + MAIN
        arguments = ["-c", script, "run", "study.yaml", "--address", ADDRESS]
        options = {"program": sys.executable, "prefix": self.on_head, **self.variables}
        return Command(folder, *arguments, **options | variables)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    require_namespaces()
    studies = tmp_path_factory.mktemp("studies")
    with contextlib.ExitStack() as stack:
        network = Network(stack, tmp_path_factory.mktemp("nodes"), studies)
        network.start_head()
        yield network, studies


def test_the_pool_grows_from_a_head_with_no_cpus_as_nodes_join_and_are_lost(
    cluster, tmp_path, empty_database
):
    network, folder = cluster
    book = tmp_path / "book"
    study_in(folder, method("awaits_company", book=str(book), workers=1 + 5), trials=60)
    assert subprocess.run([*network.on_worker, "test", "-e", folder / "methods.py"]).returncode == 1
    with network.start_study(folder) as command:
        asked = network.run_python(folder, DEMAND, ADDRESS).out
        assert asked.strip() == "[({'CPU': 1.0}, 4)]"
        assert stored(folder) == 0
        with network.start_worker(cpus=1):
            wait_for(lambda: stored(folder), pause=1)
        with network.start_worker(cpus=5):  # More than the pool first asks for.
            command.finish()
    assert "A worker was lost" in command.err
    assert len(set(book.read_text().split())) == 1 + 5
    shutil.copy(empty_database, folder / "results")
    sync_here(folder / "results/s")
    assert_whole(folder / "results", 60)


def test_a_wrong_token_is_explained(cluster):
    network, folder = cluster
    study_in(folder, method(), name="refused")
    command = network.start_study(folder, RAY_AUTH_TOKEN="wrong")
    assert "wants its token" in command.finish(2).err


@pytest.fixture(scope="module")
def cluster_of_one_cpu(cluster):
    network, _ = cluster
    with network.start_worker(cpus=1):
        yield cluster


def test_an_address_is_honoured_or_refused_whatever_ray_the_program_has_used(
    cluster_of_one_cpu,
):
    network, studies = cluster_of_one_cpu
    folder = studies / "notebook"
    folder.mkdir()
    study_in(folder, method(), trials=2)
    command = network.run_python(folder, NO_REPORT + NO_MIRROR + NOTEBOOK, ADDRESS)
    private, refusal, *rest = command.out.splitlines()
    assert private == "private 2"
    assert f"address={HEAD}:6379 cannot be used" in refusal
    assert "ray.shutdown()" in refusal
    assert not (folder / "refused").exists()
    assert rest == [f"joined {HEAD}:6379", "2"]
    assert "99 workers were asked for, but the Ray cluster has" in command.err


def test_a_study_runs_as_a_ray_job(cluster_of_one_cpu, workspace):
    network, folder = cluster_of_one_cpu
    (folder / "job").mkdir()
    study_in(folder / "job", method(), trials=2)
    job = "job", "submit", "--address", "http://127.0.0.1:8265", "--working-dir", "job", "--"
    command = UCLAB, "run", "study.yaml", "--address", "auto", "--out", workspace
    uclab(folder, *job, *command, program=RAY, prefix=network.on_head, **network.variables)
    assert_whole(workspace, 2)
