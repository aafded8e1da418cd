"""The lattice kernel beside a plain numba loop over np.random: three cyclic species on 256 x 256 sites."""

import numba
import numpy as np

import presspulse
from benchmarks.clocks import cpu_time

SIZE = 256
DEATH = 0.1


@numba.njit
def plain_loop(lattice: np.ndarray, rounds: int) -> None:
    size = len(lattice)
    down, across = (-1, -1, -1, 0, 0, 1, 1, 1), (-1, 0, 1, -1, 1, -1, 0, 1)
    for _ in range(rounds):
        y, x, k = np.random.randint(size), np.random.randint(size), np.random.randint(8)
        v, u = (y + down[k]) % size, (x + across[k]) % size
        a, b = lattice[y, x], lattice[v, u]
        if a == (b + 1) % 3:
            lattice[v, u] = a
        elif b == (a + 1) % 3:
            lattice[y, x] = b
        y, x = np.random.randint(size), np.random.randint(size)
        if lattice[y, x] == 1 and np.random.random() < DEATH:
            lattice[y, x] = 0


def _ours(duration: int) -> float:
    model = {"family": "cyclic", "n": 3, "size": SIZE, "rules": {"death": {"change": "x2 -> x1", "probability": DEATH}}}
    data = presspulse.simulate(presspulse.load({"model": model, "time": {"end": duration, "step": 1}}))
    return float(data.state.sel(species="x2", time=slice(duration / 2, None)).mean())


def _plain(duration: int) -> float:
    lattice = np.random.default_rng(0).integers(3, size=(SIZE, SIZE), dtype=np.uint8)
    shares = []
    for _ in range(duration):
        plain_loop(lattice, SIZE**2)
        shares.append(np.count_nonzero(lattice == 1) / SIZE**2)
    return float(np.mean(shares[duration // 2 :]))


def measure() -> list[tuple[str, str]]:
    ready = [cpu_time(run, 1)[0] for run in (_ours, _plain)]
    ours, our_share = cpu_time(_ours, 4000)
    plain, plain_share = cpu_time(_plain, 400)
    ours, plain = (1e9 * seconds / SIZE**2 for seconds in (ours / 4000, plain / 400))
    return [
        ("lattice, 256 x 256: a round, ours and plain numba", f"{ours:.1f} ns, {plain:.1f} ns"),
        ("lattice: speed over plain numba", f"{plain / ours:.1f} times"),
        ("lattice: mean share of species 2, ours and plain numba", f"{our_share:.3f}, {plain_share:.3f}"),
        ("lattice: first call (import, compile or load), ours and plain", f"{ready[0]:.1f} s, {ready[1]:.1f} s"),
    ]
