"""Families with as many parameters as the data call for: hazards in steps, and splines."""

import math
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from bayeslife.distributions.base import Lifetime, Tails
from bayeslife.distributions.families.classical import Weibull
from bayeslife.distributions.generated import generate, spell
from bayeslife.errors import FitError
from bayeslife.numerics.arrays import namespace
from bayeslife.numerics.special import exprel
from bayeslife.numerics.ties import tied

MAX_POINTS = 30
#: A time that is past a break by less than this share of it is there only by rounding.
AT_BREAK = 1e-10


class _Unplaced(Lifetime):
    """Stands for a flexible family until its points in time are known."""

    _count: ClassVar[int]

    @classmethod
    def _of(cls, params: Any) -> Any:
        raise ValueError(
            f"{cls.__name__} has no breaks or knots until it is fitted; give their times, as in "
            "PiecewiseExponential(100, 500) or RoystonParmar(10, 100, 500)."
        )


class PiecewiseExponential(_Unplaced):
    """A hazard that is constant between breaks: rate1 up to and at the first, then rate2, ...

    Calling it gives a family. With ``pieces``, or as it stands (4 pieces), a fit puts the breaks
    so that the pieces have equal numbers of failures; ties may leave fewer pieces.

    >>> family = PiecewiseExponential([100, 500])
    >>> round(float(family(0.01, 0.002, 0.004).cumulative_hazard(600.0)), 4)
    2.2
    """

    _count = 4

    def __new__(cls, *times: Any, breaks: Any = None, pieces: int | None = None) -> Any:
        given = _given(cls, times, breaks, pieces)
        if pieces is not None:
            return _counted(PiecewiseExponential, "pieces", _whole("pieces", pieces, least=1))
        return _stepped(_points("PiecewiseExponential", given, least=0))

    @classmethod
    def _for_data(cls, failure_times: Any, weights: Any = None) -> type[Lifetime]:
        """The family with breaks at quantiles of the failure times."""
        *inner, last = _quantiles(cls, failure_times, weights, cls._count)[1:]
        return _stepped(tuple(sorted({time for time in inner if time < last})))


class RoystonParmar(_Unplaced):
    """log H is a natural cubic spline in log t, and a straight line outside the end knots.

    Calling it with the times of all knots, the two at the ends included, gives a family. With a
    count of inner knots, as in ``RoystonParmar(knots=2)``, or as it stands (1 inner knot), a fit
    puts the end knots at the first and last failures and the rest at quantiles between them.

    ``level`` is the mean of log H over the knots, and ``slope1``, ``slope2``, ... are the mean
    slopes of log H against log t from each knot to the next. With no inner knot it is the Weibull
    law of concentration ``slope1``. Values under which H would fall anywhere are refused.

    >>> list(RoystonParmar([10, 100, 500]).parameters)
    ['level', 'slope1', 'slope2']
    """

    _count = 1

    def __new__(cls, *times: Any, knots: Any = None) -> Any:
        given = _given(cls, times, knots)
        if knots is not None and np.ndim(knots) == 0:
            return _counted(RoystonParmar, "knots", _whole("knots", knots, least=0))
        return _splined(_points("RoystonParmar", given, least=2))

    @classmethod
    def _for_data(cls, failure_times: Any, weights: Any = None) -> type[Lifetime]:
        """The family with knots at quantiles of the failure times."""
        knots = tuple(sorted(set(_quantiles(cls, failure_times, weights, cls._count + 1))))
        if len(knots) < 2:
            raise FitError(f"{cls.__name__} needs failures at two or more different times.")
        return _splined(knots)


class _Steps(Lifetime):
    """A hazard that is constant between breaks: rate1 up to and at the first, then rate2, ..."""

    breaks: ClassVar[tuple[float, ...]]
    # The breaks are fixed times, so no change of the rates amounts to a change of time scale.
    unit_dependent = True
    _unimodal = True
    _tame = True

    def _pieces(self) -> list[tuple[Any, float, float]]:
        """The rate, start and end of each piece."""
        ends = (0.0, *self.breaks, math.inf)
        return list(zip(self.params.values(), ends, ends[1:], strict=False))

    def _cumulative_hazard(self, t: Any) -> Any:
        return sum(rate * _time_within(t, start, end) for rate, start, end in self._pieces())

    def _log_hazard(self, t: Any) -> Array:
        value = jnp.zeros_like(t)
        for rate, start, _ in self._pieces():
            value = jnp.where(t > start * (1 + AT_BREAK), jnp.log(rate), value)
        return value

    def _quantile(self, log_cdf: Any, log_sf: Any) -> Array:
        time, left = jnp.zeros_like(log_sf), -log_sf
        for rate, start, end in self._pieces():
            time = jnp.where(left > 0, start + left / rate, time)
            left = left - rate * (end - start) if end < math.inf else left
        return time

    def _mean(self) -> Array:
        *earlier, (rate, _, _) = self._pieces()
        life = 1 / rate
        for rate, start, end in reversed(earlier):
            spent = rate * (end - start)
            life = (end - start) * exprel(-spent) + jnp.exp(-spent) * life
        return life

    def _breaks(self) -> tuple[Any, ...]:
        return self.breaks

    def _tails(self) -> Tails:
        return Tails(1.0, math.inf, self._pieces()[-1][0])

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        return dict.fromkeys(cls.parameters, namespace(log_mean).exp(-log_mean - np.euler_gamma))


class _Spline(Lifetime):
    """log H is a natural cubic spline in log t, with mean ``level`` over the knots.

    Each slope is the mean slope of log H against log t from one knot to the next.
    """

    knots: ClassVar[tuple[float, ...]]
    _hazard_parameters = ("level",)
    _smooth = True
    unit_dependent = True
    #: The derivative on each span, as a quadratic in the share u of it that is past, for a unit
    #: of each slope: an array of power of u, slope and span.
    _basis: ClassVar[np.ndarray]

    def _quadratics(self) -> tuple[Any, ...]:
        slopes = [jnp.asarray(slope)[..., None] for slope in list(self.params.values())[1:]]
        dtype = jnp.result_type(float, *slopes)
        return tuple(
            sum(slope * row for slope, row in zip(slopes, rows.astype(dtype), strict=True))
            for rows in self._basis
        )

    def _spline(self, t: Any) -> tuple[Array, Array]:
        """log H and its derivative in log t; NaN unless that is positive everywhere."""
        log_t = jnp.log(t)
        log_knots = np.log(self.knots).astype(log_t.dtype)
        widths = np.diff(np.log(self.knots)).astype(log_t.dtype)
        past = (log_t[..., None] - log_knots[:-1]) / widths
        u = jnp.where(past > 1, 1.0, jnp.where(past > 0, past, 0.0))
        a, b, c = self._quadratics()
        first, last = self._end_slopes()
        # The share of the knots that lie after each span, which centres the values at the knots.
        later = np.linspace(1, 0, len(self.knots) + 1)[1:-1].astype(log_t.dtype)
        rises = u * (a + u * (b / 2 + u * (c / 3))) - later * (a + b / 2 + c / 3)
        before, after = log_t - log_knots[0], log_t - log_knots[-1]
        outside = first * jnp.where(before > 0, 0.0, before) + last * jnp.where(after > 0, after, 0)
        level = self.level + jnp.where(self._rises(), 0.0, math.nan)
        return level + (widths * rises).sum(-1) + outside, first + (u * (b + u * c)).sum(-1)

    def _end_slopes(self) -> tuple[Any, Any]:
        slopes = list(self.params.values())[1:]
        first, last = (
            sum(slope * float(weight) for slope, weight in zip(slopes, weights, strict=True))
            for weights in (self._basis[0, :, 0], self._basis[:, :, -1].sum(0))
        )
        return first, last

    def _rises(self) -> Array:
        """Whether the derivative is positive on every span, by its Bernstein coefficients."""
        a, b, c = jax.lax.stop_gradient(self._quadratics())
        start, middle, end = a, a + b / 2, a + b + c
        rising = (start > 0) & (end > 0) & ((middle >= 0) | (middle * middle < start * end))
        return jnp.where(rising, 0.0, 1.0).sum(-1) == 0

    def _log_cumulative_hazard(self, t: Any) -> Array:
        return self._spline(t)[0]

    def _log_hazard(self, t: Any) -> Array:
        value, slope = self._spline(t)
        return value + jnp.log(slope) - jnp.log(t)

    def _log_prob(self, t: Any) -> Array:
        value, slope = self._spline(t)
        return value + jnp.log(slope) - jnp.log(t) - jnp.exp(value)

    def _quantile(self, log_cdf: Any, log_sf: Any) -> Array:
        return jnp.where(self._rises(), super()._quantile(log_cdf, log_sf), math.nan)

    def _breaks(self) -> tuple[Any, ...]:
        return self.knots

    def _tails(self) -> Tails:
        first, last = self._end_slopes()
        end = jnp.full_like(last, self.knots[-1], jnp.result_type(last, float))
        steady = jnp.exp(self._log_cumulative_hazard(end)) / end
        return Tails(
            first, math.inf, jnp.where(last == 1, steady, jnp.where(last > 1, math.inf, 0))
        )

    def _check(self) -> None:
        if not np.all(self._rises()):
            raise ValueError(
                f"{self!r} has a cumulative hazard that falls somewhere; bring the slopes closer "
                "together."
            )

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        line, middle = Weibull._guess(log_mean, log_sd), float(np.log(cls.knots).mean())
        level = line["concentration"] * (middle - namespace(log_mean).log(line["scale"]))
        return dict.fromkeys(cls.parameters, line["concentration"]) | {"level": level}

    def _with_hazard_ratio(self, log_ratio: Any) -> dict[str, Any]:
        return {"level": self.level + log_ratio}


def _stepped(breaks: tuple[float, ...]) -> Any:
    def declare() -> Any:
        parameters = {f"rate{k + 1}": "rate" for k in range(len(breaks) + 1)}
        name = f"PiecewiseExponential({', '.join(map(spell, breaks)) or '[]'})"
        limits = {(rate, "low"): "no failures in that piece" for rate in parameters}
        members = {"parameters": parameters, "breaks": breaks, "_limits": limits}
        return name, _Steps, members | {"_hazard_parameters": tuple(parameters)}

    return generate((_stepped, (breaks,)), declare)


def _splined(knots: tuple[float, ...]) -> Any:
    def declare() -> Any:
        parameters = {"level": "real"} | {f"slope{k}": "shape" for k in range(1, len(knots))}
        members = {"parameters": parameters, "knots": knots, "_basis": _slope_basis(knots)}
        return f"RoystonParmar({', '.join(map(spell, knots))})", _Spline, members

    return generate((_splined, (knots,)), declare)


def _counted(kind: type[_Unplaced], word: str, count: int) -> Any:
    return generate(
        (_counted, (kind, word, count)),
        lambda: (f"{kind.__name__}({word}={count})", kind, {"_count": count}),
    )


def _slope_basis(knots: tuple[float, ...]) -> np.ndarray:
    from scipy.interpolate import CubicSpline

    log_knots = np.log(knots)
    widths = np.diff(log_knots)
    steps = np.tri(len(knots), len(widths), -1) * widths
    by_falling_power = CubicSpline(log_knots, steps, bc_type="natural").derivative().c
    return by_falling_power[::-1].transpose(0, 2, 1) * widths ** np.arange(3)[:, None, None]


def _time_within(t: Any, start: float, end: float) -> Array:
    return jnp.where(t > end, end - start, jnp.where(t > start, t - start, 0.0))


def _given(cls: type[_Unplaced], times: tuple[Any, ...], *options: Any) -> Any:
    """The one way in which the points were given."""
    if "_recipe" in vars(cls):
        cls._of({})
    ways = [option for option in options if option is not None]
    ways += [times[0] if len(times) == 1 else times] if times else []
    if len(ways) != 1:
        raise TypeError(f"{cls.__name__} takes either the times or their count.")
    return ways[0]


def _whole(word: str, count: Any, least: int) -> int:
    if count not in range(least, MAX_POINTS - 1):
        raise ValueError(
            f"{word} must be a whole number from {least} to {MAX_POINTS - 2}; got {count!r}."
        )
    return int(count)


def _points(name: str, given: Any, least: int) -> tuple[float, ...]:
    points = np.atleast_1d(given)
    if points.dtype.kind not in "iuf" or points.ndim > 1 or not least <= points.size <= MAX_POINTS:
        count = " To give their count, write knots=." if least else ""
        raise ValueError(f"{name} takes {least} to {MAX_POINTS} times; got {given!r}.{count}")
    points = points.astype(float)
    if not (np.all(np.isfinite(points) & (points > 0)) and np.all(np.diff(np.log(points)) > 0)):
        raise ValueError(f"{name} needs positive times in increasing order; got {points.tolist()}.")
    return tuple(points.tolist())


def _quantiles(cls: type[_Unplaced], times: Any, weights: Any, parts: int) -> list[float]:
    """Failure times that cut the failures into equal parts, the first and last included."""
    times = np.asarray(times, float)
    weights = np.ones_like(times) if weights is None else np.asarray(weights, float)
    usable = (times > 0) & np.isfinite(times) & (weights > 0)
    if not usable.any():
        raise FitError(f"{cls.__name__} needs failures to place its breaks or knots.")
    levels = np.linspace(0, 1, parts + 1)
    # The last of the times that differ by rounding, so that a piece which ends there has them all.
    cuts = np.quantile(
        -tied(-times[usable]), levels, weights=weights[usable], method="inverted_cdf"
    )
    return cuts.tolist()
