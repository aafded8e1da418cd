"""What a model or its run may have that an analysis must allow for."""

import enum

from presspulse.errors import InputError
from presspulse.expressions import TIME
from presspulse.runs.setup import Setup


class Trait(enum.Flag):
    """An analysis names those that it allows for, so a new trait is refused by all until each has been made ready."""

    WHOLE_STEPS = enum.auto()
    CHANCE = enum.auto()
    TIME_DEPENDENCE = enum.auto()
    BACKWARDS = enum.auto()
    DELAYS = enum.auto()
    UNCERTAINTY = enum.auto()


# How to tell that a Setup has each, and what an analysis says that does not allow for it.
_REFUSALS = {
    Trait.WHOLE_STEPS: (
        lambda setup: setup.system.has_whole_steps,
        "this analysis needs a model in continuous time, not a map.",
    ),
    Trait.CHANCE: (
        lambda setup: setup.system.is_random,
        "this analysis needs a model without chance. Remove the randomness, or use mean_field: true.",
    ),
    Trait.TIME_DEPENDENCE: (
        lambda setup: any(TIME in setup.system.with_draws(part).free_symbols for part in setup.system.dynamics()),
        "the equations depend on t, so they have no equilibria. Use cycle, or a parameter in place of t.",
    ),
    Trait.BACKWARDS: (
        lambda setup: setup.direction < 0,
        "this analysis needs a run that goes forwards. Make time.end the later time.",
    ),
    Trait.DELAYS: (
        lambda setup: bool(setup.problem.lags),
        "this analysis cannot allow for a delay, and the model has one. Use stability or cycle over a sweep instead.",
    ),
    Trait.UNCERTAINTY: (
        lambda setup: setup.is_uncertain,
        "this analysis needs one value of each number, and `uncertain` draws many. "
        "Sweep those numbers instead, or override uncertain=null.",
    ),
}


def refuse_all_but(allowed: Trait, setup: Setup) -> None:
    for trait in ~allowed:
        has, refusal = _REFUSALS[trait]
        if has(setup):
            raise InputError(refusal, "kind")
