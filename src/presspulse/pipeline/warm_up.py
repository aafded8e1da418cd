"""What the fork server does once, so that no job has to. Nothing here may start a thread or leave a file open."""

import importlib
import pkgutil

from numba.core.registry import cpu_target

from presspulse.pipeline.sources import PACKAGE, code_fingerprints

_IMPORTED_ON_FIRST_USE = (
    "matplotlib.backends.backend_pdf",
    "scipy.integrate",
    "sympy.sets.setexpr",
    "sympy.tensor.tensor",
)


def warm_up() -> None:
    ours = (module.name for module in pkgutil.walk_packages([str(PACKAGE)], "presspulse."))
    for name in (*ours, *_IMPORTED_ON_FIRST_USE):
        importlib.import_module(name)
    cpu_target.target_context.refresh()  # which numba needs even to load a kernel from its cache
    code_fingerprints()  # of the code that is now in memory
