"""The files that set up a cluster, run in clean shells with stand-ins for what needs a network."""

import json
import subprocess
import sys
import tomllib

import pytest
import yaml
from packaging.specifiers import SpecifierSet

from tests.support import ROOT

AWS = "cluster.yaml"
SSH = "examples/cluster-ssh.yaml"
BARE_PATH = "/usr/bin:/bin"

# `python3 -m venv FOLDER` makes a pip that installs two commands, which only say how they were run.
PYTHON = r"""
[ "$1 $2" = "-m venv" ] || exit 1
mkdir -p "$3/bin"
cat > "$3/bin/pip" <<'END'
#!/bin/sh
[ -f pyproject.toml ] && [ -f constraints.txt ] || exit 1
for name in uclab ray; do
  printf '#!/bin/sh\necho "installed %s $*"\n' $name > "${0%/*}/$name"
  chmod +x "${0%/*}/$name"
done
END
chmod +x "$3/bin/pip"
"""


def read(file):
    from ray.autoscaler._private.util import prepare_config

    return prepare_config(yaml.safe_load((ROOT / file).read_text()))


def write_programs(folder, **scripts):
    folder.mkdir(exist_ok=True)
    for name, script in scripts.items():
        program = folder / name.replace("_", "-")
        program.write_text(f"#!/bin/sh\n{script}\n")
        program.chmod(0o755)


def shell(arguments, **variables):
    return subprocess.run(
        arguments,
        env={"PATH": BARE_PATH} | {name: str(value) for name, value in variables.items()},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        start_new_session=True,
    )


class Machine:
    """A new account with the checkout in it. No real `ray`, `sudo` or `pip` comes first there."""

    def __init__(self, home):
        self.home = home
        (home / "uclab").symlink_to(ROOT)
        write_programs(
            home / "system",
            python3=PYTHON,
            sudo='echo "sudo $*"',
            cloud_init='[ "$1" = query ] && echo ami-0123',
            ray="exit 127",
            uclab="exit 127",
        )
        (home / ".profile").write_text(f"PATH=~/system:{BARE_PATH}\n")
        # Like Ubuntu's, it serves interactive shells only. Its last line has no end.
        (home / ".bashrc").write_text("case $- in *i*) ;; *) return;; esac\nalias ll='ls -l'")

    def run(self, command):
        """As Ray's command runner does over SSH."""
        from ray.autoscaler._private.command_runner import _with_interactive

        done = shell(["sh", "-c", " ".join(_with_interactive(command))], HOME=self.home)
        assert done.returncode == 0, f"{command}\n{done.stderr}"
        return done.stdout.strip()


@pytest.mark.parametrize("file", [AWS, SSH])
def test_a_cluster_file_is_valid_and_inherits_no_bad_default(file):
    from ray.autoscaler._private.util import validate_config

    config = read(file)
    validate_config(config)
    text = yaml.safe_dump(config, width=1000)
    assert config["auth_mode"] == "token"
    assert "--dashboard-host=127.0.0.1" in text
    assert "0.0.0.0" not in text and "ray-wheels" not in text


@pytest.mark.parametrize("file", [AWS, SSH])
def test_after_the_set_up_bare_uclab_and_ray_are_the_installed_ones(file, tmp_path):
    config = read(file)
    machine = Machine(tmp_path)
    profiles = []
    for _ in range(2):
        for command in config["initialization_commands"] + config["worker_setup_commands"]:
            machine.run(command)
        profiles.append((tmp_path / ".bashrc").read_text())
    assert profiles[0] == profiles[1]
    assert machine.run("uclab list") == "installed uclab list"
    assert machine.run("ray status") == "installed ray status"


def test_aws_workers_are_spot_and_scale_to_zero():
    nodes = read(AWS)["available_node_types"]
    assert nodes["head"]["resources"]["CPU"] == 0
    assert nodes["spot"]["min_workers"] == 0
    assert nodes["spot"]["node_config"]["InstanceMarketOptions"] == {"MarketType": "spot"}


def test_aws_starts_from_a_current_ubuntu_and_the_head_launches_its_own_image(tmp_path):
    config = read(AWS)
    for node in config["available_node_types"].values():
        image = node["node_config"]["ImageId"]
        assert image.startswith("resolve:ssm:/aws/service/canonical/ubuntu/server/24.04/")
    on_head = tmp_path / "ray_bootstrap_config.yaml"
    on_head.write_text(json.dumps(config))
    pin_image = config["head_setup_commands"][-1]
    assert config["head_start_ray_commands"][0] == pin_image
    Machine(tmp_path).run(pin_image)
    for node in config["available_node_types"].values():
        node["node_config"]["ImageId"] = "ami-0123"
    assert json.loads(on_head.read_text()) == config


def test_the_ssh_file_names_a_key_for_the_head_to_reach_the_workers_with():
    assert read(SSH)["auth"]["ssh_private_key"].startswith("~/.ssh/")


def submit(folder, *arguments, cpus=8, nodes=3, active=True):
    """Run the SLURM script, with a site's own `ray` before the environment's on the PATH."""
    write_programs(
        folder / "site",
        ray="exit 1",
        hostname="echo first",
        srun='while [ "$1" != bash ]; do shift; done; SLURM_CPUS_ON_NODE=12 exec "$@"',
    )
    write_programs(
        folder / "env",
        ray='echo "ray $* $RAY_AUTH_TOKEN"',
        uclab='echo "uclab $* $RAY_AUTH_TOKEN"',
        python="echo TOKEN",
    )
    environment = folder / ("env" if active else "nothing")
    return shell(
        ["bash", ROOT / "examples/slurm.sh", *arguments],
        PATH=f"{folder}/site:{environment}:{BARE_PATH}",
        SLURM_CPUS_ON_NODE=cpus,
        SLURM_JOB_NUM_NODES=nodes,
        SLURMD_NODENAME="first",
    )


def test_slurm_starts_ray_on_the_jobs_cpus_and_passes_options_on(tmp_path):
    assert sorted(submit(tmp_path, "s.yaml", "--out", "far").stdout.splitlines()) == [
        "ray start --address=first:6379 --num-cpus=12 --block TOKEN",
        "ray start --head --port=6379 --include-dashboard=false --num-cpus=7 TOKEN",
        "uclab run s.yaml --out far --address first:6379 TOKEN",
    ]


def test_a_slurm_job_of_one_cpu_has_a_worker(tmp_path):
    assert "--num-cpus=1 " in submit(tmp_path, "s.yaml", cpus=1, nodes=1).stdout


def test_slurm_says_what_is_missing_before_it_starts_ray(tmp_path):
    without_study = submit(tmp_path)
    without_uclab = submit(tmp_path, "s.yaml", active=False)
    assert "usage" in without_study.stderr
    assert "activate its environment" in without_uclab.stderr
    assert without_study.stdout == without_uclab.stdout == ""


@pytest.mark.parametrize(("minor", "fits"), [(10, False), (11, True), (14, True), (15, False)])
def test_pip_and_make_admit_the_pythons_that_ray_has_wheels_for(tmp_path, minor, fits):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert (f"3.{minor}.1" in SpecifierSet(project["requires-python"])) == fits
    pretend = f"import sys; sys.version_info = (3, {minor}, 1); exec(sys.argv[1])"
    python = f'[ "$1" = -c ] || exit 0; exec "{sys.executable}" -c "{pretend}" "$2"'
    write_programs(tmp_path, python3=python)
    make = ["make", "-C", tmp_path, "-f", ROOT / "Makefile", f"PYTHON={tmp_path}/python3"]
    done = shell([*make, ".venv/bin/python"])
    assert (done.returncode == 0) == fits
    assert ("uclab needs Python 3.11 to 3.14" in done.stderr) != fits
    assert "Traceback" not in done.stderr
