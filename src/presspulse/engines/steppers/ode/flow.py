"""The equations as a solver sees them: in chosen coordinates, under the protocol, and smooth.

Compiled functions take (t, u, s, q, m): time, positions, scales, the forcing, and the
switches' modes followed by their sizes.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np
import sympy as sp

from presspulse.engines.forcing import ForcingLayout
from presspulse.engines.interface import Problem
from presspulse.engines.steppers.ode.alike import Alike
from presspulse.engines.steppers.ode.coordinates import choose_coordinates, position, scale
from presspulse.engines.steppers.ode.ratios import ratios_in_logs
from presspulse.engines.steppers.ode.switches import Switches
from presspulse.expressions import TIME, compile_function, symbol
from presspulse.expressions.algebra import gross, split_powers, without_kinks
from presspulse.expressions.backends.python import ARRAYS
from presspulse.expressions.copies import Copy, Template
from presspulse.expressions.functions import Floor, Step
from presspulse.expressions.graph import Rewriter, parts_in, symbols_in
from presspulse.expressions.rarity import poles, without_cancellation, zero_when_absent
from presspulse.expressions.sides import blended, compared_blends, unnested
from presspulse.expressions.table import SMOOTH

_PACED: list[Any] = [node for node, row in SMOOTH.items() if row.has_plateau or row.is_wave]
_ASLEEP = 40  # exp(-40) is below the rounding error of 1, so error control cannot see such a term
_BESIDE_POLE = 1e-30  # where a rate that has a pole at zero is read instead
_MUTED = 1e-230  # makes that reading too small to matter, except by its sign


class Flow:
    """A community's web stays a matrix, unless a hold that moves has to stand in for one of its species."""

    def __init__(self, problem: Problem) -> None:
        system, protocol = problem.system, problem.protocol
        self.problem = problem
        self.system = system
        self.web = None if protocol.moving_holds else system.web
        self.direction = -1 if problem.backwards else 1
        self.layout = ForcingLayout(problem)
        self._in_time = Rewriter(whole=lambda node: self._forced(node) if node.is_Symbol else None)
        self._unsigned = {x for x, signed in zip(system.state, system.signed, strict=True) if not signed}
        self._unsigned |= {lag for lag in self.layout.lags if symbol(lag.species) in self._unsigned}
        self._switches = Switches(lambda guard: bool(self.species_in([guard])), problem.clock_share)
        alike = None if self.web else Alike(system, self.layout, self._unsigned, system.signed)
        rates = self._pressed(alike.rates if alike else dict.fromkeys(protocol.pressed, sp.S.Zero))
        flux = {i: self._prepare(amount) for i, amount in self.layout.flux.items()}
        self.coordinates = choose_coordinates(system, rates, flux, alike.firsts if alike else ...)
        changed = self.coordinates.is_log | self.coordinates.is_root
        if alike and alike.is_sorted and len(set(changed[~system.signed])) > 1:
            alike = Alike(system, self.layout, self._unsigned, system.signed + 2 * changed)
            rates = self._pressed(alike.rates)

        self._substitute = self.coordinates.substitution(system.scope.positions)
        self.velocity: dict[int, sp.Expr] = {}
        # What a species gains or loses when there is none of it: it decides between extinction and revival.
        self.at_zero: dict[Any, sp.Expr] = {}
        self._lay_out_velocity(
            {i: self.coordinates.velocity(i, system.state[i], rate + flux.get(i, 0)) for i, rate in rates.items()}
        )
        # Logs assume that x^p vanishes at 0. These rates show whether it does for the p of a run.
        self.assumed = {
            i: self._smooth(rate)
            for i, rate in rates.items()
            if self.coordinates.is_log[i]
            and any(power.base == system.state[i] and power.exp.free_symbols for power in parts_in(rate, sp.Pow))
        }
        self.exponents = self._exponents_in(rates.values())
        if alike and alike.is_sorted:
            self.velocity, self.at_zero, self.assumed = (
                alike.spread(found, lambda shared: self._smooth(self._prepare(shared)))
                for found in (self.velocity, self.at_zero, self.assumed)
            )
        web_terms = [*self.web.growth, *self.web.interactions] if self.web else []
        self.web_coefficients = [self.direction * self._smooth(self._prepare(term)) for term in web_terms]
        self._lay_out_readings()
        self.moving = [k for k, switch in enumerate(self.switches) if self.moves(switch.guard) or k in self.blending]
        self.margins = [margin for k in self.moving for margin in self.switches[k].margins()]

    def _lay_out_readings(self) -> None:
        """The conditions, and the switches whose weights are read while the state slides. These complete `switches`."""
        problem, protocol = self.problem, self.problem.protocol

        def smooth(expression: sp.Expr) -> sp.Expr:
            return self._smooth(self._prepare(expression))

        weights = self.layout.earlier_weights | {step: step for step in problem.jumps.among(protocol.conditions)}
        self.conditions = [smooth(compared_blends(condition, weights)) for condition in protocol.conditions]
        amounts = [entry.reading for entry in protocol.entries if entry.reading is not None]
        read = {step: smooth(step) for step in problem.jumps.among(amounts)}
        kept = {side.lag.species: smooth(side.present) for side in problem.earlier_sides.values()}
        compared = {smooth(step) for step in problem.jumps.among(protocol.conditions)}
        self.switches = list(self._switches.found.values())
        places = {switch.mode: k for k, switch in enumerate(self.switches)}
        self.read_by_pulses = {step: places[mode] for step, mode in read.items()}
        self.kept_sides = {name: places[mode] for name, mode in kept.items()}  # by the name in their lags
        outermost = {item for condition in self.conditions for item in symbols_in(condition) if item in places}
        self.blending = sorted(places[m] for m in outermost if compared & symbols_in(self.switches[places[m]].guard))

    def _pressed(self, written: Mapping[int, sp.Expr]) -> dict[int, sp.Expr]:
        moved = self.layout.transferred(written)
        rates = {
            i: self.direction * self._prepare(self._by_sides(rate + moved.get(i, 0))) for i, rate in written.items()
        }
        for i in self.layout.rate.keys() & rates.keys():
            rates[i] += self._prepare(self.layout.rate[i]) * self.system.state[i]
        return rates

    def _by_sides(self, rate: sp.Expr) -> sp.Expr:
        return unnested(blended(rate, self.layout.earlier_weights), self.problem.jumps.reads_state)

    def _exponents_in(self, rates: Iterable[sp.Expr]) -> list[int]:
        """The places of the parameters to whose power a species is raised."""
        powers = {power for rate in rates for power in parts_in(rate, sp.Pow) if not power.exp.is_Number}
        state = set(self.system.state)
        found = {item for power in powers if symbols_in(power.base) & state for item in symbols_in(power.exp)}
        return [k for k, item in enumerate(self.system.parameters) if item in found]

    def _lay_out_velocity(self, unscaled: dict[int, sp.Expr]) -> None:
        logs = {self.system.state[i]: int(i) for i in np.flatnonzero(self.coordinates.is_log)}
        presence = {x: scale(logs[x]) if x in logs else x for x in self._unsigned}
        for i, rate in unscaled.items():
            is_log = self.coordinates.is_log[i]
            unit = 1 if is_log else scale(i)
            if any(poles(rate, presence)):  # it needs a form that is defined at 0/0 too
                rate = rate.xreplace({node: self._smooth(node) for node in sp.ordered(parts_in(rate, Step, Floor))})
                rate = zero_when_absent(rate, presence)
                self.velocity[i] = self._smooth(ratios_in_logs(rate, logs)) / unit
            else:
                self.velocity[i] = self._smooth(rate) / unit
            if not is_log:
                self.at_zero[i] = _at_zero(self._smooth(rate), i)

    def _forced(self, item: sp.Symbol) -> sp.Expr:
        return self.direction * TIME if item == TIME else self.layout.forced(item)

    def _prepare(self, expression: sp.Expr) -> sp.Expr:
        expression = without_cancellation(self._in_time(expression), self._unsigned)
        return split_powers(without_kinks(expression), self._unsigned)

    def _smooth(self, expression: sp.Expr) -> sp.Expr:
        return self._switches.freeze(self._substitute(expression))

    @staticmethod
    def species_in(expressions: Iterable[sp.Expr], prefix: str = "`u") -> list[int]:
        parts = {part for each in expressions for part in (each.args if isinstance(each, Copy) else [each])}
        names = {item.name for part in parts for item in ([part] if part.is_Symbol else symbols_in(part))}
        return sorted(int(name[2:]) for name in names if name.startswith(prefix) and name[2:].isdecimal())

    def moves(self, expression: sp.Expr) -> bool:
        return self._moves_itself(expression) or not symbols_in(expression).isdisjoint(self.layout.lags)

    def _moves_itself(self, expression: sp.Expr) -> bool:
        return TIME in symbols_in(expression) or bool(self.species_in([expression]))

    def compile(
        self,
        expressions: Sequence[sp.Expr],
        functions: Mapping[str, Any] = ARRAYS,
        more: Sequence[Any] = (),
    ) -> Callable[..., list[Any]]:
        expressions = [sp.sympify(expression, strict=True) for expression in expressions]
        positions = {i: position(i) for i in self.species_in(expressions)}
        scales = {i: scale(i) for i in self.species_in(expressions, "`s")}
        modes = [*(switch.mode for switch in self.switches), *(switch.size for switch in self.switches)]
        return compile_function(expressions, [TIME, positions, scales, self.layout.symbols, modes, *more], functions)

    def changes_of(self, expressions: Sequence[sp.Expr]) -> tuple[list[sp.Expr], dict[int, sp.Symbol]]:
        """The expressions' derivatives along the flow, and the symbols in them that stand for the velocity."""
        velocity = {i: sp.Symbol(f"`v{i}") for i in self.species_in(expressions)}

        def change(expression: sp.Expr) -> sp.Expr:
            along = (expression.diff(position(i)) * velocity[i] for i in self.species_in([expression]))
            lags = symbols_in(expression) & self.layout.lag_slopes.keys()
            earlier = (expression.diff(lag) * self.layout.lag_slopes[lag] for lag in lags)
            return expression.diff(TIME) + sp.Add(*along, *earlier)

        return [change(expression) for expression in expressions], velocity

    def pacers(self) -> list[sp.Expr]:
        """Functions that make a solver slow down before a term that is negligible now wakes up.

        Error control cannot see exp(-90), nor a narrow bell far ahead, so it would jump over both.
        It does see log(40^2 + w^2), which bends on the scale of the exponent w itself.
        """
        found: set[sp.Expr] = set()
        for expression in _paced([*self.velocity.values(), *self.web_coefficients, *self.margins]):
            for node in parts_in(expression, sp.Pow, *_PACED):
                inner = node.args[0]
                timed = TIME in symbols_in(inner)
                if not node.is_Pow and SMOOTH[node.func].is_wave:
                    found |= {sp.sin(inner)} if timed else set()
                elif node.is_Pow:
                    steep = timed and node.exp.is_Integer and node.exp < 0
                    found |= {sp.log(_ASLEEP**2 + inner**2)} if steep else set()
                elif self._moves_itself(inner) and not self._is_log_power(inner):
                    found.add(sp.log(_ASLEEP**2 + inner**2))
        return sorted(found, key=sp.default_sort_key)

    def _is_log_power(self, exponent: sp.Expr) -> bool:
        moving = [factor for factor in sp.Mul.make_args(exponent) if self.moves(factor)]
        species = self.species_in(moving)
        return bool(species) and moving == [position(species[0])] and self.coordinates.is_log[species[0]]

    @cached_property
    def bounded(self) -> np.ndarray:
        """The species whose bounds have to be watched. Logs need none, unless the experiment sets one."""
        is_set = self.problem.has_threshold or "diverge_above" in self.problem.solver.model_fields_set
        return np.flatnonzero(~self.coordinates.is_log | is_set)

    @cached_property
    def exact_modes(self) -> Callable[..., list[Any]]:
        return self.compile([switch.exact for switch in self.switches])

    @cached_property
    def guard_sizes(self) -> Callable[..., list[Any]]:
        """Each guard's steady size, then each one's gross size."""
        steady = [switch.steady_size(self.moves) for switch in self.switches]
        return self.compile([*steady, *(gross(switch.guard) for switch in self.switches)])

    @cached_property
    def rates_at_zero(self) -> Callable[..., list[Any]]:
        """Each of `at_zero`, then each one's gross size."""
        return self.compile([*self.at_zero.values(), *map(gross, self.at_zero.values())])

    @cached_property
    def assumed_rates(self) -> Callable[..., list[Any]]:
        return self.compile(list(self.assumed.values()))

    @cached_property
    def blending_guards(self) -> Callable[..., list[Any]]:
        """Relative. They are linear in the modes of the switches that they read, so those may be weights."""
        return self.compile([self.switches[k].guard / self.switches[k].norm for k in self.blending])

    @cached_property
    def truths(self) -> Callable[..., list[Any]]:
        return self.compile(self.conditions)


@lru_cache(maxsize=4)
def flow_of(problem: Problem) -> Flow:
    """Steppers and the accuracy check share it."""
    return Flow(problem)


def _paced(expressions: Sequence[sp.Expr]) -> Iterator[sp.Expr]:
    """Copies are written out only in the parts that may need a pacer."""

    @cache
    def suspects(template: Template) -> Template:
        nodes = parts_in(template.expression, sp.Pow, *_PACED)
        own = {position(i) for i in Flow.species_in([template.expression])}  # exp(u) is a species in logs
        kept = [node for node in nodes if TIME in symbols_in(node) or not (node.is_Pow or node.args[0] in own)]
        return template.derived(lambda _: sp.Tuple(*kept))

    for expression in expressions:
        if not isinstance(expression, Copy):
            yield expression
            continue
        yield from (part for part in expression.args if part.args)
        if (template := suspects(expression.template)).expression:
            yield Copy(template, expression.row).written_out()


def _at_zero(rate: sp.Expr, i: int) -> sp.Expr:
    u = position(i)

    def is_finite(node: sp.Expr) -> bool:
        if node.is_Pow and u in symbols_in(node):
            stays = node.base.is_Add and any(u not in symbols_in(term) for term in node.base.args)
            return node.exp.is_Number and (stays or node.exp > 0) and is_finite(node.base)
        return (
            node == u or u not in symbols_in(node) or (node.func in (sp.Add, sp.Mul) and all(map(is_finite, node.args)))
        )

    def replace(node: sp.Expr) -> sp.Expr | None:
        if u not in symbols_in(node):
            return node
        if node.is_Mul and u in node.args and all(map(is_finite, node.args)):
            return sp.S.Zero  # the usual loss; sympy would take long to see that the other factors are finite
        return sp.S.Zero if node == u else None

    value = Rewriter(whole=replace)(rate)
    if value.has(sp.nan):
        return sp.S.Zero
    if value.has(sp.zoo, sp.AccumBounds):  # such as -1/x: only its sign can be used
        return _MUTED * rate.xreplace({u: sp.Float(_BESIDE_POLE)})
    return value
