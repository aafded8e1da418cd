"""The parts of the `fit` analysis."""
