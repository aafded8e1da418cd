"""Perturbation experiments on ecological models."""

from typing import TYPE_CHECKING, Any

from presspulse.errors import InputError, ResultWarning
from presspulse.garbage import rarely_collecting

if TYPE_CHECKING:
    from presspulse.api import analyse, load, simulate

__all__ = ["InputError", "ResultWarning", "analyse", "load", "simulate"]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that --help and an idle Snakemake start at once.
    if name in __all__:
        with rarely_collecting():
            from presspulse import api

        return getattr(api, name)
    raise AttributeError(f"module 'presspulse' has no attribute {name!r}")
