"""The fingerprints under which results and compiled code are kept."""

import importlib
import shutil
from importlib import metadata

import grimp
import pytest

from presspulse.pipeline.sources import ANALYSING, SIMULATING
from presspulse.settings import Registry
from presspulse.source_code import PACKAGE, SOURCE_CODE, SourceCode
from presspulse.versions import COMPUTING, READING

KEPT = {
    "simulations": [SIMULATING],
    "analyses": [SIMULATING, ANALYSING],
    "solver": ["presspulse.engines.steppers.compiled.loop"],
    "kernel": ["presspulse.engines.steppers.kernels.iteration"],
}


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    return shutil.copytree(PACKAGE, tmp_path_factory.mktemp("code") / "copy", ignore=shutil.ignore_patterns("__py*"))


@pytest.fixture(scope="module")
def graph():
    """As the import linter's own parser sees it."""
    return grimp.build_graph("presspulse", include_external_packages=True, cache_dir=None)


@pytest.mark.parametrize(
    ("file", "outdated"),
    [
        ("figures/timeseries.py", set()),
        ("analyses/claims.py", set()),
        ("runs/quantity.py", {"analyses"}),
        ("analyses/dynamics/lyapunov.py", {"analyses"}),
        ("models/families/cyclic.py", {"simulations", "analyses"}),
        ("engines/steppers/ode/switches.py", {"simulations", "analyses", "solver"}),
        ("engines/lanes.py", {"simulations", "analyses", "kernel"}),
    ],
)
def test_an_edit_outdates_just_what_depends_on_it(package, file, outdated):
    before = {name: SourceCode(package).fingerprint(*modules) for name, modules in KEPT.items()}
    with (package / file).open("a") as text:
        text.write("# edited\n")
    after = SourceCode(package)
    assert {name for name, modules in KEPT.items() if after.fingerprint(*modules) != before[name]} == outdated


def test_no_import_is_missed(graph):
    ours = graph.find_descendants("presspulse")
    for module in ours:
        assert graph.find_modules_directly_imported_by(module) & ours <= SOURCE_CODE.needed_by(module), module


def test_no_library_that_computes_is_missed(graph):
    needed = SOURCE_CODE.needed_by(SIMULATING, ANALYSING)
    imported = {name for module in needed for name in graph.find_modules_directly_imported_by(module)}
    owners = metadata.packages_distributions()
    libraries = {owner.lower() for name in imported for owner in owners.get(name, ())}
    assert libraries - {name.lower() for name in COMPUTING + READING} == {"platformdirs", "tqdm"}


def test_no_module_of_a_registry_is_missed(graph):
    users = graph.find_modules_that_directly_import("presspulse.settings")
    registries = [
        (module, value)
        for module in sorted(users)
        for value in vars(importlib.import_module(module)).values()
        if isinstance(value, Registry)
    ]
    assert registries
    for module, registry in registries:
        assert {kind.__name__ for kind in registry.values()} <= SOURCE_CODE.needed_by(module)


def test_the_jobs_compute_with_nothing_that_their_fingerprints_leave_out(graph):
    used = graph.find_modules_directly_imported_by("presspulse.pipeline.jobs")
    computing = {module for module in used if module.startswith(("presspulse.runs", "presspulse.analyses"))}
    assert computing - SOURCE_CODE.needed_by(SIMULATING) == {ANALYSING}


@pytest.mark.parametrize(
    "line",
    [
        "import presspulse.inner.used as short",
        "from presspulse.inner import other as short, used",
        "from presspulse.inner import (\n    other,  # (a remark)\n    used,\n)",
        "def late():\n    from presspulse.inner.used import VALUE",
        "from . import used",
        "from ..inner.used import VALUE",
        "from presspulse.inner.used import *",
    ],
)
def test_every_form_of_import_counts(study, line):
    for name in ("__init__", "used", "other"):
        study(f"code/inner/{name}.py", "")
    folder = study("code/inner/main.py", line).parents[1]
    assert "presspulse.inner.used" in SourceCode(folder).needed_by("presspulse.inner.main")


def test_compiled_code_is_kept_under_its_fingerprint(monkeypatch):
    loop, iteration = (importlib.import_module(*KEPT[name]) for name in ("solver", "kernel"))
    monkeypatch.setattr(loop.linker, "cached_library", lambda what, key, text: key)
    assert loop.solver_library.__wrapped__() == SOURCE_CODE.fingerprint(loop.__name__)
    assert SOURCE_CODE.fingerprint(iteration.__name__)[:8] in iteration.advance.py_func.__qualname__
