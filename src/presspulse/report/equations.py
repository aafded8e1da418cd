"""A model as the report shows it: its equations with their noise, and what they name."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from presspulse.config.model_schema import Community, Family, Flowing, Lattice, Map, Model, Normal, Reactions, Sbml
from presspulse.models.build import build_system, written_out
from presspulse.models.indexed.index import read_indices
from presspulse.models.system import OWN
from presspulse.paths import by_name, leaves, split_label
from presspulse.report.mathml import GAP, Level, bracketed, called, identifier, typeset, words
from presspulse.report.rates import community_rates, mean_field_rates, tidied
from presspulse.tables import Tables, is_table

_MOST_SPECIES = 12  # about a screenful; a larger web is shown by its general form
_MOST_ROWS = 24  # of each section
_LONGEST = 4000  # characters of one formula; nobody reads a longer one
_ON_A_LINE = 5  # terms that stay in one pair of brackets, and cannot wrap
_INEQUALITIES = ("&gt;", "&lt;", "&ge;", "&le;", "&ne;")
_ALL = "all"
_ANY_SPECIES, _GENERAL_FORM = "x[i]", "x[i]*(r[i] + sum(A[i,j]*x[j] for j))"
_D, _EQUALS = '<mi mathvariant="normal">d</mi>', "<mo>=</mo>"

Row = list[str]  # pieces of MathML, between which the line may wrap


@dataclass
class ShownModel:
    rows: list[Row] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def show_model(given: Model | Family | Sbml, tables: Tables, protocol: Mapping[str, Any]) -> ShownModel:
    model = written_out(given, tables)
    shown, (rates, species) = ShownModel(), _rates(model, tables, protocol)
    own = {text for _, text in leaves(given.model_extra)} if isinstance(given, Family) else None
    noise = _Noise(model, tables, species)
    is_cut = False

    def section(formulas: Mapping[str, Any]) -> list[tuple[str, Any]]:
        nonlocal is_cut
        kept = [(key, value) for key, value in formulas.items() if len(str(value)) <= _LONGEST][:_MOST_ROWS]
        is_cut |= len(kept) < len(formulas)
        return kept

    def tidy(formula: float | str) -> float | str:
        return formula if own is None or formula in own else tidied(formula)

    shown.rows += [
        _equation(model, key, rate if isinstance(model, Community) else tidy(rate), noise)
        for key, rate in section(rates)
    ]
    shown.rows += [noise.row(key) for key, _ in section(noise.apart)]
    for named in (model.define, model.observe):
        formulas = [(key, tidy(text)) for key, text in section(named) if str(text).strip("`") != key]
        shown.rows += [[identifier(key) + _EQUALS, *typeset(text).terms] for key, text in formulas]
    shown.rows += [_draw(key, distribution) for key, distribution in section(model.random)]
    history = model.history if isinstance(model.history, dict) else dict.fromkeys(rates, model.history)
    for key, past in section(history):
        shown.rows.append([identifier(key) + _EQUALS, _value(past, Level.LOGIC), words("before the start")])
    if is_cut:
        shown.remarks.append("The other equations are in the config below.")
    if any(f"<mo>{sign}</mo>" in piece for row in shown.rows for piece in row for sign in _INEQUALITIES):
        shown.remarks.append("A condition counts as 1 where it holds, and as 0 elsewhere.")
    if rates and isinstance(model, Reactions | Lattice):
        shown.remarks.append("The rates of change are the mean field of the rules.")
    if len(species) > len(rates) > 0 and not model.indices:
        shown.remarks.append(f"The first equation holds for each of {len(species):,} species.")
    if noise.rules or noise.common:
        shown.remarks.append(
            "Each W is an independent Wiener process, in Ito's sense. Equations with the same W share it."
        )
    if model.mean_field and (model.random or getattr(model, "noise", None)):
        shown.remarks.append("With mean_field, the equations have no noise, and take each random value at its mean.")
    return shown


def _rates(
    model: Model, tables: Tables, protocol: Mapping[str, Any]
) -> tuple[Mapping[str, float | str], tuple[str, ...]]:
    """The right side of each equation, and the species or their rules."""
    if not isinstance(model, Community | Reactions | Lattice):
        equations = getattr(model, "equations", {})
        return equations, tuple(equations)
    if model.indices:  # the reactions are listed as they were written
        return {}, ()
    system = build_system(model.model_copy(update={"mean_field": False}), tables, protocol)
    if not isinstance(model, Community):
        return mean_field_rates(model, system), system.species
    if len(system.species) > _MOST_SPECIES:
        return {_ANY_SPECIES: _GENERAL_FORM}, system.species
    return community_rates(model, system), system.species


def _equation(model: Model, key: str, rate: float | str, noise: "_Noise") -> Row:
    species, right = identifier(key), typeset(rate)
    if isinstance(model, Map):
        return [called(species, [typeset("t + 1").within()]) + _EQUALS, *right.terms]
    if not (shaken := noise.terms_of(key)):
        return [f"<mfrac>{_differential(species)}{_differential('<mi>t</mi>')}</mfrac>{_EQUALS}", *right.terms]
    drift = [right.within(Level.PRODUCT)]
    if len(right.terms) > _ON_A_LINE:
        drift = ["<mo>(</mo>" + right.terms[0], *right.terms[1:-1], right.terms[-1] + "<mo>)</mo>"]
    drift[-1] += GAP + _differential("<mi>t</mi>")
    return [_differential(species) + _EQUALS, *drift, *(f"<mo>+</mo>{term}" for term in shaken)]


def _differential(of: str) -> str:
    return f'<mrow>{_D}<mspace width="0.1em"></mspace>{of}</mrow>'


def _value(given: Any, level: Level, replaced: Mapping[str, str] = {}) -> str:
    """A formula; or values for the labels of an index, as they were written."""
    if isinstance(given, list | tuple):
        return bracketed("<mo>,</mo>".join(_value(item, Level.LOGIC) for item in given), "[", "]")
    if is_table(given):
        return bracketed(words(f"from {given['file']}"), "[", "]")
    if isinstance(given, Mapping):
        items = (words(f"{label}:") + _value(item, Level.LOGIC) for label, item in given.items())
        return bracketed("<mo>,</mo>".join(items), "[", "]")
    return typeset(given, replaced).within(level)


def _draw(key: str, given: Any) -> Row:
    settings = ["mean", "sd"] if isinstance(given, Normal) else ["low", "high"]
    if isinstance(given, Normal) and given.memory != 0:
        settings.append("memory")
    arguments = [f"<mtext>{name}</mtext>{_EQUALS}{typeset(getattr(given, name)).within()}" for name in settings]
    return [identifier(key) + "<mo>&sim;</mo>", called(f"<mi>{given.kind}</mi>", arguments)]


class _Noise:
    """The factors of dW, by source. A rule that serves other elements than an equation does gets a row of its own."""

    def __init__(self, model: Model, tables: Tables, species: tuple[str, ...]) -> None:
        given = model.noise if isinstance(model, Flowing) and not model.mean_field else None
        self._labels = [set(index.labels) for index in read_indices(model.indices, tables).values()] if given else []
        self._is_indexed, self._species = bool(model.indices), species
        self.rules: dict[str, Any] = dict(given) if isinstance(given, Mapping) else {}
        self.common = None if isinstance(given, Mapping) else given
        if _ALL in self.rules and _ALL not in species:
            self.common = self.rules.pop(_ALL)
        self.apart: dict[str, Any] = {}  # filled in as the equations are shown

    def terms_of(self, key: str) -> list[str]:
        name = split_label(key)[0]
        if self._is_indexed:
            own = by_name(self.rules).get(name, {})
            has_one_equation = sum(split_label(other)[0] == name for other in self._species) == 1
            fits = not own or (has_one_equation and list(own) in ([key], [name]))
        elif key in self._species:
            own, fits = {key: self.rules.get(key)}, True
        else:  # the general form of a large web
            own, fits = self.rules, not self.rules
        if fits:
            return self._terms(key, next(iter(own.values()), None))
        general = next((other for other in self._species if split_label(other)[0] == name), key)
        self.apart |= {general if rule == name else rule: entry for rule, entry in own.items()}
        self.apart.setdefault(general, None)
        return [_differential(_subscripted("&eta;", key))]

    def row(self, key: str) -> Row:
        first, *others = self._terms(key, self.apart[key]) or ["<mn>0</mn>"]
        rest = [words("for the others")] if self.apart[key] is None else []
        return [_differential(_subscripted("&eta;", key)) + _EQUALS, first, *(f"<mo>+</mo>{t}" for t in others), *rest]

    def _terms(self, key: str, entry: Any) -> list[str]:
        abundance = {"abundance": identifier(key)}
        factors = {source: (given, abundance) for source, given in self._sources(self.common).items()}
        factors |= {source: (given, {}) for source, given in self._sources(entry).items()}
        return [
            _value(given, Level.PRODUCT, replaced)
            + GAP
            + _differential(_subscripted("W", key if source == OWN else source))
            for source, (given, replaced) in factors.items()
            if given != 0
        ]

    def _sources(self, entry: Any) -> Mapping[str, Any]:
        if entry is None:
            return {}
        if not isinstance(entry, Mapping) or is_table(entry) or any(set(entry) <= labels for labels in self._labels):
            return {OWN: entry}
        return entry


def _subscripted(letter: str, name: str) -> str:
    return f"<msub><mi>{letter}</mi>{identifier(name)}</msub>"
