"""The canonical equations of a two-level web, integrated on their own."""

import numpy as np
from scipy import integrate, sparse

_TOLERANCES = {"rtol": 1e-12, "atol": 1e-12}  # tighter than the run that this is compared with


def canonical_run(
    growth: np.ndarray,
    matrix: sparse.csr_array,
    level: np.ndarray,
    mu: np.ndarray,
    start: np.ndarray,
    times: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """q and p on the hub level, and every log abundance, each over (time, species). NaN where there is none.

    q' = exp(p) - mu and p' = rbar - B x, with x = x(0) exp(A q) and v = exp(p).
    """
    hubs, others = np.flatnonzero(level), np.flatnonzero(~level)
    a, b, log_c = matrix[others][:, hubs], -matrix[hubs][:, others], np.log(start[others])

    def velocity(_: float, state: np.ndarray) -> np.ndarray:
        q, p = np.split(state, 2)
        return np.concatenate([np.exp(p) - mu[hubs], growth[hubs] - b @ np.exp(log_c + a @ q)])

    states = np.append(np.zeros(len(hubs)), np.log(start[hubs]))[:, None]
    if len(times) > 1:
        with np.errstate(all="ignore"):
            span = times[0], times[-1]
            states = integrate.solve_ivp(velocity, span, states[:, 0], "DOP853", times, **_TOLERANCES).y
    q, p, logs = np.full((3, len(times), len(start)), np.nan)
    reached = states.shape[1]
    q[:reached, hubs], p[:reached, hubs] = np.split(states.T, 2, axis=1)
    logs[:, hubs], logs[:, others] = p[:, hubs], log_c + (a @ q[:, hubs].T).T
    return q, p, logs
