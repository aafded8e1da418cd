"""The methods' coefficients. The curve through a step has weights of the stages for each power of its share."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial


@dataclass(frozen=True)
class RungeKutta:
    """Row `stages` of `weights` gives the result, and its slope is the next stage. Further rows serve the curve."""

    order: int  # with which the error estimate shrinks
    stages: int
    weights: np.ndarray
    errors: list[np.ndarray]  # one estimate, or two of different order
    curve: np.ndarray
    stiff_from: float  # fastest time scales in a step; an accurate step spans fewer
    # Estimates the error of a curve that has stages of its own. At a stiff equilibrium a step can be far too long
    # and still seem exact, until a rounding error blows up in one of those.
    curve_error: np.ndarray | None = None


@dataclass(frozen=True)
class Rosenbrock:
    """As in Hairer and Wanner (1996, IV.7). The last row of `weights` is the result, and the last stage the error."""

    order: int
    gamma: float
    weights: np.ndarray
    couplings: np.ndarray
    curve: np.ndarray

    @property
    def time_weights(self) -> np.ndarray:
        """Of the rates' change with time, in each stage."""
        count = len(self.couplings)
        return np.linalg.solve(np.eye(count) / self.gamma - self.couplings, np.ones(count))


def _square(rows: list[list[float]], size: int) -> np.ndarray:
    return np.array([[*row, *[0] * (size - len(row))] for row in rows], dtype=float)


def _powers(shapes: list[Polynomial], weights: list[np.ndarray]) -> np.ndarray:
    degree = max(shape.degree() for shape in shapes)
    return _square([list(shape.coef[1:]) for shape in shapes], degree).T @ np.array(weights)


_SHARE = Polynomial([0, 1])


def dop853() -> RungeKutta:
    """Hairer, Norsett and Wanner (1993, II.10), from SciPy's copy of the numbers."""
    from scipy.integrate import DOP853

    weights = _square([*DOP853.A, DOP853.B, *DOP853.A_EXTRA], 16)
    whole, first, last = weights[12], np.eye(16)[0], np.eye(16)[12]
    shapes = [_SHARE ** (k // 2 + 1) * (1 - _SHARE) ** ((k + 1) // 2) for k in range(7)]
    curve = _powers(shapes, [whole, first - whole, 2 * whole - first - last, *DOP853.D])
    nearest = weights[14]  # of the curve's own stages, this one lies nearest to it
    gap = nearest.sum() ** np.arange(1, len(curve) + 1) @ curve - nearest
    return RungeKutta(8, 12, weights, [DOP853.E5, DOP853.E3], curve, stiff_from=1.5, curve_error=gap)


def dopri5() -> RungeKutta:
    """Dormand and Prince (1980), with Shampine's curve."""
    from scipy.integrate import RK45

    return RungeKutta(5, 6, _square([*RK45.A, RK45.B], 7), [RK45.E], RK45.P.T, stiff_from=0.7)


def _rosenbrock(
    order: int, gamma: float, weights: list[list[float]], couplings: list[list[float]], bends: list[list[float]]
) -> Rosenbrock:
    count = len(couplings)
    while len(weights) <= count:  # each of the last stages starts from the result of the one before
        weights = [*weights, [*weights[-1], 1]]
    square = _square(weights, count)
    shapes = [_SHARE, *(_SHARE ** (k + 1) * (1 - _SHARE) for k in range(len(bends)))]
    return Rosenbrock(
        order, gamma, square, _square(couplings, count), _powers(shapes, [square[-1], *_square(bends, count)])
    )


# fmt: off
def rodas5p() -> Rosenbrock:
    """Steinebach (2023)."""
    weights = [
        [], [3.0], [2.849394379747939, 0.45842242204463923],
        [-6.954028509809101, 2.489845061869568, -10.358996098473584],
        [2.8029986275628964, 0.5072464736228206, -0.3988312541770524, -0.04721187230404641],
        [-7.502846399306121, 2.561846144803919, -11.627539656261098, -0.18268767659942256, 0.030198172008377946],
    ]
    couplings = [
        [], [-14.155112264123755], [-17.97296035885952, -2.859693295451294],
        [147.12150275711716, -1.41221402718213, 71.68940251302358],
        [165.43517024871676, -0.4592823456491126, 42.90938336958603, -5.961986721573306],
        [24.854864614690072, -3.0009227002832186, 47.4931110020768, 5.5814197821558125, -0.6610691825249471],
        [30.91273214028599, -3.1208243349937974, 77.79954646070892, 34.28646028294783, -19.097331116725623,
         -28.087943162872662],
        [37.80277123390563, -3.2571969029072276, 112.26918849496327, 66.9347231244047, -40.06618937091002,
         -54.66780262877968, -9.48861652309627],
    ]
    bends = [
        [25.948786856663858, -2.5579724845846235, 10.433815404888879, -2.3679251022685204, 0.524948541321073,
         1.1241088310450404, 0.4272876194431874, -0.17202221070155493],
        [-9.91568850695171, -0.9689944594115154, 3.0438037242978453, -24.495224566215796, 20.176138334709044,
         15.98066361424651, -6.789040303419874, -6.710236069923372],
        [11.419903575922262, 2.8879645146136994, 72.92137995996029, 80.12511834622643, -52.072871366152654,
         -59.78993625266729, -0.15582684282751913, 4.883087185713722],
    ]
    return _rosenbrock(5, 0.21193756319429014, weights, couplings, bends)


def rodas4() -> Rosenbrock:
    """Hairer and Wanner (1996)."""
    weights = [
        [], [1.544], [0.9466785280815826, 0.2557011698983284],
        [3.314825187068521, 2.896124015972201, 0.9986419139977817],
        [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895],
    ]
    couplings = [
        [], [-5.6688], [-2.430093356833875, -0.2063599157091915],
        [-0.1073529058151375, -9.594562251023355, -20.47028614809616],
        [7.496443313967647, -10.24680431464352, -33.99990352819905, 11.7089089320616],
        [8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054],
    ]
    bends = [
        [10.12623508344586, -7.487995877610167, -34.80091861555747, -7.992771707568823, 1.025137723295662],
        [-0.6762803392801253, 6.087714651680015, 16.43084320892478, 24.76722511418386, -6.594389125716872],
    ]
    return _rosenbrock(4, 0.25, weights, couplings, bends)
# fmt: on


TABLEAUS = {"DOP853": dop853, "DOPRI5": dopri5, "Rodas5P": rodas5p, "Rodas4": rodas4}
