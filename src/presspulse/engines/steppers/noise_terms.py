"""The terms g dW of a model, in the order in which a step applies them."""

import zlib
from collections import Counter, defaultdict
from itertools import groupby

import numpy as np
import sympy as sp

from presspulse.expressions import evaluate
from presspulse.expressions.graph import symbols_in
from presspulse.models.system import OWN, System

_FIRST_SHARED = 2**32  # the streams before it are the species' own
_PROBED = (0.05, 0.45)  # values at which factors are compared; small, so that sqrt(1 - x - y) is defined too
_SPARE_PROBES = 8
_DEPENDENT = 1e-9  # a singular value of factors scaled to 1; rounding gives less, and unrelated factors far more


class NoiseTerms:
    """A term is a species and a source. Transfers are terms of one source that cancel in some total, as S + I."""

    def __init__(self, system: System) -> None:
        shared: dict[str, dict[int, sp.Expr]] = defaultdict(dict)
        for (i, source), factor in system.noise.items():
            if source != OWN:
                shared[source][i] = factor
        transfers = [(i, source) for source, factors in shared.items() for i in _cancelling(factors, system)]
        self.transfers = set(transfers)
        others = [term for term in system.noise if term not in self.transfers]
        self.order = others + transfers
        sizes = [[len(list(g)) for _, g in groupby(t[k] for t in terms)] for k, terms in enumerate([others, transfers])]
        self.groups, self.first_transfer = np.cumsum([0, *sizes[0], *sizes[1]], dtype=np.int64), len(sizes[0])
        own = {term: j for j, term in enumerate(term for term in system.noise if term[1] == OWN)}
        streams = [own.get(term, _FIRST_SHARED + zlib.crc32(term[1].encode())) for term in self.order]
        self.paths, path = np.unique(np.array(streams, dtype=np.int64), return_inverse=True)
        self.table = np.column_stack([[i for i, _ in self.order], path]).astype(np.int64)


def _cancelling(factors: dict[int, sp.Expr], system: System) -> list[int]:
    """The species whose factors are linearly dependent, as functions of the state."""
    state = set(system.state)
    uses = Counter(item for factor in factors.values() for item in symbols_in(factor) & state)
    candidates = [i for i, factor in factors.items() if all(uses[item] > 1 for item in symbols_in(factor) & state)]
    if len(candidates) < 2 or system.signed[candidates].all():
        return []
    rng, probes, parameters = np.random.default_rng(0), len(candidates) + _SPARE_PROBES, set(system.parameters)
    symbols = sorted({item for i in candidates for item in symbols_in(factors[i])}, key=str)
    values = {item: rng.uniform(*_PROBED, 1 if item in parameters else probes) for item in symbols}
    columns = np.nan_to_num([np.broadcast_to(evaluate(factors[i], values), probes) for i in candidates]).T
    _, sizes, weights = np.linalg.svd(columns / np.maximum(np.abs(columns).max(axis=0), np.finfo(float).tiny))
    takes_part = (np.abs(weights[sizes < _DEPENDENT]) > _DEPENDENT**0.5).any(axis=0)
    return [i for i, part in zip(candidates, takes_part, strict=True) if part]
