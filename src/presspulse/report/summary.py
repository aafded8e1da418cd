"""All that the report says about one experiment, as plain data."""

import textwrap
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING, Any

import sympy as sp

from presspulse.analyses.claims import Claim, Finding
from presspulse.config.model_schema import Model
from presspulse.config.yaml_writer import to_yaml
from presspulse.expressions import parse, symbol
from presspulse.expressions.functions import Lag
from presspulse.expressions.graph import rewrite
from presspulse.models.build import build_system, written_out
from presspulse.models.indexed.syntax import Element
from presspulse.models.system import System
from presspulse.report.evidence import evidence
from presspulse.report.mathml import identifier, subscripted, terms
from presspulse.runs.quantity import Results
from presspulse.runs.simulator import Simulator

if TYPE_CHECKING:
    from presspulse.models.indexed.indexing import Indexing

_LONGEST_VALUE = 120  # characters of a vector or a matrix; the config has the rest
_MOST_EQUATIONS = 12  # about a screenful; a larger web is shown by its general form
_MOST_TERMS = 600  # in one equation; nobody reads a longer one


def summarise(
    name: str,
    simulator: Simulator,
    results: Results,
    figures: Sequence[str],
    answers: Sequence[dict[str, Any]],
    claims: Sequence[tuple[Claim, Finding]],
) -> dict[str, Any]:
    experiment, data = simulator.experiment, results["data"]
    model = written_out(experiment.model, experiment.tables)
    return {
        "name": name,
        "title": experiment.title or name,
        "description": experiment.description,
        "citation": experiment.citation,
        "equations": _equations(model, build_system(model, experiment.tables)),
        "mean_field": not model.indices and (hasattr(model, "reactions") or hasattr(model, "rules")),
        "rules": _entries(getattr(model, "reactions", None) or getattr(model, "rules", {})),
        "events": [(name, event.wording) for name, event in getattr(model, "events", {}).items()],
        "parameters": [f"{key} = {_brief(value)}" for key, value in model.parameters.items() if key[0] != "#"],
        "indices": [f"{name}: {_brief(given)}" for name, given in model.indices.items()],
        "protocol": _entries(experiment.protocol),
        "sweep": [f"{axis} ({len(labels)} values)" for axis, labels in simulator.grid.coordinates.items()],
        "uncertain": _entries(experiment.uncertain),
        "replicates": experiment.replicates,
        "engine": data.attrs["engine_reason"],
        "accuracy": data.attrs["accuracy_check"],
        "warnings": [
            f"{stem}: {line}"
            for stem, dataset in results.items()
            for line in dataset.attrs.get("warnings", "").splitlines()
        ],
        "datasets": list(results),
        "figures": list(figures),
        "claims": [
            asdict(finding) | {"line": str(finding), "evidence": asdict(evidence(claim, finding, results))}
            for claim, finding in claims
        ],
        "answers": list(answers),
        "gist": _gist(answers, [finding for _, finding in claims])
        or textwrap.shorten(experiment.description, 2 * _LONGEST_VALUE, placeholder=" ..."),
        "config": to_yaml(experiment.document),
    }


def _gist(answers: Sequence[dict[str, Any]], findings: Sequence[Finding]) -> str:
    """One line for the gallery: a claim that holds, or else the first values that need no table."""
    for finding in findings:
        if finding.met and finding.verdict != "contradicted":
            return finding.says
    for listing in (listing for answer in answers for listing in answer["listings"][:1] if not listing["head"]):
        return "; ".join(map(": ".join, listing["rows"])) + f", {listing['caption']}" * bool(listing["caption"])
    return ""


def _brief(value: Any) -> str:
    text = str(value).replace("'", "")
    return text if isinstance(value, str) else textwrap.shorten(text, _LONGEST_VALUE, placeholder=" ...")


def _entries(entries: dict[str, Any]) -> list[tuple[str, str]]:
    def shown(value: Any) -> str:
        return ", ".join(map(str, value)) if isinstance(value, tuple) else str(value)

    settings = {name: entry.model_dump(exclude_unset=True, by_alias=True) for name, entry in entries.items()}
    order = {"kind": 0, "target": 1}
    return [
        (name, "; ".join(f"{key} {shown(given[key])}" for key in sorted(given, key=lambda key: order.get(key, 2))))
        for name, given in settings.items()
    ]


def _equations(model: Model, system: System) -> list[list[str]]:
    """Each equation in pieces of MathML, with the names in `define` left standing."""
    if system.scope.indexing:
        return _indexed_equations(system.scope.indexing, system.kind)
    if system.web and len(system.species) > _MOST_EQUATIONS:
        x = "<msub><mi>x</mi><mi>{}</mi></msub>".format
        general = (
            f"{x('i')}<mo>(</mo><msub><mi>r</mi><mi>i</mi></msub><mo>+</mo><msub><mo>&sum;</mo><mi>j</mi></msub>"
            f"<msub><mi>A</mi><mi>ij</mi></msub>{x('j')}<mo>)</mo>"
        )
        return [[_left_side(x("i"), "ode"), general, f"<mtext>for {len(system.species)} species</mtext>"]]
    names = {name: symbol(name) for name in (*system.scope, *model.observe)}
    written = getattr(model, "equations", None)
    read = partial(parse, names=names, look_back=lambda name, now, delay: Lag(name, delay) if delay else now)
    rates = [read(text) for text in written.values()] if written else system.rates
    rows: list[tuple[str, sp.Expr]] = [
        (_left_side(identifier(name), system.kind), rate) for name, rate in zip(system.species, rates, strict=False)
    ]
    named = [(name, read(text)) for name, text in (*model.define.items(), *model.observe.items())]
    rows += [(f"{identifier(name)}<mo>=</mo>", right) for name, right in named if right != symbol(name)]
    pieces = [
        [left, *terms(right)] for left, right in rows[: 2 * _MOST_EQUATIONS] if sp.count_ops(right) <= _MOST_TERMS
    ]
    return pieces + [["<mtext>The other equations are in the config below.</mtext>"]] * (len(pieces) < len(rows))


def _indexed_equations(indexing: "Indexing", kind: str) -> list[list[str]]:
    """The rules as they were written, and not their many elements."""

    def labelled(node: sp.Expr) -> sp.Expr:
        if not isinstance(node, Element):
            return node
        pairs = zip(node.args[1:], indexing.lowering.arrays[node.args[0]].indices, strict=True)
        inside = (symbol(ix.labels[k - 1]) if k.is_Integer and 0 < k <= len(ix) else k for k, ix in pairs)
        return Element(node.args[0], *inside)

    rows = []
    for array in (*indexing.arrays.values(), *indexing.observed.values()):
        for rule in array.rules if array.section in ("equations", "define", "observe") else ():
            pairs = zip(rule.selection, array.indices, strict=True)
            left = subscripted(array.name, [symbol(k if isinstance(k, str) else ix.labels[k]) for k, ix in pairs])
            left = _left_side(left, kind) if array.section == "equations" else f"{left}<mo>=</mo>"
            rows.append([left, *terms(rewrite(rule.template, labelled))])
    return rows


def _left_side(species: str, kind: str) -> str:
    if kind == "map":
        return f"{species}<mo>(</mo><mi>t</mi><mo>+</mo><mn>1</mn><mo>)</mo><mo>=</mo>"
    d = '<mi mathvariant="normal">d</mi>'
    return (
        f'<mfrac><mrow>{d}<mspace width="0.1em"></mspace>{species}</mrow><mrow>{d}<mi>t</mi></mrow></mfrac><mo>=</mo>'
    )
