# A Ray cluster on AWS: a small head that runs the driver, and spot workers that scale to zero.
# From a checkout: ray up cluster.yaml. See docs/cluster.md.
#
# Every key is set, because Ray's defaults install a nightly build and open the dashboard to the network.
cluster_name: uclab
auth_mode: token
max_workers: 20
upscaling_speed: 2.0
idle_timeout_minutes: 3

provider:
  type: aws
  region: us-west-2
  availability_zone: us-west-2a,us-west-2b,us-west-2c
  cache_stopped_nodes: false  # Spot instances cannot be stopped, only terminated.

auth:
  ssh_user: ubuntu

head_node_type: head
available_node_types:
  head:
    resources: {CPU: 0}  # Trials stay off the machine that holds the results.
    node_config:
      InstanceType: m6i.xlarge
      BlockDeviceMappings:
        - DeviceName: /dev/sda1
          Ebs: {VolumeSize: 256, VolumeType: gp3, Encrypted: true}
  spot:
    min_workers: 0
    max_workers: 20
    resources: {CPU: 16}
    node_config:
      InstanceType: c7a.4xlarge
      InstanceMarketOptions: {MarketType: spot}
      BlockDeviceMappings:
        - DeviceName: /dev/sda1
          Ebs: {VolumeSize: 256, VolumeType: gp3, Encrypted: true}

file_mounts:
  ~/uclab: .
cluster_synced_files: []
file_mounts_sync_continuously: false
rsync_exclude: ["**/.git", "**/.venv", "**/results", "**/__pycache__"]
rsync_filter: [.gitignore]

initialization_commands: []
setup_commands:
  # Ray needs the same Python, to the patch level, on every node.
  - python3 -m pip install --quiet --target ~/uv uv
  - test -d ~/env || ~/uv/bin/uv venv --python 3.11.7 ~/env
  - cd ~/uclab && ~/uv/bin/uv pip install --python ~/env --reinstall-package uclab -c constraints.txt '.[cluster,tpe]' boto3
  - grep -q '~/env/bin' ~/.bashrc || echo 'export PATH=~/env/bin:$PATH RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0' >> ~/.bashrc
head_setup_commands: []
worker_setup_commands: []

# `ray stop` ends every Ray process on a node. These nodes run nothing else.
head_start_ray_commands:
  - ray stop
  - >-
    ulimit -n 65536; ray start --head --port=6379 --object-manager-port=8076 --dashboard-host=127.0.0.1
    --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ray stop
  - ulimit -n 65536; ray start --address=$RAY_HEAD_IP:6379 --object-manager-port=8076 --disable-usage-stats
