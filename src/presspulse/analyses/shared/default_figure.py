"""How the settings of a default figure name the sweep and an analysis's outputs."""

from typing import Any

from presspulse.runs.layout import Layout
from presspulse.runs.simulator import Simulator

_FEW_POINTS = 12  # of a sweep, which can have a panel each
_CURVE = 5  # values of an axis, from which a curve along it says more than those panels


def is_small(simulator: Simulator) -> bool:
    """Whether each point of the sweep can have a panel, so that it pays to store a course for it."""
    return simulator.grid.size <= _FEW_POINTS


def has_panel_a_point(simulator: Simulator) -> bool:
    """Otherwise the default figure follows the longest axis."""
    axes = simulator.grid.coordinates.values()
    return is_small(simulator) and not any(len(labels) >= _CURVE and labels.dtype.kind in "if" for labels in axes)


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
