"""The numerics of equilibria, their branches, and cycles, for any ODE or map."""
