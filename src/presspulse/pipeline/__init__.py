"""Whole experiments from start to finish: in one process, or as a plan of jobs for Snakemake."""
