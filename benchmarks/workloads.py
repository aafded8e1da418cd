"""Five studies, each as an experiment and as the SciPy script that it replaces."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp


@dataclass
class Workload:
    title: str
    experiment: dict
    values: np.ndarray  # of the swept parameter
    rates: Callable  # of the time, the state, the swept value and the value that a window changes
    start: list
    times: np.ndarray
    segments: list  # (first sample, last sample, the window's value)
    options: dict

    def script(self, values, method="LSODA", rtol=1e-9, atol=1e-12, **options):
        out = np.empty((len(values), len(self.times), len(self.start)))
        out[:, 0] = self.start
        for run, value in zip(out, values, strict=True):
            for a, b, pressed in self.segments:
                times, settings = self.times[a : b + 1], {"rtol": rtol, "atol": atol} | self.options | options
                solution = solve_ivp(
                    self.rates, times[[0, -1]], run[a], method, times, args=(value, pressed), **settings
                )
                run[a : b + 1] = solution.y.T
        return out


def experiment(model, time, **sections):
    return {"model": model, "time": time, "control": False, "figures": {}} | sections


def windowed(title, model, rates, swept, values, target, usual, pressed, options):
    protocol = {"window": {"kind": "window", "target": target, "set": pressed, "start": 100, "duration": 50}}
    sweep = {swept: {"from": float(values[0]), "to": float(values[-1]), "count": len(values)}}
    whole = experiment(model, {"end": 300, "step": 1}, protocol=protocol, sweep=sweep)
    segments = [(0, 100, usual), (100, 150, pressed), (150, 300, usual)]
    return Workload(title, whole, values, rates, list(model["initial"].values()), np.arange(301.0), segments, options)


def plain(runs=32_768):
    def rates(t, state, k, d):
        x, y = state
        f = x / (1 + x / 2)
        return [x * (1 - x / k) - y * f, (f / 2 - d) * y]

    model = {
        "parameters": {"K": 4, "d": 0.3},
        "define": {"f": "x/(1 + x/2)"},
        "equations": {"x": "x*(1 - x/K) - y*f", "y": "(f/2 - d)*y"},
        "initial": {"x": 1, "y": 0.5},
    }
    return windowed("A predator and its prey", model, rates, "K", np.linspace(1, 8, runs), "d", 0.3, 0.4, {})


def stiff(runs=16_384):
    def rates(t, state, supply, m):
        r, u, p, z = state
        uptake, growth, grazing = 1e5 * r * p / (1 + r), p * u / (p + u), z / (1 + p)
        loss = 0.1 + grazing
        return [
            0.1 * (supply - r) - uptake,
            uptake - growth - loss * u,
            growth - loss * p,
            0.5 * grazing * p - (0.1 + m) * z,
        ]

    model = {
        "parameters": {"Rin": 4, "m": 0.1},
        "define": {"up": "1e5*R*P/(1 + R)", "gr": "P*U/(P + U)", "z": "Z/(1 + P)"},
        "equations": {
            "R": "0.1*(Rin - R) - up",
            "U": "up - gr - (0.1 + z)*U",
            "P": "gr - (0.1 + z)*P",
            "Z": "0.5*z*P - (0.1 + m)*Z",
        },
        "initial": {"R": 1, "U": 0.5, "P": 0.5, "Z": 0.2},
    }
    return windowed(
        "A stiff chemostat", model, rates, "Rin", np.linspace(2, 8, runs), "m", 0.1, 0.2, {"first_step": 1e-4}
    )


def niche_web(size, connectance):
    """Williams and Martinez (2000): the first draw with the links asked for, in which all have a trophic level."""
    rng = np.random.default_rng(0)
    while True:
        niche = np.sort(rng.random(size))
        breadth = niche * rng.beta(1, 1 / (2 * connectance) - 1, size) * (np.arange(size) > 0)
        centre = rng.uniform(breadth / 2, niche)
        eats = np.abs(niche - centre[:, None]) < breadth[:, None] / 2
        diet = eats / np.maximum(eats.sum(axis=1, keepdims=True), 1)
        if abs(eats.mean() / connectance - 1) < 0.03 and np.abs(np.linalg.eigvals(diet)).max() < 0.99:
            return diet


def web(runs=4096, size=50):
    diet = niche_web(size, 0.14)
    basal = ~diet.any(axis=1)
    metabolism = 0.314 * 100 ** (-0.25 * (np.linalg.solve(np.eye(size) - diet, np.ones(size)) - 1)) * ~basal
    efficiency = np.where(basal, 0.45, 0.85)

    def rates(t, b, capacity, _):
        square = b * b
        food = diet @ square
        appetite = 8 * metabolism * b / (0.25 + food)
        return (
            basal * b * (1 - b / capacity) + appetite * food - square * (appetite @ diet) / efficiency - metabolism * b
        )

    define, equations = {}, {}
    for i in range(size):
        define[f"food{i}"] = " + ".join(f"{diet[i, j]}*B{j}^2" for j in np.flatnonzero(diet[i])) or 0
        define[f"appetite{i}"] = f"{8 * metabolism[i]}*B{i}/(0.25 + food{i})"
        eaten = " + ".join(f"{diet[k, i]}*appetite{k}" for k in np.flatnonzero(diet[:, i])) or 0
        own = f"B{i}*(1 - B{i}/capacity)" if basal[i] else f"appetite{i}*food{i} - {metabolism[i]}*B{i}"
        equations[f"B{i}"] = f"{own} - B{i}^2*({eaten})/{efficiency[i]}"
    model = {"parameters": {"capacity": 1}, "define": define, "equations": equations, "initial": 0.5}
    whole = experiment(model, {"end": 1000, "step": 5}, sweep={"capacity": {"from": 1, "to": 3, "count": runs}})
    title = f"A web of {size} species and {np.count_nonzero(diet)} links"
    return Workload(
        title, whole, np.linspace(1, 3, runs), rates, [0.5] * size, np.arange(0, 1001.0, 5), [(0, 200, 0)], {}
    )


def web_as_family(size=50):
    """The same web, in which every rate and the exponent is a parameter."""
    written, names = web(size=size), np.array([f"B{i}" for i in range(size)])
    links = {name: names[diet > 0].tolist() for name, diet in zip(names.tolist(), niche_web(size, 0.14), strict=True)}
    model = {"family": "bioenergetic", "links": links, "species": names.tolist(), "mass_ratio": 100, "initial": 0.5}
    return replace(written, title="That web as a family", experiment=written.experiment | {"model": model})


def forced(folder, days=3650):
    times = np.arange(float(days))
    growth = np.round(1 + 0.5 * np.sin(2 * np.pi * times / 365) + np.random.default_rng(0).normal(0, 0.1, days), 4)
    table = Path(folder) / "weather.csv"
    table.write_text("day,r\n" + "".join(f"{t:g},{r}\n" for t, r in zip(times, growth, strict=True)))
    series = {
        "kind": "series",
        "target": "r",
        "file": str(table),
        "time": "day",
        "column": "r",
        "interpolation": "linear",
    }
    model = {"parameters": {"r": 1}, "equations": {"x": "x*(r - x)"}, "initial": 0.5}
    whole = experiment(model, {"end": days - 1, "step": 1}, protocol={"weather": series})

    def rates(t, x, *_):
        return x * (np.interp(t, times, growth) - x)

    return Workload(
        "Ten years of daily forcing", whole, np.zeros(1), rates, [0.5], times, [(0, days - 1, 0)], {"max_step": 1}
    )


class Delayed(Workload):
    def script(self, values, method="LSODA", rtol=1e-9, atol=1e-12):
        """The method of steps."""
        out = np.empty((len(values), len(self.times), 1))
        for run, delay in zip(out, values, strict=True):
            state, past, settings = self.start, lambda t: self.start[0], {"rtol": rtol, "atol": atol}
            for begin in np.arange(0, self.times[-1] + 1e-9, delay):
                span, arguments = (begin, begin + delay), (past, delay)
                solution = solve_ivp(self.rates, span, state, method, dense_output=True, args=arguments, **settings)
                if (inside := (self.times >= begin) & (self.times <= begin + delay)).any():
                    run[inside] = solution.sol(self.times[inside]).T
                state, past = solution.y[:, -1], solution.sol
        return out


def delayed(runs=8192):
    def rates(t, adults, past, delay):
        parents = past(t - delay)
        return 8 * parents * np.exp(-parents) - 0.175 * adults

    model = {"parameters": {"tau": 9}, "equations": {"N": "8*N(t - tau)*exp(-N(t - tau)) - 0.175*N"}, "initial": 1}
    whole = experiment(model, {"end": 300, "step": 1}, sweep={"tau": {"from": 6, "to": 12, "count": runs}})
    return Delayed("Blowflies, with a delay", whole, np.linspace(6, 12, runs), rates, [1.0], np.arange(301.0), [], {})
