# snakemake --profile workflow/profiles/slurm
# Needs the extra "slurm", and a folder that the nodes share. Each rule states its memory and run time;
# change them here with set-resources, and give slurm_account and slurm_partition under default-resources.
executor: slurm
jobs: 64
local-cores: 2
latency-wait: 60
