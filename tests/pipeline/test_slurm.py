"""Opt-in: a split sweep with overrides on a real one-node Slurm. See docs/workflow.md."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr

import presspulse

OVERRIDES = ["seed=7", "model.parameters.r=1 + ${seed}/100", "title=The predator's harvest"]


@pytest.mark.skipif(not os.environ.get("PRESSPULSE_TEST_SLURM"), reason="set PRESSPULSE_TEST_SLURM=1")
def test_a_split_sweep_on_slurm_equals_a_local_run(cli, study):
    assert cli("init", ".").exit_code == 0
    study("request.yaml", f"only: harvest\nparts: 3\nset: {OVERRIDES}")
    namespaces = ["unshare", "--net", "--uts", "--mount", "bash", Path(__file__).with_name("one_node_slurm.sh")]
    snakemake = [
        sys.executable,
        "-m",
        "snakemake",
        "--profile",
        "workflow/profiles/slurm",
        "--configfile",
        "request.yaml",
    ]
    # There is no accounting database here, so the plugin has to ask squeue.
    polling = (
        "--slurm-status-command squeue --slurm-init-seconds-before-status-checks 2 --seconds-between-status-checks 2"
    )
    subprocess.run([*namespaces, *snakemake, *polling.split()], check=True)

    assert Path("finished-jobs.txt").read_text().count("JobState=COMPLETED") == 4
    (result,) = Path("results/_overrides").glob("*/harvest/data.nc")
    on_slurm = xr.load_dataset(result)
    assert on_slurm.attrs["title"] == "The predator's harvest"
    xr.testing.assert_equal(on_slurm, presspulse.simulate(presspulse.load("harvest", OVERRIDES)))
