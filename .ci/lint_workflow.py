"""Snakemake's linter, less its wish for a conda environment: every rule runs in presspulse's own."""

import re
import subprocess
import sys

command = [sys.executable, "-m", "snakemake", "--lint", "--config", "only=tutorial"]
run = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False)
lints = re.findall(r"^ +\* (.*)", run.stdout, re.MULTILINE)
failed = any("conda environment or container" not in lint for lint in lints) or (run.returncode != 0 and not lints)
print(run.stdout if failed else "The workflow is clean.")
sys.exit(failed)
