"""Attractors, their basins and the smallest shocks that tip them, all from "start here, and see where it ends"."""
