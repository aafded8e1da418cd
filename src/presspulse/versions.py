"""The version of the datasets' format, and those of the libraries that results can depend on."""

from contextlib import suppress
from functools import cache
from importlib import metadata

FORMAT_VERSION = 1

COMPUTING = (
    "presspulse",
    "llvmlite",
    "netCDF4",
    "networkx",
    "numba",
    "numpy",
    "pandas",
    "python-libsbml",
    "scipy",
    "sympy",
    "xarray",
)
PRESENTING = ("jinja2", "matplotlib", "pillow")
READING = ("hydra-core", "omegaconf", "openpyxl", "pydantic", "pyyaml")


@cache
def versions(libraries: tuple[str, ...] = COMPUTING) -> str:
    found = []
    for name in libraries:
        with suppress(metadata.PackageNotFoundError):
            found.append(f"{name} {metadata.version(name)}")
    return ", ".join(found)
