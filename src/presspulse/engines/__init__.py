"""Turns a batch of runs into trajectories. Arrays in, arrays out.

The `engine` chooses among the `steppers`. The `driver` applies the protocol, and lets a stepper move the `lanes`
on wherever only the model acts.
"""
