# A Ray cluster on machines that you reach by SSH. Put in their names, your user and your key.
# Then, from a checkout: ray up examples/cluster-ssh.yaml. See docs/cluster.md.
#
# Each machine needs bash, rsync and the same python3, to the patch level, with its venv module.
cluster_name: uclab-lab
auth_mode: token

provider:
  type: local
  head_ip: head.example.org
  worker_ips: [node1.example.org, node2.example.org]

auth:
  ssh_user: researcher
  # Ray copies this key to the head, which logs in to the workers with it. So make one for this
  # cluster alone, with no passphrase, and authorise it on every machine.
  ssh_private_key: ~/.ssh/uclab-cluster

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
  - test -x ~/uclab-env/bin/pip || python3 -m venv ~/uclab-env
  - cd ~/uclab && ~/uclab-env/bin/pip install --quiet -c constraints.txt '.[cluster,tpe]'
  # Ray reads ~/.bashrc before each command, and `ray exec` and `ray down` call bare names.
  # Only these two join the PATH, so that your own python and pip stay as they are.
  - mkdir -p ~/uclab-env/commands && ln -sf ~/uclab-env/bin/{uclab,ray} ~/uclab-env/commands/
  - >-
    line='export PATH=~/uclab-env/commands:$PATH';
    grep -qsxF "$line" ~/.bashrc || printf '\n%s\n' "$line" >> ~/.bashrc
head_setup_commands: []
worker_setup_commands: []

# There is no `ray stop` here, since it would end other people's Ray too. Note that `ray down` does run it.
head_start_ray_commands:
  - >-
    ray start --head --port=6379 --dashboard-host=127.0.0.1
    --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
