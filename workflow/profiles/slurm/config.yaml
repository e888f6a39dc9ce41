# snakemake --profile workflow/profiles/slurm
# Where the cluster has no defaults, add: --default-resources slurm_account=... slurm_partition=...
executor: slurm
jobs: 100
# Each rule doubles its memory and run time on a retry.
retries: 2
keep-going: true
rerun-incomplete: true
latency-wait: 60
# Most jobs end within seconds, so look sooner than the plugin's 40.
slurm-init-seconds-before-status-checks: 5
