#!/bin/bash
# sbatch examples/slurm.sh STUDY, with uclab's environment active and on a disk that every node sees.
#SBATCH --nodes=4 --ntasks-per-node=1 --exclusive --time=24:00:00
#SBATCH --signal=B:TERM@120
set -euo pipefail

export RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN
head="$(hostname):6379"

ray start --head --port=6379 --include-dashboard=false --num-cpus=$((SLURM_CPUS_ON_NODE - 1))
if ((SLURM_JOB_NUM_NODES > 1)); then
  others=$((SLURM_JOB_NUM_NODES - 1))
  srun --nodes=$others --ntasks=$others --exclude="$SLURMD_NODENAME" ray start --address="$head" --block &
fi

# With exec, the signal before the time limit reaches uclab, which stores what it has. Submit again to resume.
exec uclab run "$1" --address "$head"
