"""The curve through a step of one of SciPy's solvers."""

from typing import Any

import numpy as np
import scipy

_TESTED_BY = 1  # of the three stages that DOP853 takes for its curve; this one lies nearest to it
_SLACK = 100  # tolerances. Smooth equations stay within a few, and SciPy limits only their mean square


def curve_of(solver: Any, fallback: str) -> Any:
    """Of the last step. Where DOP853's is unsound, the method `fallback` takes the step again.

    At a stiff equilibrium a step can be far too long and still seem exact, until a rounding error in one of the
    curve's own stages blows up.
    """
    curve = solver.dense_output()
    if not isinstance(solver, scipy.integrate.DOP853):
        return curve
    step = solver.t - solver.t_old
    stage = solver.y_old + step * (solver.A_EXTRA[_TESTED_BY] @ solver.K_extended)
    gap = np.abs(curve(solver.t_old + step * solver.C_EXTRA[_TESTED_BY]) - stage)
    if (gap <= _SLACK * (solver.atol + solver.rtol * np.maximum(np.abs(solver.y), np.abs(solver.y_old)))).all():
        return curve
    span, tolerances = (solver.t_old, solver.t), {"rtol": solver.rtol, "atol": solver.atol}
    again = scipy.integrate.solve_ivp(solver.fun, span, solver.y_old, fallback, dense_output=True, **tolerances)
    return again.sol if again.success else curve
