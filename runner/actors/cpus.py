"""How many CPUs this process may use. A container sees all its host's, whatever its quota."""

import contextlib
import math
import os
import re
from collections.abc import Iterator
from pathlib import Path

THIS_PROCESS = Path("/proc/self")


def local_cpus(process: Path = THIS_PROCESS) -> int:
    """The CPUs that it may run on, or the tightest quota of its control groups if that is less.

    A fraction is rounded down, but not to zero: a throttled trial loses part of its time limit.
    """
    cpus: float = os.cpu_count() or 1
    if hasattr(os, "sched_getaffinity"):
        cpus = len(os.sched_getaffinity(0))
    with contextlib.suppress(OSError):  # Only Linux has control groups.
        for group in _control_groups(process):
            cpus = min(cpus, _quota(group))
    return max(math.floor(cpus), 1)


def _control_groups(process: Path) -> Iterator[Path]:
    """The folders of the process's groups and of those above them, since any may set a quota."""
    paths = {}
    for line in _lines(process / "cgroup"):
        _, controllers, path = line.split(":", 2)
        if not controllers:
            paths["cgroup2"] = Path(path)
        elif "cpu" in controllers.split(","):
            paths["cgroup"] = Path(path)
    for line in _lines(process / "mountinfo"):
        mount, _, filesystem = line.partition(" - ")
        version, _, _ = filesystem.partition(" ")
        if version not in paths:
            continue
        _id, _parent, _device, root_field, mount_point_field, *_options = mount.split(" ")
        root = Path(_unescaped(root_field))
        mount_point = Path(_unescaped(mount_point_field))
        yield mount_point
        # A container's mount starts at its own group, and not at the top of the hierarchy.
        if paths[version].is_relative_to(root):
            group = paths[version].relative_to(root)
            yield from (mount_point / folder for folder in (group, *group.parents))


def _quota(group: Path) -> float:
    """In CPUs. Version 2 writes "max" for no quota, and version 1 writes -1."""
    try:
        if (group / "cpu.max").exists():
            quota, period = (group / "cpu.max").read_text().split()
        else:
            quota = (group / "cpu.cfs_quota_us").read_text()
            period = (group / "cpu.cfs_period_us").read_text()
        cpus = int(quota) / int(period)
    except (OSError, ValueError, ZeroDivisionError):
        return math.inf
    return cpus if cpus > 0 else math.inf


def _lines(file: Path) -> list[str]:
    return os.fsdecode(file.read_bytes()).splitlines()


def _unescaped(field: str) -> str:
    """The kernel writes a space or a backslash in a mount's path as an octal escape."""
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), field)
