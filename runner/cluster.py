"""Starts a private Ray on this machine, or joins a cluster. Every use of Ray's private API is here."""

import contextlib
import logging
import os
import secrets
import signal
import socket
import sys
import tempfile
import threading
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any
from unittest import mock

from runner.janitor import janitor_of
from scenarios import InputError

LONGEST_TEMPORARY_PATH = 43
"""Ray's socket paths inside the folder must fit the system's limit."""

_QUIET = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"}
_OPTIONS: dict[str, Any] = {"logging_level": logging.ERROR, "log_to_driver": False}


def local_cpus() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def already_connected() -> bool:
    """Whether the calling program has started or joined Ray itself."""
    return "ray" in sys.modules and sys.modules["ray"].is_initialized()


@contextlib.contextmanager
def ray_session(address: str | None, cpus: int) -> Iterator[None]:
    if already_connected():
        yield
        return
    private = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0", "RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": _token()}
    short = len(tempfile.gettempdir()) + len("/uclab-12345678") <= LONGEST_TEMPORARY_PATH
    scratch = tempfile.mkdtemp(prefix="uclab-", dir=None if short else "/tmp")
    with janitor_of(Path(scratch)), mock.patch.dict(os.environ, _QUIET if address else _QUIET | private):
        import ray

        try:
            with _own_handlers_and_folder(scratch):
                if address:
                    _join(address)
                else:
                    _start_local(cpus, scratch)
            yield
        finally:
            ray.shutdown()


@cache
def _token() -> str:
    """Ray reads its token once, so every local run of this process uses the same."""
    return secrets.token_hex(32)


@contextlib.contextmanager
def _own_handlers_and_folder(scratch: str) -> Iterator[None]:
    """`ray.init` takes over SIGTERM, and puts the working folder, with any runner.py in it, on the workers' path."""
    empty = Path(scratch) / "empty"
    empty.mkdir()
    handler = signal.getsignal(signal.SIGTERM)
    try:
        with mock.patch("sys.argv", [str(empty / "uclab")]), contextlib.chdir(empty):
            yield
    finally:
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, handler)


def _start_local(cpus: int, scratch: str) -> None:
    import ray
    from ray._private import ray_constants, services

    # The API server asks cloud metadata addresses about the host, even with the dashboard and statistics off.
    # The constant keeps Ray on loopback if the program imported it before the variable was set.
    with (
        mock.patch.object(services, "start_api_server", return_value=(None, None)),
        mock.patch.object(ray_constants, "ENABLE_RAY_CLUSTER", False),
    ):
        ray.init(
            address="local",
            num_cpus=cpus,
            num_gpus=0,
            include_dashboard=False,
            object_store_memory=256 << 20,
            _temp_dir=scratch,
            **_OPTIONS,
        )


def _join(address: str) -> None:
    import ray
    from ray._private import ray_constants

    if address != "auto":
        host, _, port = address.rpartition(":")
        if "://" in address or not host or not port.isdecimal():
            raise InputError(
                f"--address {address}: give the head's HOST:PORT, or auto, and run on a node of the cluster"
            )
        try:
            socket.create_connection((host.strip("[]"), int(port)), timeout=10).close()  # Ray would retry for minutes.
        except (OSError, OverflowError) as error:
            raise InputError(f"no Ray head answers at {address} ({error}); start it, or leave out --address") from None
    try:
        with mock.patch.object(ray_constants, "ENABLE_RAY_CLUSTER", True):
            ray.init(address=address, **_OPTIONS)
    except ray.exceptions.AuthenticationError:
        raise InputError(
            f"the cluster at {address} wants its token: set RAY_AUTH_MODE=token, and RAY_AUTH_TOKEN to the "
            "content of ~/.ray/auth_token on the head"
        ) from None
    except (ConnectionError, RuntimeError) as error:
        raise InputError(f"cannot join the cluster at {address}: {error}") from None
