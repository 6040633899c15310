# Needs rtdsm's `cluster` extra, and a workspace and an installation that every node can see.
# Add an account or a partition with --default-resources slurm_account=... slurm_partition=...
executor: slurm
jobs: 100
latency-wait: 60
retries: 1
