"""How the settings of a default figure name the sweep and an analysis's outputs."""

from typing import Any

from presspulse.runs.layout import Layout
from presspulse.runs.simulator import Simulator


def longest_axis(simulator: Simulator) -> str | None:
    """The sweep axis to draw along, as an expression."""
    sizes = {name: len(labels) for name, labels in simulator.grid.coordinates.items()}
    return f"`{max(sizes, key=sizes.__getitem__)}`" if sizes else None


def stored_name(output: str, simulator: Simulator) -> str:
    """The name of a variable or dimension in the file, where it yields to a sweep axis."""
    return Layout.of_points(simulator).free_name(output)


def reading(analysis: str, variable: str, simulator: Simulator) -> str:
    """The expression that reads a variable of an analysis."""
    name = f"{analysis}.{stored_name(variable, simulator)}"
    return name if analysis.isidentifier() else f"`{name}`"


def banded(analysis: str, variable: str, simulator: Simulator) -> dict[str, Any]:
    """A series of a curve, with the interval that the analysis gives it."""
    band = [reading(analysis, f"{variable}_{end}", simulator) for end in ("low", "high")]
    return {"read": reading(analysis, variable, simulator), "band": band}


def against_draws(analysis: str, variable: str, simulator: Simulator) -> dict[str, Any]:
    """An output of an analysis that was repeated for each draw, against each uncertain number."""
    return {
        "kind": "curve",
        "x": f"data.{stored_name('drawn', simulator)}",
        "x_label": "drawn value",
        "y": reading(analysis, variable, simulator),
        "along": "replicate",
        "panels": stored_name("uncertain", simulator),
        "style": "points",
        "shared_limits": False,
    }
