"""The conserved system of Uechi and Akutsu (arXiv:1209.1178), for any number n of pairs.

With N = 2n species, i = 1..n and j = 1..N,

    psi = sum_ij (A_ij x_(2i-1) + B_ij x_(2i) + C_ij x_(2i-1) x_(2i)) x_j
          + sum_i (c_(2i) x_(2i-1) + c_(2i-1) x_(2i))
    d_k x_(2k-1)' = dpsi/dx_(2k)        d_k x_(2k)' = -dpsi/dx_(2k-1)        d_k = a_(2k) - a_(2k-1)

where A_ij, B_ij and C_ij are a_(Ni+j), a_(2n^2+Ni+j) and a_(4n^2+Ni+j). The c are the forcing, 0 by default.
"""

from typing import Any, Self

from pydantic import Field, model_validator

from presspulse.settings import Names, Settings, Whole
from presspulse.tables import Tables

Monomial = tuple[str, ...]


class Options(Settings):
    """The family builds Uechi and Akutsu's system of prey and predators, which conserves the observable `psi`.

    With n pairs its parameters are `a1` to `a(6n^2 + 2n)` and the forcing `c1` to `c(2n)`. They are 0 by default,
    except that each divisor `a(2k) - a(2k-1)` is 1.
    """

    pairs: Whole = Field(1, ge=1, le=12)
    """The system has this many pairs of species, up to 12."""
    species: Names | None = None
    """These are the names of the species. By default they are `x1`, `x2` and so on."""

    @model_validator(mode="after")
    def _two_names_a_pair(self) -> Self:
        if self.species is not None and len(set(self.species)) != 2 * self.pairs:
            raise ValueError(f"species needs {2 * self.pairs} different names, two for each pair.")
        return self


def build(options: Options, tables: Tables) -> dict[str, Any]:
    n = options.pairs
    species = options.species or [f"x{j + 1}" for j in range(2 * n)]
    x = [f"`{name}`" for name in species]
    psi: list[Monomial] = []
    for i in range(n):
        prey, predator = x[2 * i], x[2 * i + 1]
        psi += [(f"c{2 * i + 2}", prey), (f"c{2 * i + 1}", predator)]
        for j, other in enumerate(x):
            index = 2 * n * (i + 1) + j + 1
            psi += [(f"a{index}", prey, other), (f"a{2 * n * n + index}", predator, other)]
            psi += [(f"a{4 * n * n + index}", prey, predator, other)]
    equations = {}
    for k in range(0, 2 * n, 2):
        divisor = f"(a{k + 2} - a{k + 1})"
        equations[species[k]] = f"({_sum(_derivative(psi, x[k + 1]))})/{divisor}"
        equations[species[k + 1]] = f"-({_sum(_derivative(psi, x[k]))})/{divisor}"
    # The default a_(2k) = 1 keeps each divisor from being 0.
    parameters = {f"a{m}": int(m <= 2 * n and m % 2 == 0) for m in range(1, 6 * n * n + 2 * n + 1)}
    parameters |= {f"c{m}": 0 for m in range(1, 2 * n + 1)}
    return {"parameters": parameters, "equations": equations, "observe": {"psi": _sum(psi)}}


def _derivative(polynomial: list[Monomial], x: str) -> list[Monomial]:
    return [term[:i] + term[i + 1 :] for term in polynomial for i, factor in enumerate(term) if factor == x]


def _sum(polynomial: list[Monomial]) -> str:
    return " + ".join("*".join(term) for term in polynomial)
