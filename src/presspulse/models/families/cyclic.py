"""A ring of species on a lattice, in which each eats the one before it."""

from typing import Any

from pydantic import Field

from presspulse.settings import Settings, Whole
from presspulse.tables import Tables

_SIZE = 100  # sites along a side: room for domains to form, and quick to run


class Options(Settings):
    """The family builds a lattice of size 100 on which each species eats the one before it, and the first eats the
    last.

    The species `x1` to `xn` start with equal shares, and their rules are called `x1_eats` and so on.
    """

    n: Whole = Field(ge=3, le=127)
    """The cycle has this many species."""


def build(options: Options, tables: Tables) -> dict[str, Any]:
    names = [f"x{i + 1}" for i in range(options.n)]
    rules = {
        f"{name}_eats": {"change": f"{name} + {names[i - 1]} -> 2 {name}", "probability": 1}
        for i, name in enumerate(names)
    }
    return {"kind": "lattice", "size": _SIZE, "rules": rules, "initial": dict.fromkeys(names, f"1/{options.n}")}
