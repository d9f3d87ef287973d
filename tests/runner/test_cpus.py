"""The default number of workers, under the control groups of containers and batch systems."""

import pytest

from runner.actors.cpus import local_cpus


@pytest.fixture
def cpus_with(tmp_path, monkeypatch):
    """The CPUs of a process in `group`, on 64 cores, with `root` of the hierarchy mounted."""
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)

    def count(version, quotas, group="/", root="/"):
        mount = tmp_path / "control groups"
        for name, quota in quotas.items():
            (mount / name).mkdir(parents=True, exist_ok=True)
            if version == 2:
                (mount / name / "cpu.max").write_text(f"{quota or 'max'} 50000\n")
            else:
                (mount / name / "cpu.cfs_quota_us").write_text(f"{quota or -1}\n")
                (mount / name / "cpu.cfs_period_us").write_text("50000\n")
        groups = {1: f"4:cpu,cpuacct:{group}\n3:cpuset:/other\n0::/\n", 2: f"0::{group}\n"}
        filesystems = {1: "cgroup cgroup rw,cpu,cpuacct", 2: "cgroup2 cgroup2 rw"}
        escaped = str(mount).replace(" ", "\\040")
        (tmp_path / "cgroup").write_text(groups[version])
        (tmp_path / "mountinfo").write_text(
            "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n"
            f"33 32 0:30 {root} {escaped} rw,relatime shared:9 - {filesystems[version]}\n"
        )
        return local_cpus(tmp_path)

    return count


@pytest.mark.parametrize("version", [1, 2])
class TestQuota:
    @pytest.mark.parametrize(
        ("quota", "cpus"),
        [(200_000, 4), (125_000, 2), (10_000, 1), (5_000_000, 64), (None, 64), ("nonsense", 64)],
    )
    def test_it_gives_whole_cpus_and_at_least_one(self, cpus_with, version, quota, cpus):
        assert cpus_with(version, {".": quota}) == cpus

    def test_the_tightest_group_above_the_process_counts(self, cpus_with, version):
        quotas = {".": None, "a": 400_000, "a/b": 150_000, "a/b/c": None, "other": 50_000}
        assert cpus_with(version, quotas, group="/a/b/c") == 3

    def test_a_container_mounts_only_its_own_group(self, cpus_with, version):
        quotas = {".": 400_000, "job": 100_000}
        assert cpus_with(version, quotas, group="/docker/1f/job", root="/docker/1f") == 2


def test_without_control_groups_the_affinity_counts(tmp_path, monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: {0, 5, 6}, raising=False)
    assert local_cpus(tmp_path) == 3
