"""The time T_uv that a successful try takes to land."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamsim.compiled import inner_kernel
from streamsim.errors import InputError, suggestion
from streamsim.influence.draws import generator, subkey, uniform
from streamsim.influence.triggering import DELAY_DRAWS

EXPONENTIAL, UNIFORM, WEIBULL, LOGNORMAL, GIVEN = range(5)
FAMILIES = {"exponential": EXPONENTIAL, "uniform": UNIFORM, "weibull": WEIBULL, "lognormal": LOGNORMAL}
SHORTEST_MEAN = 1e-7  # below this, rounding on the clock would turn races into ties
# Above the first number, up to the second. Other shapes make delays constant, negative or nearly all 0.
_SHAPES = {"uniform": (0, 1), "weibull": (0.05, 1e9), "lognormal": (0, 8)}
_LOG_2, _SQRT_HALF_BITS = math.log(2), np.float64(math.sqrt(0.5)).view(np.int64)

Sampler = Callable[[np.random.Generator, int], Any]


class DelayRule(NamedTuple):
    """Delays as kernels read them: an edge's delay is its scale times a draw from the family."""

    family: int
    shape: float
    scales: NDArray[np.float64]
    common_scale: float = 0.0  # that of every edge, if they have the same


@dataclass(frozen=True, eq=False)
class Delays:
    rule: DelayRule
    sampler: Sampler | None = None  # the user's own distribution, which only Python can draw

    def rule_in(self, realisation: int) -> DelayRule:
        """The rule for this realisation. A user's distribution is drawn here, and folded into the scales."""
        if self.sampler is None:
            return self.rule
        draws = _checked_draws(self.sampler, subkey(realisation, DELAY_DRAWS), len(self.rule.scales))
        return DelayRule(GIVEN, 0.0, self.rule.scales * draws)

    def of_edges(self, realisation: int) -> NDArray[np.float64]:
        """Every edge's delay in the realisation with this key."""
        delays = np.empty(len(self.rule.scales))
        _all_delays(self.rule_in(realisation), subkey(realisation, DELAY_DRAWS), delays)
        return delays


def build_delays(
    edges: int,
    distribution: Any = "exponential",
    means: float | NDArray[np.float64] = 0.05,
    shape: float = 1.0,
) -> Delays:
    """`shape` is the uniform's half-width over its mean, Weibull's shape, or the lognormal's sigma.

    The user's own distribution is a frozen SciPy one or a function `(rng, size)`. `means` multiplies it.
    """
    scales = np.broadcast_to(np.asarray(means, float), edges).copy()
    if not np.isfinite(scales).all():
        raise InputError("delays.mean must be a finite number on every edge.")
    if edges and scales.min() < SHORTEST_MEAN:
        raise InputError(
            f"delays.mean: {scales.min():g} is below {SHORTEST_MEAN:g}, too short for the clock, on which "
            f"the stream lasts 1. Scale the delays up."
        )
    if not isinstance(distribution, str):
        return Delays(DelayRule(GIVEN, 0.0, scales), _own_sampler(distribution))
    _require_family(distribution, shape)
    if distribution == "weibull":
        scales /= math.gamma(1 + 1 / shape)
    elif distribution == "lognormal":
        scales /= math.exp(shape**2 / 2)
    common = float(scales[0]) if edges and scales.min() == scales.max() else 0.0
    return Delays(DelayRule(FAMILIES[distribution], float(shape), scales, common))


def _require_family(name: str, shape: float) -> None:
    if name not in FAMILIES:
        raise InputError(f"delays.distribution: there is no {name!r}. {suggestion(name, FAMILIES)}")
    if name in _SHAPES:
        low, high = _SHAPES[name]
        if not low < shape <= high:
            raise InputError(
                f"delays.shape: {shape:g} does not give positive, continuous {name} delays. "
                f"Use a number above {low:g}, up to {high:g}."
            )


def _own_sampler(distribution: Any) -> Sampler:
    def from_scipy(rng: np.random.Generator, size: int) -> Any:
        return distribution.rvs(size=size, random_state=rng)

    if hasattr(distribution, "rvs"):
        if hasattr(distribution, "pmf"):
            raise _refusal("is discrete")
        if getattr(distribution, "numargs", 0):
            raise _refusal("is not frozen: it lacks its parameters")
        if hasattr(distribution, "support") and distribution.support()[0] < 0:
            raise _refusal("can be negative")
    elif not callable(distribution):
        raise _refusal("is neither a frozen SciPy distribution nor a function (rng, size)")
    sampler = from_scipy if hasattr(distribution, "rvs") else distribution
    trial = _checked_draws(sampler, 0, 4096)
    if len(np.unique(trial)) < len(trial) - 4:  # single precision repeats a value now and then
        raise _refusal("gives the same value again and again")
    return sampler


def _checked_draws(sampler: Sampler, key: int, size: int) -> NDArray[np.float64]:
    try:
        draws = np.asarray(sampler(generator(key), size), float)
    except (TypeError, ValueError) as error:
        raise _refusal(f"failed when called as a function (rng, size): {error}") from error
    if draws.shape != (size,):
        raise _refusal("did not return `size` numbers when called as a function (rng, size)")
    if not np.all((draws > 0) & np.isfinite(draws)):
        raise _refusal("gave a delay that is not a positive number")
    return draws


def _refusal(fault: str) -> InputError:
    return InputError(
        f"delays.distribution {fault}. Delays must be positive and continuous, so that no two tries land "
        f"at once. Use one such as scipy.stats.gamma(2, scale=0.025)."
    )


@inner_kernel
def delay(rule: DelayRule, delay_key: int, edge: int) -> float:
    draw = uniform(delay_key, edge)
    if rule.family == EXPONENTIAL:
        factor = -math.log(draw)
    elif rule.family == UNIFORM:
        factor = 1.0 + rule.shape * (2.0 * draw - 1.0)
    elif rule.family == WEIBULL:
        factor = (-math.log(draw)) ** (1.0 / rule.shape)
    elif rule.family == LOGNORMAL:
        angle = 2.0 * math.pi * uniform(~delay_key, edge)
        factor = math.exp(rule.shape * math.sqrt(-2.0 * math.log(draw)) * math.cos(angle))
    else:
        factor = 1.0
    return rule.scales[edge] * factor


@inner_kernel
def fill_delays(
    rule: DelayRule, delay_key: int, edges: NDArray[np.uint32], delays: NDArray[np.float64]
) -> None:
    """The delays of these edges. Exponential ones are vectorised, and agree with `delay` to 14 digits."""
    if rule.family != EXPONENTIAL:
        for place in range(len(edges)):
            delays[place] = delay(rule, delay_key, np.int64(edges[place]))
        return
    for place in range(len(edges)):
        delays[place] = uniform(delay_key, np.int64(edges[place]))
    for place in range(len(edges)):
        delays[place] = -_log(delays[place]) * (rule.common_scale or 1.0)
    for place in range(0 if rule.common_scale else len(edges)):
        delays[place] *= rule.scales[edges[place]]


@inner_kernel
def _log(number: float) -> float:
    """The natural logarithm in plain arithmetic, which the compiler can vectorise as it cannot `math.log`.

    The number is `2^k * m` with `m` near 1, and `ln m = 2 artanh((m - 1) / (m + 1))` has a short series.
    """
    bits = np.float64(number).view(np.int64)
    power = (bits - _SQRT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (power << 52)).view(np.float64)
    ratio = (mantissa - 1) / (mantissa + 1)
    square = ratio * ratio
    fourth, series = square * square, 2 / 17
    for odd in range(13, 0, -4):  # two terms at a time, which halves the chain of dependent operations
        series = series * fourth + (2 / odd + 2 / (odd + 2) * square)
    return float(np.int32(power) * _LOG_2 + ratio * series)


@inner_kernel
def _all_delays(rule: DelayRule, delay_key: int, delays: NDArray[np.float64]) -> None:
    for edge in range(len(delays)):
        delays[edge] = delay(rule, delay_key, edge)
