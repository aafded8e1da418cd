"""The inner loops. Importing any of these imports numba, so steppers do it only when they run."""
