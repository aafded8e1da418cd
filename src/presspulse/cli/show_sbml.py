"""What `presspulse show` says about an SBML file."""

import textwrap

from presspulse.config.model_schema import Sbml
from presspulse.errors import DETAILED, QUOTED
from presspulse.expressions import evaluate, names_in
from presspulse.models.build import build_system
from presspulse.models.sbml.lowering import imported
from presspulse.models.sbml.network import read_network
from presspulse.models.system import total
from presspulse.tables import Tables


def describe_sbml(given: Sbml, tables: Tables) -> str:
    model = imported(given, tables)
    system, network = build_system(model, tables), read_network(tables.text(given.sbml))
    scope, values = system.scope, system.scope.parameter_values({}, 1)
    numbers = {item: value[0] for item, value in values.items()}
    starts = dict(zip(system.species, total(system.initial, numbers), strict=True))
    parameters = {name: float(evaluate(scope[name], numbers)) for name in model.parameters if name[0] != "#"}
    sources = {name: other for other in parameters for name in names_in(str(model.parameters[other]))}
    unpressable = {name for name in (*starts, *parameters) if name in scope.fixed or name in sources}

    def row(name: str, value: float | None = None) -> str:
        quantity = network.quantities.get(name)
        notes = [quantity.kind] if quantity and quantity.kind != "parameter" else []
        if quantity and quantity.kind == "species":
            notes = [f"concentration in {quantity.compartment}" if quantity.compartment else "amount"]
        notes += [_brief(quantity.label)] if quantity and quantity.label not in ("", name) else []
        notes += [f"{sources[name]} is computed from it"] if name in sources and name not in scope.fixed else []
        return name + (f" = {value:.8g}" if value is not None else "") + f"  ({'; '.join(notes)})" * bool(notes)

    sections = {
        "species, to press with flux, rate or hold, or to pulse": [
            row(name, value) for name, value in starts.items() if name not in unpressable
        ],
        "parameters, to press or pulse with add, multiply or set, or to ramp": [
            row(name, value) for name, value in parameters.items() if name not in unpressable
        ],
        "to sweep or override, but not to press": [
            row(name, value) for name, value in (starts | parameters).items() if name in unpressable
        ],
        "computed, and saved in observed": [row(name) for name in model.observe if name in scope.defined],
        "events, which act in the control too": [
            f"{name}: {_brief(event.wording, DETAILED)}" for name, event in network.events.items()
        ],
    }
    lines = [f"{given.sbml}: {_brief(network.title)}".removesuffix(": ")]
    for heading, rows in sections.items():
        lines += ["", f"{heading}:", *(f"  {line}" for line in rows)] if rows else []
    return "\n".join(lines)


def _brief(text: str, width: int = QUOTED) -> str:
    return textwrap.shorten(text, width, placeholder=" ...")
