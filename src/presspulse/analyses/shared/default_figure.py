"""How the settings of a default figure name the sweep and an analysis's outputs."""

from presspulse.runs.layout import Layout
from presspulse.runs.trials import Trials


def longest_axis(trials: Trials) -> str | None:
    """The sweep axis to draw along, as an expression."""
    sizes = {name: len(labels) for name, labels in trials.grid.coordinates.items()}
    return f"`{max(sizes, key=sizes.__getitem__)}`" if sizes else None


def stored_name(output: str, trials: Trials) -> str:
    """The name of a variable or dimension in the file, where it yields to a sweep axis."""
    return Layout.of_points(trials).free_name(output)


def reading(analysis: str, variable: str, trials: Trials) -> str:
    """The expression that reads a variable of an analysis."""
    name = f"{analysis}.{stored_name(variable, trials)}"
    return name if analysis.isidentifier() else f"`{name}`"
