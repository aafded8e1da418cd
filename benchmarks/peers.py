"""Other solvers, set up to run an experiment's equations."""

import numpy as np
import sympy as sp

from presspulse.expressions import TIME, parse, symbol

_MATHML = {sp.Add: "plus", sp.Mul: "times", sp.Pow: "power", sp.log: "ln"}


def _mathml(node):
    if node == TIME:
        return '<csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol>'
    if node.is_Atom:
        return f"<ci>{node}</ci>" if node.is_Symbol else f"<cn>{float(node)!r}</cn>"
    if node.is_Pow and node.exp == -1:
        return f"<apply><divide/><cn>1</cn>{_mathml(node.base)}</apply>"
    return f"<apply><{_MATHML.get(node.func, node.func.__name__)}/>{''.join(map(_mathml, node.args))}</apply>"


def starts(model):
    initial = model["initial"]
    return {name: initial[name] if isinstance(initial, dict) else initial for name in model["equations"]}


def as_sbml(model):
    """Each `define` stays one rule."""
    values = model["parameters"] | dict.fromkeys(model.get("define", {}), 0) | starts(model)
    names = {name: symbol(name) for name in values}
    rules = [
        f'<{rule} variable="{name}"><math xmlns="http://www.w3.org/1998/Math/MathML">'
        f"{_mathml(parse(text, names))}</math></{rule}>"
        for rule, section in (("assignmentRule", "define"), ("rateRule", "equations"))
        for name, text in model.get(section, {}).items()
    ]
    parameters = (f'<parameter id="{name}" value="{value}" constant="false"/>' for name, value in values.items())
    return (
        '<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"><model>'
        f"<listOfParameters>{''.join(parameters)}</listOfParameters><listOfRules>{''.join(rules)}</listOfRules>"
        "</model></sbml>"
    )


def load_roadrunner(sbml, species, stiff):
    import roadrunner

    runner = roadrunner.RoadRunner(sbml)
    runner.integrator.stiff = stiff  # BDF, or else Adams
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-10, 1e-12
    runner.timeCourseSelections = list(species)
    return runner


def _settings(workload):
    """The swept parameter, and the one that a window changes, if any."""
    experiment = workload.experiment
    return next(iter(experiment["sweep"])), experiment.get("protocol", {}).get("window", {}).get("target")


def roadrunner(workload, stiff):
    model, times, (swept, pressed) = workload.experiment["model"], workload.times, _settings(workload)
    runner = load_roadrunner(as_sbml(model), model["equations"], stiff)

    def run(values):
        out = np.empty((len(values), len(times), len(workload.start)))
        for row, value in zip(out, values, strict=True):
            for name, number in (starts(model) | {swept: value}).items():
                runner[name] = number
            for a, b, changed in workload.segments:
                if pressed:
                    runner[pressed] = changed
                row[a : b + 1] = runner.simulate(times[a], times[b], b - a + 1)
        return out

    return run


def diffrax(workload, stiff):
    import diffrax
    import jax

    jax.config.update("jax_enable_x64", True)
    term = diffrax.ODETerm(lambda t, state, args: jax.numpy.asarray(workload.rates(t, state, *args)))
    method, times = diffrax.Kvaerno5() if stiff else diffrax.Dopri8(), workload.times
    settings = {"stepsize_controller": diffrax.PIDController(rtol=1e-9, atol=1e-12), "max_steps": 100_000}

    def one(value):
        pieces = [jax.numpy.array([workload.start], dtype=float)]
        for a, b, changed in workload.segments:
            start, saveat = pieces[-1][-1], diffrax.SaveAt(ts=times[a + 1 : b + 1])
            arguments = (term, method, times[a], times[b], None, start, (value, changed))
            pieces.append(diffrax.diffeqsolve(*arguments, saveat=saveat, **settings).ys)
        return jax.numpy.concatenate(pieces)

    compiled = jax.jit(jax.vmap(one))
    return lambda values: np.asarray(compiled(values))
