"""The plan that Snakemake follows. With nothing changed it comes from a cache, and imports nothing heavy."""

import json
import re
import sys
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from presspulse.config.library import search_path, style_file
from presspulse.errors import InputError
from presspulse.files import write_if_changed
from presspulse.pipeline.places import ORDERS, RESULTS, STORE, digest, root_for
from presspulse.pipeline.request import Request, read_request
from presspulse.pipeline.sources import sources

_CACHE = Path(".snakemake") / "presspulse"


@dataclass(frozen=True)
class Presentation:
    """One experiment's figures and its summary, which holds the verdicts on its claims."""

    name: str
    order: str
    datasets: list[str]
    figures: list[str]
    summary: str

    @property
    def rule(self) -> str:
        return "figures_" + re.sub(r"\W", "_", self.name) + f"_{digest(self.name)[:4]}"


@dataclass
class Plan:
    root: Path = RESULTS
    presentations: list[Presentation] = field(default_factory=list)
    stored: dict[str, str] = field(default_factory=dict)  # a dataset's readable path: its file in the store
    report: list[str] = field(default_factory=list)  # empty where only part of the baseline is built
    verdict: str = ""
    notice: str = ""

    def stored_copy(self, wildcards: Any) -> str:
        return self.stored[str(RESULTS / wildcards.folder / f"{wildcards.stem}.nc")]

    def missed_claims(self) -> list[str]:
        summaries = [json.loads(Path(path).read_text("utf-8")) for path in self.summaries if Path(path).exists()]
        return [f"{s['name']}: {claim['line']}" for s in summaries for claim in s["claims"] if not claim["met"]]

    @property
    def summaries(self) -> list[str]:
        return [presentation.summary for presentation in self.presentations]

    @property
    def targets(self) -> list[str]:
        files = [path for item in self.presentations for path in (*item.datasets, *item.figures)]
        return [*files, *self.summaries, *self.report, self.verdict] if files else []


def plan_or_exit(config: Mapping[str, Any]) -> Plan:
    """For a Snakefile: bad input ends the run with its message and no traceback."""
    try:
        return make_plan(read_request(config))
    except InputError as error:
        print(error, file=sys.stderr)
        raise SystemExit(2) from None


def make_plan(request: Request) -> Plan:
    roots = search_path()
    # A new file can shadow another, so the names of all configs are part of the cache's key.
    listing = digest(*(str(path) for root in roots for path in sorted(root.rglob("*.yaml"))))
    orders = {name: _orders(name, request, listing) for name in request.experiments}
    root = root_for(request.overrides)
    plan = Plan(root)
    style = style_file(roots).read_text("utf-8")
    for name, experiment in orders.items():
        _add(plan, name, experiment, request.parts, style)
    if request.overrides or not request.is_selection:
        plan.report = [str(root / "index.html")]
        write_if_changed(root / ORDERS / "report.json", json.dumps([sources().everything, *request.experiments]))
    plan.verdict = str(STORE / f"{digest(str(root), *request.experiments)}.strict-{not request.overrides}.verdict")
    where = root / request.experiments[0] if len(request.experiments) == 1 else root
    plan.notice = f"The results are in {where}" + (f"; the report is {plan.report[0]}" if plan.report else "")
    return plan


def _add(plan: Plan, name: str, experiment: dict[str, Any], parts: int | None, style: str) -> None:
    folder = plan.root / name
    for stem, dataset in experiment["datasets"].items():
        key = dataset["key"]
        stored = STORE / f"{key}.{'data' if stem == 'data' else 'analysis'}.nc"
        plan.stored[str(folder / f"{stem}.nc")] = str(stored)
        if not (stored.exists() and (STORE / f"{key}.json").exists()):
            split = {"parts": min(parts or experiment["parts"], experiment["runs"])} if stem == "data" else {}
            write_if_changed(STORE / f"{key}.json", json.dumps(dataset["order"] | split))
        write_if_changed(folder / ORDERS / f"{stem}.json", json.dumps({"key": key, "stamp": dataset["stamp"]}))
    order = folder / ORDERS / "_whole.json"
    write_if_changed(order, json.dumps(experiment["whole"] | {"style": style}))
    plan.presentations.append(
        Presentation(
            name,
            str(order),
            datasets=[str(folder / f"{stem}.nc") for stem in experiment["datasets"]],
            figures=[str(folder / f"{stem}.{form}") for stem in experiment["figures"] for form in ("png", "pdf")],
            summary=str(folder / "summary.json"),
        )
    )


def _orders(name: str, request: Request, listing: str) -> dict[str, Any]:
    cache = _CACHE / f"{digest(name, *request.overrides)}.json"
    setting = digest(listing, sources().everything, str(Path.cwd()))
    try:
        cached = json.loads(cache.read_text("utf-8"))
        if cached["digest"] == _with_files(setting, cached["orders"]["read"]):
            return cached["orders"]
    except (OSError, ValueError, KeyError):
        pass
    from presspulse.pipeline.orders import write_orders

    try:
        with warnings.catch_warnings(record=True) as caught:
            orders = write_orders(name, request.overrides)
    except InputError as error:
        if request.overrides and not request.is_selection:
            error.problem += ' An override applies to every experiment; choose some with only="NAME".'
        raise
    for path in orders["tables"]:
        print(f"{name}: read {path}", file=sys.stderr)
    for warning in caught:
        print(f"warning: {name}: {warning.message}", file=sys.stderr)
    write_if_changed(cache, json.dumps({"digest": _with_files(setting, orders["read"]), "orders": orders}))
    return orders


def _with_files(setting: str, paths: list[str]) -> str:
    return digest(setting, *(Path(path).read_bytes() if Path(path).is_file() else "" for path in paths))


def _stored_order(wildcards: Any) -> dict[str, Any]:
    return json.loads((STORE / f"{wildcards.key}.json").read_text("utf-8"))


def parts_of(wildcards: Any) -> list[str]:
    """The files that a split sweep is joined from."""
    parts = _stored_order(wildcards)["parts"]
    return [str(STORE / f"{wildcards.key}.part-{k + 1}-of-{parts}.nc") for k in range(parts) if parts > 1]


def data_needed_by(wildcards: Any) -> list[str]:
    """The stored simulation that an analysis reads, if any."""
    data = _stored_order(wildcards)["data"]
    return [str(STORE / f"{data}.data.nc")] if data else []
