# Needs the `slurm` extra and a file system that all nodes share.
# Add your account and partition with: --default-resources slurm_account=... slurm_partition=...
executor: slurm
jobs: 50
cores: 8
latency-wait: 60
retries: 1
