#!/bin/bash
# sbatch examples/slurm.sh STUDY [OPTIONS OF uclab run]
# uclab's environment must be active, and on a disk that every node sees.
#SBATCH --nodes=4 --ntasks-per-node=1 --exclusive --time=24:00:00
#SBATCH --signal=B:TERM@120 --export=ALL
set -euo pipefail

if (($# == 0)); then
  echo "usage: sbatch examples/slurm.sh STUDY [OPTIONS OF uclab run]" >&2
  exit 2
fi
if ! uclab=$(command -v uclab); then
  echo "uclab is not on the PATH; activate its environment before sbatch" >&2
  exit 2
fi
# Another Ray or Python, such as a module of the site's, may come first on the PATH.
environment=$(dirname "$(realpath "$uclab")")
ray=$environment/ray

export RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
RAY_AUTH_TOKEN=$("$environment/python" -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN
# A job's own TMPDIR is often too long for Ray's sockets.
export RAY_TMPDIR=${RAY_TMPDIR:-/tmp}
head="$(hostname):6379"

# The driver keeps one CPU, unless there is only one.
head_cpus=$((SLURM_CPUS_ON_NODE > 1 ? SLURM_CPUS_ON_NODE - 1 : 1))
"$ray" start --head --port=6379 --include-dashboard=false --num-cpus=$head_cpus
if ((SLURM_JOB_NUM_NODES > 1)); then
  others=$((SLURM_JOB_NUM_NODES - 1))
  # Left to itself, Ray counts the machine's CPUs and not the job's.
  srun --nodes=$others --ntasks=$others --exclude="$SLURMD_NODENAME" --export=ALL \
    bash -c 'exec "$0" start --address="$1" --num-cpus="$SLURM_CPUS_ON_NODE" --block' \
    "$ray" "$head" &
fi

# With exec, the signal before the time limit reaches uclab, which stores what it has.
# Submit again to resume.
exec "$uclab" run "$@" --address "$head"
