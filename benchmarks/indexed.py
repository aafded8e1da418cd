"""Models with indices beside a vectorised SciPy script, each in a new process, so that imports count."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.clocks import command_cost

ROUNDS, LINKS_A_PATCH = 3, 4
OURS = """
import numpy, presspulse
numpy.save("ours.npy", presspulse.simulate(presspulse.load("model.yaml")).state.values)
"""
SCRIPT = """
import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp
n = {size}
i = np.arange(1, n + 1)
{setup}
np.save("theirs.npy", solve_ivp(rates, times[[0, -1]], start, t_eval=times, rtol=1e-9, atol=1e-12, **how).y.T)
"""
PATCHES = (
    """
model:
  indices: {{i: {size}, j: i}}
  parameters:
    r: 1
    K[i]: 10 + 5*sin(i)
    D[i,j]: {{file: links.csv}}
  equations:
    N[i]: r*N[i]*(1 - N[i]/K[i]) + sum(D[j,i]*N[j] - D[i,j]*N[i] for j)
  initial: 1
time: {{end: 50, step: 1}}
""",
    """
source, target, rate = np.loadtxt("links.csv", delimiter=",", skiprows=1).T
D = sparse.csr_array((rate, (source.astype(int) - 1, target.astype(int) - 1)), shape=(n, n))
moves, K = (D.T - sparse.diags_array(D.sum(axis=1))).tocsr(), 10 + 5*np.sin(i)
rates = lambda t, N: N*(1 - N/K) + moves @ N
times, start, how = np.arange(51.0), np.ones(n), dict(method="DOP853")
""",
)


def diffusion(start, in_numpy):
    model = """
model:
  indices: {{i: {size}}}
  parameters: {{D: 1000, n: {size}}}
  equations:
    N[i]: N[i]*(1 - N[i]) + D*(N[i - 1] - 2*N[i] + N[i + 1])
  initial: START
time: {{end: 10, step: 0.1}}
"""
    setup = f"""
rates = lambda t, N: N*(1 - N) + 1000*np.diff(N, 2, prepend=0, append=0)
times, start, how = np.linspace(0, 10, 101), {in_numpy}, dict(method="LSODA", lband=1, uband=1)
"""
    return model.replace("START", start), setup


WORK = [
    ("patches with sparse dispersal", 1000, PATCHES, True),
    ("sites with stiff diffusion", 400, diffusion("exp(-(20*i/n - 10)^2)", "np.exp(-(20*i/n - 10)**2)"), True),
    ("sites, with a front that enters empty ones", 400, diffusion("i <= 20", "1.0*(i <= 20)"), False),
]


def costs(folder, size, model, setup, rounds):
    """The least CPU seconds of ours and of the script, and the largest gap between their results."""
    draw = np.random.default_rng(0)
    pairs = sorted({(a, b) for a, b in draw.integers(1, size + 1, (LINKS_A_PATCH * size, 2)).tolist() if a != b})
    links = "".join(f"{a},{b},{draw.uniform(0.01, 0.1):.4f}\n" for a, b in pairs)
    (folder / "links.csv").write_text("from,to,rate\n" + links)
    (folder / "model.yaml").write_text(model.format(size=size))
    scripts = OURS, SCRIPT.format(size=size, setup=setup)
    seconds = [[command_cost([sys.executable, "-c", s], folder).cpu_seconds for s in scripts] for _ in range(rounds)]
    return *np.min(seconds, axis=0), np.abs(np.load(folder / "ours.npy") - np.load(folder / "theirs.npy")).max()


def measure():
    with tempfile.TemporaryDirectory() as folder:
        for title, size, work, is_scaled in WORK:
            ours, theirs, gap = costs(Path(folder), size, *work, ROUNDS)
            yield (
                f"The first result of {size:,} {title}, with imports and the accuracy check",
                f"{ours:.1f} s, {ours / theirs:.1f}x a vectorised SciPy script's time; they agree to {gap:.0e}",
            )
            if is_scaled:
                larger = costs(Path(folder), 10 * size, *work, 1)[0]
                yield "... ten times as many", f"{larger:.1f} s, {larger / ours:.1f}x the time"
