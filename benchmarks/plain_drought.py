"""tutorial/drought as one would write it without presspulse: two datasets, and two figures as PNG and PDF."""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from scipy.integrate import solve_ivp

TIMES, SPECIES = np.linspace(0, 110, 441), ["grass", "hare"]


def rates(_time, state, capacity):
    grass, hare = state
    return [grass * (1 - grass / capacity) - 0.3 * grass * hare, (0.15 * grass - 0.4) * hare]


def simulate(stretches):
    """Each stretch has a start, an end, a capacity, and the share of the hares that is left at its start."""
    state, found = np.array([3, 2.5]), np.empty((len(TIMES), 2))
    for start, end, capacity, left in stretches:
        inside = (start <= TIMES) & (end >= TIMES)
        solution = solve_ivp(rates, (start, end), state * [1, left], "LSODA", TIMES[inside], args=[capacity], rtol=1e-9)
        found[inside], state = solution.y.T, solution.y[:, -1]
    return xr.DataArray(found, {"time": TIMES, "species": SPECIES})


def save(figure, name):
    for form in ("png", "pdf"):
        figure.savefig(f"{name}.{form}", dpi=160)


state = simulate([(0, 20, 10, 1), (20, 35, 2, 1), (35, 70, 10, 1), (70, 110, 10, 0.3)])
control = simulate([(0, 110, 10, 1)])
xr.Dataset({"state": state, "control": control}).to_netcdf("data.nc")
difference = state - control
short_term, long_term = (difference.sel(time=span).mean("time") for span in (slice(20, 35), slice(100, 110)))
xr.Dataset({"difference": difference, "short_term": short_term, "long_term": long_term}).to_netcdf("effect.nc")

figure, axes = plt.subplots(figsize=(6.5, 3.7))
axes.plot(TIMES, state, label=SPECIES)
axes.plot(TIMES, control, ":")
axes.axvspan(20, 35, alpha=0.1)
axes.axvline(70)
axes.set(title="A drought hits the grass", xlabel="time (month)", ylabel="abundance")
axes.legend()
save(figure, "series")

figure, axes = plt.subplots(figsize=(6.5, 3.7))
axes.bar(SPECIES, short_term, -0.4, align="edge", label="short term")
axes.bar(SPECIES, long_term, 0.4, align="edge", label="long term")
axes.set(title="A drought hits the grass", xlabel="species", ylabel="mean difference from the control")
axes.legend()
save(figure, "effect")
