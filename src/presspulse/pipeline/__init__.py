"""Whole experiments from start to finish: in one process, or as a plan of jobs for Snakemake."""

from presspulse.files import bundled

RULES = str(bundled() / "workflow" / "presspulse.smk")  # what a study's Snakefile includes
