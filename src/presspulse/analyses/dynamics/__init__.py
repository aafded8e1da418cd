"""Equilibria, their branches, cycles and chaos, for any ODE or map."""
