import libsbml
import pytest

import presspulse


def _set(item, **values):
    for key, value in values.items():
        if key == "math":
            value = libsbml.parseL3Formula(str(value))
            assert value is not None, libsbml.getLastParseL3Error()
        getattr(item, f"set{key[0].upper()}{key[1:]}")(value)
    return item


def _reaction(model, name, takes, gives, law, local=None, **more):
    reaction = _set(model.createReaction(), **{"id": name, "reversible": False, "fast": False} | more)
    for create, side in ((reaction.createReactant, takes), (reaction.createProduct, gives)):
        for species, count in side.items():
            reference = _set(create(), species=species, constant=False)
            if not isinstance(count, str):
                reference.setStoichiometry(count)
            elif model.getLevel() == 2:
                _set(reference.createStoichiometryMath(), math=count)
            else:
                reference.setId(count)
    if law is not None:
        kinetics = _set(reaction.createKineticLaw(), math=law)
        for key, value in (local or {}).items():
            create = kinetics.createParameter if model.getLevel() == 2 else kinetics.createLocalParameter
            _set(create(), id=key, value=value)


def _event(model, name, when, sets, delay=None, priority=None, early=True, initial=True, persistent=True):
    event = _set(model.createEvent(), id=name, useValuesFromTriggerTime=early)
    _set(event.createTrigger(), math=when, initialValue=initial, persistent=persistent)
    for create, formula in ((event.createDelay, delay), (event.createPriority, priority)):
        if formula is not None:
            _set(create(), math=formula)
    for target, formula in sets.items():
        _set(event.createEventAssignment(), variable=target, math=formula)


def sbml_text(level=(3, 2), size=1, edit=None, **parts):
    """A file with one compartment, C. A species is its concentration, or its attributes."""
    document = libsbml.SBMLDocument(*level)
    model = document.createModel()
    _set(model.createCompartment(), id="C", constant=False, **({} if size is None else {"size": size}))
    for name, formula in parts.pop("functions", {}).items():
        _set(model.createFunctionDefinition(), id=name, math=formula)
    for name, given in parts.pop("species", {}).items():
        usual = {"compartment": "C", "hasOnlySubstanceUnits": False, "boundaryCondition": False, "constant": False}
        given = given if isinstance(given, dict) else {"initialConcentration": given}
        _set(model.createSpecies(), id=name, **usual | given)
    for name, value in parts.pop("parameters", {}).items():
        _set(model.createParameter(), id=name, constant=False, **({} if value is None else {"value": value}))
    for name, formula in parts.pop("starts", {}).items():
        _set(model.createInitialAssignment(), symbol=name, math=formula)
    for key, create in (("rules", model.createAssignmentRule), ("rates", model.createRateRule)):
        for name, formula in parts.pop(key, {}).items():
            _set(create(), variable=name, math=formula)
    for name, given in parts.pop("reactions", {}).items():
        _reaction(model, name, *given)
    for name, given in parts.pop("events", {}).items():
        _event(model, name, **given)
    assert not parts
    if edit:
        edit(model)
    return libsbml.writeSBMLToString(document)


@pytest.fixture
def write(study):
    """Write model.xml from its parts."""
    return lambda **parts: study("model.xml", sbml_text(**parts).encode())


class Run:
    """A dataset whose values are looked up by id."""

    def __init__(self, data):
        self.data, self.t = data, data.time.values

    def __getitem__(self, name):
        if name in self.data.species:
            return self.data.state.sel(species=name).values
        return self.data.observed.sel(observable=name).values


@pytest.fixture
def run():
    """Simulate model.xml. Sections are keyword arguments; `model` adds to the model."""

    def simulate(end=4, step=1, model=None, **sections):
        experiment = {"model": {"sbml": "model.xml", **(model or {})}, "time": {"end": end, "step": step}}
        return Run(presspulse.simulate(presspulse.load(experiment | {"solver": {"check": False}} | sections)))

    return simulate
