"""The inner loops. Importing any of these imports numba, so engines do it only when they run."""
