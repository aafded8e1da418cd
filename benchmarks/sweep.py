"""A predator-prey sweep with a window, through presspulse.simulate and through four peers."""

from functools import partial

import heyoka as hy
import numpy as np
from scipy.integrate import solve_ivp

import presspulse
from benchmarks.clocks import cpu_time, side_by_side

RUNS = 32_768
TIMES = np.arange(301.0)
SEGMENTS = [(0, 100, 0.3), (100, 150, 0.4), (150, 300, 0.3)]
K = np.linspace(1, 8, RUNS)
CHECKED = slice(0, RUNS, RUNS // 16)

EXPERIMENT = {
    "model": {
        "parameters": {"K": 4, "d": 0.3},
        "define": {"f": "x/(1 + x/2)"},
        "equations": {"x": "x*(1 - x/K) - y*f", "y": "(f/2 - d)*y"},
        "initial": {"x": 1, "y": 0.5},
    },
    "protocol": {"harvest": {"kind": "window", "target": "d", "set": 0.4, "start": 100, "duration": 50}},
    "time": {"end": 300, "step": 1},
    "sweep": {"K": {"from": 1, "to": 8, "count": RUNS}},
    "control": False,
    "figures": {},
}


def rates(t, state, k, d):
    x, y = state
    f = x / (1 + x / 2)
    return [x * (1 - x / k) - y * f, (f / 2 - d) * y]


def scipy_loop(values, method, **tolerances):
    out = np.empty((len(values), len(TIMES), 2))
    out[:, 0] = 1, 0.5
    for run, k in zip(out, values, strict=True):
        for a, b, d in SEGMENTS:
            run[a : b + 1] = solve_ivp(rates, (a, b), run[a], method, TIMES[a : b + 1], args=(k, d), **tolerances).y.T
    return out


def bare_heyoka():
    width = hy.recommended_simd_size()
    state = hy.make_vars("x", "y")
    system = list(zip(state, rates(0, state, hy.par[0], hy.par[1]), strict=True))
    integrator = hy.taylor_adaptive_batch(system, np.zeros((2, width)))
    grids = [np.repeat(TIMES[a : b + 1, None], width, axis=1) for a, b, _ in SEGMENTS]

    def run(values):
        out = np.empty((len(values), len(TIMES), 2))
        for first in range(0, len(values), width):
            integrator.set_time(0.0)
            integrator.state[:] = [[1], [0.5]]
            integrator.pars[0] = values[first : first + width]
            for (a, b, d), grid in zip(SEGMENTS, grids, strict=True):
                integrator.pars[1] = d
                out[first : first + width, a : b + 1] = integrator.propagate_grid(grid)[1].transpose(2, 0, 1)
        return out

    return run


def roadrunner():
    import roadrunner

    def math(operator, *parts):
        return f"<apply><{operator}/>{''.join(parts)}</apply>"

    x, y, k, d = (f"<ci>{name}</ci>" for name in "xyKd")
    one, two = "<cn>1</cn>", "<cn>2</cn>"
    f = math("divide", x, math("plus", one, math("divide", x, two)))
    laws = {
        "x": math("minus", math("times", x, math("minus", one, math("divide", x, k))), math("times", y, f)),
        "y": math("times", math("minus", math("divide", f, two), d), y),
    }
    model = roadrunner.RoadRunner(
        '<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"><model><listOfParameters>'
        + "".join(f'<parameter id="{name}" value="1" constant="false"/>' for name in "xyKd")
        + "</listOfParameters><listOfRules>"
        + "".join(
            f'<rateRule variable="{name}"><math xmlns="http://www.w3.org/1998/Math/MathML">{law}</math></rateRule>'
            for name, law in laws.items()
        )
        + "</listOfRules></model></sbml>"
    )
    model.integrator.stiff = False  # Adams, its faster method here
    model.integrator.relative_tolerance, model.integrator.absolute_tolerance = 1e-10, 1e-12
    model.timeCourseSelections = ["x", "y"]

    def run(values):
        out = np.empty((len(values), len(TIMES), 2))
        for row, value in zip(out, values, strict=True):
            model["x"], model["y"], model["K"] = 1, 0.5, value
            for a, b, death in SEGMENTS:
                model["d"] = death
                row[a : b + 1] = model.simulate(a, b, b - a + 1)
        return out

    return run


def diffrax():
    import diffrax
    import jax

    jax.config.update("jax_enable_x64", True)
    term = diffrax.ODETerm(lambda t, state, args: jax.numpy.stack(rates(t, state, *args)))
    control = diffrax.PIDController(rtol=1e-9, atol=1e-12)

    def one(k):
        pieces = [jax.numpy.array([[1, 0.5]])]
        for a, b, d in SEGMENTS:
            settings = {"saveat": diffrax.SaveAt(ts=TIMES[a + 1 : b + 1]), "stepsize_controller": control}
            pieces.append(
                diffrax.diffeqsolve(term, diffrax.Dopri8(), a, b, None, pieces[-1][-1], (k, d), **settings).ys
            )
        return jax.numpy.concatenate(pieces)

    compiled = jax.jit(jax.vmap(one)).lower(K[::32]).compile()
    return lambda values: np.asarray(compiled(values))


def lsoda():
    return partial(scipy_loop, method="LSODA", rtol=1e-9, atol=1e-12)


# name: (how to prepare it, every how-manieth value of K it runs, the target)
PEERS = {
    "a bare heyoka batch loop": (bare_heyoka, 1, "at most 2x its time"),
    "a SciPy LSODA loop": (lsoda, 512, "150x"),
    "libroadrunner (Adams)": (roadrunner, 32, "15x"),
    "diffrax (Dopri8 under vmap)": (diffrax, 32, "6x"),
}
VARIATIONS = {
    "over the window's start": {
        "sweep": {"s": {"vary": "protocol.harvest.start", "from": 20, "to": 220, "count": RUNS}}
    },
    "with an extinction threshold": {"extinction": {"below": 1e-4}},
}


def measure():
    reference = scipy_loop(K[CHECKED], "DOP853", rtol=3e-14, atol=1e-16)
    hy.llvm_state.set_diskcache_enabled(False)
    works, facts = {}, {}
    for name, changes in {"ours": {}, **VARIATIONS}.items():
        works[name] = partial(presspulse.simulate, presspulse.load(EXPERIMENT | changes))
    first, data = cpu_time(works["ours"])
    own_error = np.abs(data.state.values[CHECKED] - reference).max()
    for name, (prepare, thinning, _) in PEERS.items():
        compiling, run = cpu_time(prepare)
        works[name] = partial(run, K[::thinning])
        error = np.abs(works[name]()[:: RUNS // thinning // 16] - reference).max()
        facts[name] = f"error {error:.0e}; {compiling:.1f} s to compile"
    seconds = side_by_side(works, rounds=4)
    own = seconds["ours"]
    text = f"{own / RUNS * 1e6:.0f} µs a run, error {own_error:.0e}; {first - own:.1f} s to compile"
    yield "A sweep of 32,768 runs, with the accuracy check", text, "error under 1e-7"
    for name, (_, thinning, target) in PEERS.items():
        theirs = seconds[name] * thinning
        ratio = f"{own / theirs:.2f}x its time" if thinning == 1 else f"{theirs / own:.1f}x as fast"
        yield f"... against {name}", f"{ratio} ({theirs / RUNS * 1e6:.0f} µs, {facts[name]})", target
    for name in VARIATIONS:
        yield f"The same sweep {name}", f"{seconds[name] / own:.2f}x the time", "at most 2x"
