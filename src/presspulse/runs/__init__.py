"""From a sweep to batches of runs to a dataset, and reading and writing NetCDF."""
