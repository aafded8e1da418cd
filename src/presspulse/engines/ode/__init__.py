"""Ordinary differential equations.

`flow` writes the equations in the coordinates that are integrated. `course` takes runs from stop to
stop, where edges, switches, extinctions and triggers are dealt with. Between stops the equations
are smooth, and `taylor` or `scipy_stepper` integrates them. `engine` chooses between the two.
"""
