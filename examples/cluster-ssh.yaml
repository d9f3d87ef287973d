# A Ray cluster on machines that you reach by SSH. Put in their names and your user, then, from a checkout:
#     ray up examples/cluster-ssh.yaml
# Each machine needs rsync and the same Python, to the patch level.
cluster_name: uclab-lab
auth_mode: token

provider:
  type: local
  head_ip: head.example.org
  worker_ips: [node1.example.org, node2.example.org]

auth:
  ssh_user: researcher

min_workers: 2
max_workers: 2

file_mounts:
  ~/uclab: .
cluster_synced_files: []
file_mounts_sync_continuously: false
rsync_exclude: ["**/.git", "**/.venv", "**/results", "**/__pycache__"]
rsync_filter: [.gitignore]

initialization_commands: []
setup_commands:
  - test -d ~/uclab-env || python3 -m venv ~/uclab-env
  - cd ~/uclab && ~/uclab-env/bin/pip install --quiet -c constraints.txt '.[cluster,tpe]'
head_setup_commands: []
worker_setup_commands: []

# There is no `ray stop` here, since it would end other people's Ray too. Note that `ray down` does run it.
head_start_ray_commands:
  - >-
    source ~/uclab-env/bin/activate && ray start --head --port=6379 --dashboard-host=127.0.0.1
    --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - source ~/uclab-env/bin/activate && ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
