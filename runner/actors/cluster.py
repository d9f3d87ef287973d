"""Starts a private Ray on this machine, or joins a cluster. Only this uses Ray's private API."""

import contextlib
import importlib
import logging
import os
import secrets
import socket
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

from runner.actors.addresses import host_and_port, is_same_head
from runner.actors.interrupts import interrupts_held
from runner.actors.janitor import janitor_of
from scenarios import InputError
from scenarios.errors import notices

LONGEST_TEMPORARY_PATH = 43
"""Ray's socket paths inside the folder must fit the system's limit."""
START_HOLD_SECONDS = 0.1
"""Ray's start is mostly waiting, which Ctrl-C may cut short."""
CONNECT_SECONDS = 10
OBJECT_STORE_BYTES = 256 * 1024 * 1024
"""Only batches and their replies pass through it. Ray's default is a share of all memory."""

_QUIET = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"}
_OPTIONS: dict[str, Any] = {"logging_level": logging.ERROR, "log_to_driver": False}
_NO_DASHBOARD_AGENT = [
    "--dashboard_agent_command=cat",
    "--dashboard_agent_listen_port=-1",
    "--metrics-agent-port=-1",
    "--metrics_export_port=-1",
]
"""Without a dashboard the agent serves nothing, yet takes over a second to load, and Ray waits for
its ports. A node insists on some process, which must last until its input closes, as `cat` does."""


def already_connected() -> bool:
    """Whether the calling program has started or joined Ray itself."""
    return "ray" in sys.modules and sys.modules["ray"].is_initialized()


def cluster_cpus() -> int:
    import ray

    return int(ray.cluster_resources().get("CPU", 0))


def require_usable(address: str | None) -> None:
    """Refuse an address of the wrong form, or of another cluster than the one already joined."""
    if not address:
        return
    if not already_connected():
        if address != "auto":
            host_and_port(address)
        return
    import ray

    joined = ray.get_runtime_context().gcs_address
    meant = address
    if address == "auto":
        # What Ray would join. If it knows of no cluster, ours is the one to be found.
        meant = os.environ.get("RAY_ADDRESS") or _last_started() or joined
    if not _is_connected_to(meant, joined):
        named = address if meant == address else f"{address} ({meant})"
        raise InputError(
            f"address={named} cannot be used: this program has called ray.init, and is connected "
            f"to {joined}. Leave out address to run there, or call ray.shutdown() first"
        )


def _is_connected_to(address: str, joined: str) -> bool:
    """Whether the address, in any form that Ray takes, means the head that we have joined."""
    from ray.util import client

    if address.startswith("ray://"):
        if not client.ray.is_connected():
            return False
        server = client.ray.get_context().client_worker._conn_str
        return is_same_head(address.removeprefix("ray://"), server)
    if address == "local":
        return _started_by_caller()
    return address == "auto" or is_same_head(address, joined)


def _started_by_caller() -> bool:
    from ray._private.worker import global_worker

    return global_worker.node is not None and global_worker.node.head


def _last_started() -> str | None:
    """The head of the last `ray start` on this machine, if it is still up."""
    from ray._private import services

    address = services.find_bootstrap_address(None)
    services.find_gcs_addresses.cache_clear()
    return address if address in services.find_gcs_addresses() else None


@contextlib.contextmanager
def ray_session(address: str | None, cpus: int) -> Iterator[None]:
    """Use the caller's own Ray, or the cluster at the address, or a private Ray of `cpus`."""
    require_usable(address)
    if already_connected():
        if address == "auto" and _started_by_caller():
            notices.warning("address=auto means the Ray that this program started on this machine.")
        yield
        return
    resources = contextlib.ExitStack()
    try:
        with interrupts_held():
            resources.callback(_return_to_users_token)
            scratch = _make_scratch()
            resources.enter_context(janitor_of(Path(scratch)))
            settings = _QUIET if address else _private_settings()
            resources.enter_context(_environment(settings))
            import ray

            resources.callback(ray.shutdown)
        with interrupts_held(START_HOLD_SECONDS), _tamed_init(scratch):
            _forget_token()
            if address:
                _join(address)
            else:
                _start_local(cpus, scratch)
        yield
    finally:
        with interrupts_held():  # An impatient second Ctrl-C must not leave processes behind.
            resources.close()


def _make_scratch() -> str:
    """A new folder for Ray's sockets and logs."""
    parent = tempfile.gettempdir()
    if len(f"{parent}/uclab-12345678") > LONGEST_TEMPORARY_PATH:
        parent = "/tmp"
    return tempfile.mkdtemp(prefix="uclab-", dir=parent)


def _private_settings() -> dict[str, str]:
    """Ray listens on loopback alone, and admits only processes that know a new token."""
    return _QUIET | {
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
    }


@contextlib.contextmanager
def _environment(variables: dict[str, str]) -> Iterator[None]:
    """Set these and restore these only, since other threads may change others meanwhile."""
    before = {name: os.environ.get(name) for name in variables}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


def _forget_token() -> None:
    """Ray keeps the first token that it reads, and would offer a private run's to a cluster."""
    raylet = importlib.import_module("ray._raylet")  # Its type stubs lack these names.
    raylet.Config.initialize("")
    raylet.AuthenticationTokenLoader.instance().reset_cache()


def _return_to_users_token() -> None:
    """For a later `ray.init` of the caller's. With no token to read, Ray's threads could abort."""
    file = os.environ.get("RAY_AUTH_TOKEN_PATH") or "~/.ray/auth_token"
    # Unlike pathlib's, these never raise for an account with no home or an unreadable one.
    has_file = os.path.isfile(os.path.expanduser(file))  # noqa: PTH111, PTH113
    if "ray" in sys.modules and (has_file or os.environ.get("RAY_AUTH_TOKEN")):
        _forget_token()


@contextlib.contextmanager
def _tamed_init(scratch: str) -> Iterator[None]:
    """Keep `ray.init` from three things.

    It takes over SIGTERM. It crashes if it is interrupted while it connects. And it puts the
    working folder, with any runner.py in it, on the workers' path.
    """
    from ray._private import utils, worker

    empty = Path(scratch) / "empty"
    empty.mkdir()
    with (
        mock.patch.object(utils, "set_sigterm_handler"),
        mock.patch.object(worker, "connect", interrupts_held()(worker.connect)),
        mock.patch("sys.argv", [str(empty / "uclab")]),
        contextlib.chdir(empty),
    ):
        yield


def _start_local(cpus: int, scratch: str) -> None:
    import ray
    from ray._private import node, ray_constants, services, utils, worker

    if os.environ.get("RAY_ADDRESS", "") not in ("", "local"):
        notices.warning(
            "RAY_ADDRESS is set, but the study runs on this machine alone. "
            "Give --address auto to run it on that cluster."
        )
    start_ray_process = services.start_ray_process

    def start_process(command: list[str], kind: str, *arguments: Any, **options: Any) -> Any:
        if kind == ray_constants.PROCESS_TYPE_RAYLET:
            command = [*command, *_NO_DASHBOARD_AGENT]  # Of two equal flags, the last counts.
        return start_ray_process(command, kind, *arguments, **options)

    with (
        # It asks cloud metadata addresses about the host, even with dashboard and statistics off.
        mock.patch.object(services, "start_api_server", return_value=(None, None)),
        # This keeps Ray on loopback if the program imported it before the variable was set.
        mock.patch.object(ray_constants, "ENABLE_RAY_CLUSTER", False),
        # It prints a page on standard output for each lost worker, which the pool reports.
        mock.patch.object(worker, "listen_error_messages"),
        # One machine needs no autoscaler, and nobody follows its logs. Each costs a second.
        mock.patch.object(node.Node, "start_monitor"),
        mock.patch.object(node.Node, "start_log_monitor"),
        # Ray then loads nothing for the dashboard, as without the extra `cluster`.
        mock.patch.object(utils, "get_dashboard_dependency_error", return_value=ImportError()),
        mock.patch.object(services, "start_ray_process", start_process),
    ):
        ray.init(
            address="local",
            num_cpus=cpus,
            num_gpus=0,
            include_dashboard=False,
            object_store_memory=OBJECT_STORE_BYTES,
            _temp_dir=scratch,
            **_OPTIONS,
        )


def _join(address: str) -> None:
    import ray
    from ray._private import ray_constants

    if address != "auto":
        try:
            # Ray would retry for minutes.
            socket.create_connection(host_and_port(address), timeout=CONNECT_SECONDS).close()
        except (OSError, OverflowError) as error:
            raise InputError(
                f"no Ray head answers at {address} ({error}); start it, or leave out --address"
            ) from None
    try:
        with mock.patch.object(ray_constants, "ENABLE_RAY_CLUSTER", True):
            ray.init(address=address, **_OPTIONS)
    except ray.exceptions.AuthenticationError:
        raise InputError(
            f"the cluster at {address} wants its token: set RAY_AUTH_MODE=token, "
            "and RAY_AUTH_TOKEN to the content of ~/.ray/auth_token on the head"
        ) from None
    except (ConnectionError, RuntimeError) as error:
        raise InputError(f"cannot join the cluster at {address}: {error}") from None
