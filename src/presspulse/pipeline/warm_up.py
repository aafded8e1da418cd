"""What the fork server does once, so that no job has to. Nothing here may start a thread or leave a file open."""

import importlib
import pkgutil

from numba.core.registry import cpu_target
from xarray.backends import list_engines

from presspulse.pipeline.sources import code_fingerprints
from presspulse.settings import Settings
from presspulse.source_code import PACKAGE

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
    _build_validators(Settings)
    cpu_target.target_context.refresh()  # which numba needs even to load a kernel from its cache
    list_engines()  # and xarray to open a file
    code_fingerprints()  # of the code that is now in memory


def _build_validators(settings: type[Settings]) -> None:
    settings.model_rebuild(raise_errors=False)
    for subclass in settings.__subclasses__():
        _build_validators(subclass)
