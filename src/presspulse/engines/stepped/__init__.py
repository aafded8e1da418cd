"""Engines that advance by steps or events: maps, noise, reactions and lattices.

A model's expressions become a tape, and the tape becomes machine code in milliseconds. The kernels call
that code by address, so numba compiles each kernel once for all models and keeps it on disk.
"""
