"""The versions that numbers can depend on."""

from contextlib import suppress
from functools import cache
from importlib import metadata


@cache
def versions() -> str:
    found = []
    for name in ("presspulse", "heyoka", "networkx", "numba", "numpy", "scipy", "sympy"):
        with suppress(metadata.PackageNotFoundError):
            found.append(f"{name} {metadata.version(name)}")
    return ", ".join(found)
