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
      # Canonical's public parameter for Ubuntu 24.04, which EC2 resolves in any region.
      # Ray's default image is too old for the wheels of pyarrow.
      ImageId: &image >-
        resolve:ssm:/aws/service/canonical/ubuntu/server/24.04/stable/current/amd64/hvm/ebs-gp3/ami-id
      BlockDeviceMappings:
        - DeviceName: /dev/sda1
          Ebs: {VolumeSize: 256, VolumeType: gp3, Encrypted: true}
  spot:
    min_workers: 0
    max_workers: 20
    resources: {CPU: 16}
    node_config:
      InstanceType: c7a.4xlarge
      ImageId: *image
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

initialization_commands:
  # The image has Python 3.12 without venv. Its package sources are written during the first boot.
  - cloud-init status --wait || true
  - >-
    for attempt in 1 2 3 4 5; do sudo apt-get update -qq
    && sudo DEBIAN_FRONTEND=noninteractive apt-get install -y -qq python3-venv rsync tmux
    && exit; sleep 20; done; exit 1
setup_commands:
  - test -x ~/env/bin/pip || python3 -m venv ~/env
  - cd ~/uclab && ~/env/bin/pip install --quiet -c constraints.txt '.[cluster,tpe]' boto3
  # Ray reads ~/.bashrc before each command, and `ray exec` and `ray down` call bare names.
  - >-
    line='export PATH=~/env/bin:$PATH RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0';
    grep -qsxF "$line" ~/.bashrc || printf '\n%s\n' "$line" >> ~/.bashrc
head_setup_commands:
  # The head launches workers from its own image. The role that Ray gives it cannot read the
  # parameter, which also moves on to newer images.
  - &pin_image >-
    image=$(cloud-init query --format '{{ds.meta_data.ami_id}}') && [[ $image == ami-* ]]
    && sed -i "s|resolve:ssm:[-./a-z0-9]*/ami-id|$image|g" ~/ray_bootstrap_config.yaml
worker_setup_commands: []

# `ray stop` ends every Ray process on a node. These nodes run nothing else.
head_start_ray_commands:
  - *pin_image  # `ray up --restart-only` sends the file again, and skips the set-up.
  - ray stop
  - >-
    ulimit -n 65536; ray start --head --port=6379 --object-manager-port=8076 --dashboard-host=127.0.0.1
    --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ray stop
  - ulimit -n 65536; ray start --address=$RAY_HEAD_IP:6379 --object-manager-port=8076 --disable-usage-stats
