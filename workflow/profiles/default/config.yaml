# Snakemake reads this profile by itself. Every file is written under a temporary name and then renamed,
# so a build that was killed needs no --unlock and simply goes on.
nolock: true
rerun-incomplete: true
scheduler: greedy
