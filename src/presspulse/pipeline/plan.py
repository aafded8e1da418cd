"""The plan of a build: which files each experiment's folder should hold, and the key of each.

Planning writes nothing under results/. Its job files are named after their content, so no later plan can change what
a running build does, and a cluster job never sees the command line.
"""

import json
import os
import re
import sys
import warnings
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from presspulse.config.library import search_path, style_file
from presspulse.config.removals import object_to_idle_removals
from presspulse.errors import InputError
from presspulse.files import write_if_changed
from presspulse.pipeline.caches import ChecksumCache, PlanCache, Recipe
from presspulse.pipeline.folder import ResultFolder
from presspulse.pipeline.places import JOB_FILES, PAGE, RESULTS, STORE, SUMMARY, digest, root_for
from presspulse.pipeline.report_file import SHOWN, UNFINISHED
from presspulse.pipeline.request import BuildRequest

PLAN = "PRESSPULSE_PLAN"  # in the environment: its file. As an input, that would rerun every job that reads it


@dataclass(frozen=True)
class PlannedExperiment:
    name: str
    folder: str
    job_file: str  # its whole config, for the figures and the summary
    keys: dict[str, str]  # of every file in its folder
    stored: dict[str, str]  # for each of its datasets, the file in the store

    @property
    def rule(self) -> str:
        return "figures_" + re.sub(r"\W", "_", self.name) + f"_{digest(self.name)[:4]}"

    @property
    def summary(self) -> str:
        return f"{self.folder}/{SUMMARY}"

    def paths(self, *suffixes: str) -> list[str]:
        return [f"{self.folder}/{name}" for name in self.keys if name.endswith(suffixes or "")]


@dataclass
class Plan:
    root: str = RESULTS.as_posix()
    names: list[str] = field(default_factory=list)  # of all chosen experiments
    experiments: list[PlannedExperiment] = field(default_factory=list)
    problems: dict[str, str] = field(default_factory=dict)  # why the other chosen ones cannot be built
    has_report: bool = False  # not where only part of the baseline is built
    claims_must_hold: bool = True  # with overrides they are about another experiment
    studies: dict[str, dict[str, Any]] = field(default_factory=dict)  # how the report presents each folder

    def hand_to_jobs(self) -> None:
        os.environ[PLAN] = _save_job(asdict(self)).as_posix()

    @classmethod
    def of_this_build(cls) -> "Plan":
        stored = json.loads(Path(os.environ[PLAN]).read_text("utf-8"))
        return cls(**stored | {"experiments": [PlannedExperiment(**item) for item in stored["experiments"]]})

    def state(self) -> dict[str, str]:
        """For each chosen experiment, why its folder is not as planned, or else SHOWN."""
        state, checksums = dict.fromkeys(self.names, SHOWN) | self.problems, ChecksumCache()
        for experiment in self.experiments:
            if ResultFolder(Path(experiment.folder), checksum_of=checksums).outdated(experiment.keys):
                state[experiment.name] = UNFINISHED
        checksums.save()
        return state

    def experiment_in(self, folder: Path) -> PlannedExperiment:
        return next(experiment for experiment in self.experiments if Path(experiment.folder) == folder)


def make_plan(request: BuildRequest, may_resplit: bool) -> Plan:
    """`may_resplit` says that no other build is relying on how a sweep is split into parts."""
    has_report = bool(request.overrides) or not request.is_selection
    plan = Plan(root_for(request.overrides).as_posix(), request.experiments, [], {}, has_report, not request.overrides)
    cache, style = PlanCache(request.overrides), style_file(search_path()).read_text("utf-8")
    idle_removals = []
    for name in request.experiments:
        try:
            recipe, doubts, is_new = cache.recipe(name)
        except InputError as error:
            if request.overrides and not request.is_selection:
                error.problem += ' An override applies to every experiment; choose some with only="NAME".'
            plan.problems[name] = str(error) if error.source.startswith(f"{name}.yaml") else f"{name}: {error}"
            continue
        for line in recipe["readings"] if is_new else ():
            print(f"{name}: {line}", file=sys.stderr)
        for line in doubts:
            print(f"warning: {name}: {line}", file=sys.stderr)
        idle_removals.append(recipe["idle_removals"])
        _save_computing_jobs(recipe, request.parts, may_resplit)
        plan.experiments.append(_planned(name, f"{plan.root}/{name}", recipe, style))
    with warnings.catch_warnings(record=True) as caught:
        object_to_idle_removals([] if plan.problems else idle_removals)  # it might fit a broken one
    doubts = [str(warning.message) for warning in caught]
    if has_report:
        studies = cache.studies(plan.names)
        plan.studies, doubts = studies.content, doubts + studies.warnings
    for line in doubts:
        print(f"warning: {line}", file=sys.stderr)
    return plan


def _planned(name: str, folder: str, recipe: Recipe, style: str) -> PlannedExperiment:
    datasets = {f"{stem}.nc": dataset for stem, dataset in recipe["datasets"].items()}
    attributes = {file: dataset["attributes"] for file, dataset in datasets.items()}
    job_file = _save_job(recipe["whole"] | {"style": style, "attributes": attributes})
    keys = dict.fromkeys([*recipe["file_names"], PAGE, SUMMARY], job_file.stem)
    keys |= {file: digest(dataset["key"], json.dumps(attributes[file])) for file, dataset in datasets.items()}
    stored = {
        file: _stored(dataset["key"], "data" if file == "data.nc" else "analysis") for file, dataset in datasets.items()
    }
    return PlannedExperiment(name, folder, job_file.as_posix(), keys, stored)


def _save_computing_jobs(recipe: Recipe, parts: int | None, may_resplit: bool) -> None:
    for stem, dataset in recipe["datasets"].items():
        path = JOB_FILES / f"{dataset['key']}.json"
        # The split is no part of the key, since the numbers do not depend on it.
        unsimulated = stem == "data" and not Path(_stored(dataset["key"], "data")).exists()
        if not path.exists() or (unsimulated and may_resplit):
            write_if_changed(
                path, json.dumps(dataset["job"] | {"parts": min(parts or recipe["parts"], recipe["runs"])})
            )


def _save_job(content: dict[str, Any]) -> Path:
    text = json.dumps(content)
    path = JOB_FILES / f"{digest(text)}.json"
    if not path.exists():
        write_if_changed(path, text)
    return path


def _stored(key: str, kind: str) -> str:
    return (STORE / f"{key}.{kind}.nc").as_posix()


def _job(wildcards: Any) -> dict[str, Any]:
    return json.loads((JOB_FILES / f"{wildcards.key}.json").read_text("utf-8"))


def parts_of(wildcards: Any) -> list[str]:
    """The files that a split sweep is joined from."""
    parts = _job(wildcards)["parts"]
    return [_stored(wildcards.key, f"part-{k + 1}-of-{parts}") for k in range(parts) if parts > 1]


def data_needed_by(wildcards: Any) -> list[str]:
    """The stored simulation that an analysis reads, if any."""
    data = _job(wildcards)["data"]
    return [_stored(data, "data")] if data else []
