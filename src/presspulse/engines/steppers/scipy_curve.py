"""The curve through a step of one of SciPy's solvers."""

from functools import cache
from typing import Any

import numpy as np
import scipy

from presspulse.engines.steppers.compiled.tableaus import dop853

_SLACK = 100  # tolerances. Smooth equations stay within a few, and SciPy limits only their mean square

_tableau = cache(dop853)


def curve_of(solver: Any, fallback: str) -> Any:
    """Of the last step. Where DOP853's is unsound, the method `fallback` takes the step again."""
    curve = solver.dense_output()
    if not isinstance(solver, scipy.integrate.DOP853):
        return curve
    error = np.abs(_tableau().curve_error @ solver.K_extended) / (solver.atol + solver.rtol * np.abs(solver.y))
    if error.max() * solver.step_size <= _SLACK:
        return curve
    span, tolerances = (solver.t_old, solver.t), {"rtol": solver.rtol, "atol": solver.atol}
    again = scipy.integrate.solve_ivp(solver.fun, span, solver.y_old, fallback, dense_output=True, **tolerances)
    return again.sol if again.success else curve
