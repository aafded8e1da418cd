"""The options that figures share, and the checks that can be made before anything is simulated."""

from collections.abc import Collection, Iterable
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from presspulse.errors import InputError, suggest
from presspulse.runs.result_names import ResultNames
from presspulse.settings import Name, Names, Real, Settings


def _number_as_text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _ascending(limits: tuple[float | None, float | None]) -> tuple[float | None, float | None]:
    low, high = limits
    if low is not None and high is not None and low >= high:
        raise ValueError("write [low, high], with low below high. Either may be null.")
    return limits


Text = Annotated[str, Field(max_length=1000), BeforeValidator(_number_as_text)]
Scale = Literal["linear", "log"]
Limits = Annotated[tuple[Real | None, Real | None], AfterValidator(_ascending)]
Inches = Annotated[Real, Field(ge=1, le=12)]


class FigureOptions(Settings):
    """Every figure has these settings, whatever its `kind`."""

    kind: str
    title: Text | None = None
    """The figure has this title, by default the experiment's. `""` gives none."""
    x_label: Text | None = None
    """This replaces the label of the x axis."""
    y_label: Text | None = None
    """This replaces the label of the y axis."""
    x_scale: Scale | None = None
    """The x axis is `linear` or `log`. A log-spaced sweep axis is `log` by default."""
    y_scale: Scale | None = None
    """The y axis is `linear` or `log`."""
    x_limits: Limits = (None, None)
    """The x axis spans `[low, high]`. Either may be `null`."""
    y_limits: Limits = (None, None)
    """The y axis spans `[low, high]`. Either may be `null`."""
    at: dict[str, Any] = Field(default_factory=dict)
    """This narrows the datasets first, as in `{K: 3}`, `{K: [1, 3]}` or `{time: {from: 100, to: 200}}`."""
    panels: Names = ()
    """Each value of these dimensions gets a panel. So does any dimension that has no other role."""
    panel_size: tuple[Inches, Inches] | None = None
    """One panel has this `[width, height]` in inches. The page grows to hold the labels and the legend."""
    shared_limits: bool = True
    """If false, each panel finds its own limits."""

    @model_validator(mode="after")
    def _limits_fit_scales(self) -> Self:
        check_limits(self.x_limits, self.x_scale, "x_limits")
        check_limits(self.y_limits, self.y_scale, "y_limits")
        return self

    def check(self, result_names: ResultNames) -> None:
        """Raise InputError, placed relative to the figure, for a name that the results will not hold."""


class RunOptions(FigureOptions):
    """For the kinds that draw the runs of data.nc."""

    colour: Name | None = None
    """The values of this dimension share a panel, in different colours. By default it is the longest one."""

    def check(self, result_names: ResultNames) -> None:
        if result_names.summaries:
            raise InputError("needs trajectories, and keep: summaries drops them. Draw a curve or a heatmap.", "kind")
        replicate = ["replicate"] if result_names.replicates else []
        check_names(self.at, [*result_names.axes, "time", *replicate], "dimension", "at")
        check_names(self.panels, result_names.axes, "sweep axis", "panels")
        check_names([self.colour], result_names.axes, "sweep axis", "colour")
        if self.colour in self.panels:
            raise InputError(f'"{self.colour}" is also in panels. Keep one of the two.', "colour")


class AnalysisFigureOptions(FigureOptions):
    """For the kinds that draw one analysis, with a panel for each point of the sweep."""

    of_kind: ClassVar[str]

    analysis: Name
    """This analysis is drawn."""

    def check(self, result_names: ResultNames) -> None:
        check_analysis(self.analysis, self.of_kind, result_names, "analysis")
        check_names(self.at, [*result_names.axes, *["replicate"] * result_names.replicates], "dimension", "at")
        check_names(self.panels, result_names.axes, "sweep axis", "panels")


def check_limits(limits: Limits, scale: Scale | None, place: str) -> None:
    if scale == "log" and any(limit is not None and limit <= 0 for limit in limits):
        raise InputError("a log scale needs limits above 0. Raise the limit, or write null for it.", place)


def check_names(names: Iterable[str | None], known: Collection[str], what: str, place: str) -> None:
    """Refuse the first unknown name. None stands for an option that was not given."""
    lookup = set(known)
    for name in names:
        if name is not None and name not in lookup:
            raise InputError(f'no {what} "{name}". {suggest(name, known)}', place)


def check_analysis(name: str | None, kind: str, result_names: ResultNames, place: str) -> None:
    known = [analysis for analysis, its_kind in result_names.analyses.items() if its_kind == kind]
    if name is not None and name not in known:
        hint = suggest(name, known) if known else f"Add `{name}: {{kind: {kind}}}` under analyses."
        raise InputError(f'no {kind} analysis "{name}". {hint}', place)


def check_control(wanted: bool | None, result_names: ResultNames) -> None:
    if wanted and not result_names.control:
        raise InputError("the experiment runs no control. Remove this key, or turn its control on.", "control")
