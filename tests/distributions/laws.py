"""The laws that every family obeys, as checks of a ``Subject``.

``check_all(family)`` runs them. Parameter values are drawn from the roles, so that a family needs
no entry here. Quantiles and draws are compiled, once for each precision. The rest runs operation
by operation on arrays of one shape, so that all families share those small compilations.
"""

import math
from functools import cached_property, partial

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from numpy.testing import assert_allclose, assert_array_equal
from numpyro.infer.util import potential_energy
from scipy.special import expit, roots_jacobi

from bayeslife.distributions import derived
from tests.compiling import quick_jit

MEMBERS = 3
WIDTH = 128
DRAWS = 4000
LOG_ODDS = np.array([-33, -27, -21, -16, -12, -9, -6, -4, -2.5, -1.5, -0.7, 0.1])
LOG_ODDS = np.concatenate([LOG_ODDS, -LOG_ODDS[-2::-1]])
END_LEVELS = np.array([0.0, 1.0, -0.5, 1.5, np.nan])
STEP = 1e-4
METHODS = ("log_prob", "log_cdf", "log_sf")
_RANGES = {"positive": (0.5, 2.5), "nonnegative": (0.3, 2.0), "probability": (0.15, 0.6)}
_EDGE_TIMES = {"lower": (0.2, 0.6), "upper": (2.5, 4.0)}


def draw_parameters(family, rng):
    """One valid value for each parameter."""
    roles = family.parameters
    for _ in range(100):
        params = {
            name: rng.uniform(*_RANGES.get(role.domain, (-1.0, 1.0)))
            for name, role in roles.items()
            if not role.edge
        }
        params |= {name: role.held for name, role in roles.items() if role.held is not None}
        for name, role in reversed(roles.items()):
            if role.edge:
                time = rng.uniform(*_EDGE_TIMES[role.edge])
                params[name] = float(family._edge_value(name, time, params))
        try:
            family(**params)
        except ValueError:
            params |= {name: rng.uniform(0.05, 0.3) for name in roles if roles[name].edge}
            try:
                family(**params)
            except ValueError:
                continue
        return params
    raise AssertionError(f"No valid parameters of {family.__name__} were drawn.")


class Subject:
    """A few laws of one family, a row each, with values that both precisions hold exactly."""

    def __init__(self, family, seed=0, **given):
        rng = np.random.default_rng(seed)
        with jax.enable_x64(True):
            rows = [draw_parameters(family, rng) for _ in range(MEMBERS)]
        for name, role in family.parameters.items():
            # One member sits where formulas are apt to divide 0 by 0.
            if role.kind == "intervention":
                rows[-1][name] = 1.0
            elif (
                role.domain in ("real", "signed", "nonnegative")
                and role.held is None
                and not role.edge
            ):
                rows[-1][name] = 0.0
        columns = {name: given.get(name, [row[name] for row in rows]) for name in family.parameters}
        self.family = family
        self.params = {
            name: np.broadcast_to(np.float32(column), MEMBERS).astype(float)[:, None]
            for name, column in columns.items()
        }
        self.direction = {
            name: value * rng.uniform(-1, 1, value.shape) for name, value in self.params.items()
        }
        self.low, self.high = self.ask(lambda law: law._bounds())
        self.on_line = family._real_line
        self.cured = np.exp(self.ask(lambda law: law._log_cured()))
        self.levels = (1 - self.cured) * expit(LOG_ODDS)
        self._compiled = quick_jit(partial(_quantiles_and_draws, family))

    def law(self, params=None, dtype=np.float64):
        values = params or self.params
        return self.family._of({name: jnp.asarray(value, dtype) for name, value in values.items()})

    def ask(self, question, params=None):
        """The answer about each law, as a column."""
        with jax.enable_x64(True), jax.disable_jit():
            answer = question(self.law(params))
        return jax.tree.map(lambda x: np.broadcast_to(np.asarray(x, float), (MEMBERS, 1)), answer)

    def at(self, method, t, params=None, dtype=np.float64):
        """A public method at times of shape (MEMBERS, any)."""
        t = np.broadcast_to(t, (MEMBERS, np.shape(t)[-1]))
        with jax.enable_x64(dtype is np.float64), jax.disable_jit():
            function = getattr(self.law(params, dtype), method)
            blocks = [function(block.astype(dtype)) for block in _blocks(t)]
        assert blocks[0].dtype == dtype
        return np.concatenate(blocks, axis=1)[:, : t.shape[1]]

    def compiled(self, dtype=np.float64):
        levels = np.hstack([self.levels, np.tile(END_LEVELS, (MEMBERS, 1))])
        arguments = jax.tree.map(dtype, (self.params, self.direction, levels))
        with jax.enable_x64(dtype is np.float64):
            return jax.device_get(self._compiled(*arguments))

    def moved(self, step):
        return {name: value + step * self.direction[name] for name, value in self.params.items()}

    def is_clear(self, t, margin):
        """Whether t is inside the support by a relative margin."""
        return (t > self.low * (1 + margin)) & (t < self.high * (1 - margin))

    @cached_property
    def results(self):
        return self.compiled()

    @cached_property
    def times(self):
        """Quantiles from far in one tail to far in the other, kept off the ends of the support."""
        t = self.results["quantiles"][:, : LOG_ODDS.size]
        return np.clip(t, self.low * (1 + 1e-9) + 1e-100, np.minimum(self.high * (1 - 1e-9), 1e100))

    @cached_property
    def values(self):
        return {method: self.at(method, self.times) for method in METHODS}

    @cached_property
    def rule(self):
        """Nodes, masses, log densities and panel numbers of a quadrature between the times."""
        return _adaptive_rule(self)


def _blocks(t):
    padded = np.pad(t, ((0, 0), (0, -t.shape[1] % WIDTH)), mode="edge")
    return np.split(padded, padded.shape[1] // WIDTH, axis=1)


def _quantiles_and_draws(family, params, direction, levels):
    law = family(**params)
    found = {"draws": law.sample(jax.random.key(0), (DRAWS,))[..., 0].T}
    if levels.dtype == jnp.float32:
        return found | {"quantiles": law.icdf(levels)}

    def one_law(params, direction, levels):
        quantiles, slopes = jax.jvp(lambda p: family(**p).icdf(levels), (params,), (direction,))
        return {"quantiles": quantiles, "slopes": slopes}

    found |= jax.vmap(one_law)(*jax.tree.map(lambda p: p[:, 0], (params, direction)), levels)
    if family._defines("_quantile"):
        found["searched"] = derived.invert(law, jnp.log(levels), jnp.log1p(-levels))
    return found


def _adaptive_rule(subject):
    """Halves each panel until two Gauss rules agree, in a coordinate that opens up both ends."""
    low, high, bounded = subject.low, subject.high, np.isfinite(subject.high)
    width = np.where(bounded, high - low, 1.0)
    knots = np.log(subject.times - low) - np.log(np.where(bounded, high - subject.times, 1.0))
    knots = subject.times if subject.on_line else knots
    nodes, weights = np.polynomial.legendre.leggauss(10)
    # Lobatto's rule has nodes at the ends and the centre, where a jump of the density could hide.
    legendre = np.polynomial.Legendre.basis(10)
    probes = np.concatenate([[-1], roots_jacobi(9, 1, 1)[0], [1]])
    nodes = (1 + np.concatenate([nodes, probes])) / 2
    weights = np.concatenate([weights, 2 / (110 * legendre(probes) ** 2)]) / 2
    starts, size, parts = np.arange(LOG_ODDS.size - 1.0), 1.0, []
    while starts.size:
        assert starts.size < 200, "The density is too rough to integrate."
        panel = starts.astype(int)
        span = np.diff(knots)[:, panel, None]
        z = knots[:, panel, None] + span * ((starts - panel)[:, None] + size * nodes)
        z = z.reshape(MEMBERS, -1)
        t = low + np.where(bounded, width * expit(z), np.exp(z))
        jacobian = np.where(bounded, width * expit(z) * expit(-z), np.exp(z))
        if subject.on_line:
            t, jacobian = z, 1.0
        log_density = subject.at("log_prob", t)
        t, log_density, mass = (
            x.reshape(MEMBERS, starts.size, -1)
            for x in (t, log_density, np.exp(log_density) * jacobian)
        )
        mass = mass * span * size * weights
        assert not np.isnan(mass).any()
        gauss, lobatto = mass[..., :10].sum(-1), mass[..., 10:].sum(-1)
        done = np.all(abs(gauss - lobatto) < 1e-11 + 1e-7 * gauss, axis=0)
        kept = [x[:, done, :10].reshape(MEMBERS, -1) for x in (t, mass, log_density)]
        parts.append((*kept, np.repeat(panel[done], 10)))
        size /= 2
        starts = np.concatenate([starts[~done], starts[~done] + size])
    return [np.concatenate(column, axis=-1) for column in zip(*parts, strict=True)]


def density_integrates_to_the_cdf(subject):
    _, mass, _, panel = subject.rule
    cdf = np.exp(subject.values["log_cdf"])
    running = np.stack([mass[:, panel < k].sum(axis=1) for k in range(LOG_ODDS.size)], axis=1)
    assert_allclose(cdf[:, :1] + running, cdf, rtol=1e-6, atol=1e-10)
    total = cdf[:, 0] + running[:, -1] + np.exp(subject.values["log_sf"][:, -1])
    assert_allclose(total, 1.0, rtol=1e-7)


def tails_and_hazard_agree(subject):
    log_prob, log_cdf, log_sf = (subject.values[method] for method in METHODS)
    smaller, larger = np.minimum(log_cdf, log_sf), np.maximum(log_cdf, log_sf)
    assert_allclose(larger, np.log1p(-np.exp(smaller)), rtol=1e-9)
    assert np.all(np.diff(log_cdf) >= -1e-15) and np.all(np.diff(log_sf) <= 1e-15)
    assert_allclose(subject.at("hazard", subject.times), np.exp(log_prob - log_sf), rtol=1e-8)


def _assert_quantiles(subject, found, dtype, tolerance):
    """Each level lies between the cdf's values just below and just above its quantile."""
    t, levels = found[:, : LOG_ODDS.size].astype(float), subject.levels.astype(dtype).astype(float)
    info = np.finfo(dtype)
    # On the real line a time near 0 is a difference of numbers near 1.
    rounding = 200 * float(info.eps) * (abs(np.nan_to_num(t)) + subject.on_line)
    below, above = t - rounding, t + rounding + 9 * info.tiny
    below = np.where(np.isinf(t), float(info.max) / 9, below)
    cdf_below, cdf_above = np.split(subject.at("log_cdf", np.hstack([below, above])), 2, axis=1)
    with np.errstate(divide="ignore"):
        target = np.log(levels)
    slack = tolerance * np.minimum(-target, 1)
    assert np.all((cdf_below <= target + slack) & (cdf_above >= target - slack) | (levels == 1))
    top = np.where(subject.cured > 0, np.inf, subject.high)
    ends = np.hstack([subject.low, top, np.full((MEMBERS, 3), np.nan)])
    assert_allclose(found[:, LOG_ODDS.size :], ends, rtol=20 * info.eps)


def quantile_inverts_the_cdf(subject):
    quantiles = subject.results["quantiles"]
    _assert_quantiles(subject, quantiles, np.float64, 1e-9)
    if "searched" in subject.results:
        # Close to the share that fails, a cure fraction leaves the quantile ill-conditioned.
        count = np.sum(LOG_ODDS < 13) if subject.cured.any() else LOG_ODDS.size
        searched = subject.results["searched"]
        assert_allclose(quantiles[:, :count], searched[:, :count], rtol=1e-8, atol=1e-300)


def _assert_draws(subject, draws):
    assert draws.shape == (MEMBERS, DRAWS)
    low, high = subject.low.astype(draws.dtype), subject.high.astype(draws.dtype)
    assert np.all((draws >= low) & ((draws <= high) | (np.isinf(draws) & (subject.cured > 0))))
    usable = subject.is_clear(subject.times, 1e-5) & (abs(LOG_ODDS) < 5)
    shares = np.mean(draws[:, None] <= subject.times[..., None], axis=-1)
    errors = (shares - subject.levels) / np.sqrt(subject.levels * (1 - subject.levels) / DRAWS)
    assert np.all(abs(errors[usable]) < 4.5)


def draws_follow_the_cdf(subject):
    _assert_draws(subject, subject.results["draws"])


def _off_support(subject):
    """Three times below the support, its lower end, two times above it, and its upper end."""
    low, high = subject.low, subject.high
    return np.hstack([low - np.inf, low - 3, low / 2 - 1e-9, low, high * 1.5, high + np.inf, high])


def limits_hold_off_the_support(subject):
    t = np.hstack([_off_support(subject), subject.low * np.nan])
    log_prob, cdf, sf, hazard = (
        subject.at(name, t) for name in ("log_prob", "cdf", "sf", "hazard")
    )
    expected = np.hstack([np.ones((MEMBERS, 4)), np.tile(subject.cured, 3), t[:, -1:]])
    assert_allclose(sf, expected, rtol=1e-12)
    assert_allclose(cdf, 1 - expected, rtol=1e-12)
    assert_array_equal(log_prob[:, [0, 1, 2, 4, 5]], -np.inf)
    assert_array_equal(hazard[:, :3], 0.0)
    assert not np.isnan(log_prob[:, :-1]).any()
    assert np.isnan(log_prob[:, -1]).all()


def _derivatives(subject, t, weights, dtype):
    """The first two derivatives along the subject's direction of a weighted sum of METHODS."""
    (t,) = _blocks(t.astype(dtype))
    weights = np.pad(weights, ((0, 0), (0, 0), (0, WIDTH - weights.shape[-1]))).astype(dtype)

    def total(params):
        law = subject.family._of(params)
        values = jnp.stack([getattr(law, method)(t) for method in METHODS])
        return jnp.sum(jnp.where(jnp.isfinite(values), values, 0.0) * weights)

    with jax.enable_x64(dtype is np.float64), jax.disable_jit():
        params, direction = jax.tree.map(
            lambda p: jnp.asarray(p, dtype), (subject.params, subject.direction)
        )
        orders = jax.device_get(jax.jvp(jax.grad(total), (params,), (direction,)))
    return [sum(order[name] * subject.direction[name] for name in order)[:, 0] for order in orders]


def _weighted_points(subject):
    """Times all over and off the support, and weights that pick those fit for differencing."""
    t = np.hstack([subject.times, _off_support(subject)])
    central = np.pad(abs(LOG_ODDS) < 7, (0, 7)) & subject.is_clear(t, 0.03)
    t = np.where(subject.is_clear(t, 0) & ~np.pad(abs(LOG_ODDS) < 10, (0, 7)), -1.0, t)
    return t, np.random.default_rng(1).uniform(0.5, 1, (len(METHODS), *t.shape)) * central


def derivatives_match_differences(subject):
    t, weights = _weighted_points(subject)
    first, second = _derivatives(subject, t, weights, np.float64)
    before, here, after = (
        np.where(weights > 0, [subject.at(name, t, subject.moved(step)) for name in METHODS], 0)
        for step in (-STEP, 0.0, STEP)
    )
    for found, terms in (
        (first, weights * (after - before) / (2 * STEP)),
        (second, weights * (after - 2 * here + before) / STEP**2),
    ):
        size = 1 + abs(terms).sum(axis=(0, 2))
        assert_allclose(found / size, terms.sum(axis=(0, 2)) / size, rtol=0, atol=1e-4)


def quantile_derivatives_match_differences(subject):
    t, slopes = subject.times, subject.results["slopes"][:, : LOG_ODDS.size]
    before, after = (subject.at("log_cdf", t, subject.moved(step)) for step in (-1e-6, 1e-6))
    used = subject.is_clear(t, 1e-3) & (abs(LOG_ODDS) < 5)
    elasticity = t * np.exp(subject.values["log_prob"] - subject.values["log_cdf"])
    expected = (before[used] - after[used]) / 2e-6 / elasticity[used]
    assert_allclose((slopes / t)[used], expected, rtol=1e-4, atol=1e-6)


def closed_forms_match_integrals(subject):
    t, mass, log_density, _ = subject.rule
    ends, values = [0, -1], subject.values
    rest = np.exp(np.stack([values["log_cdf"][:, 0], values["log_sf"][:, -1]], axis=1))
    t, mass = np.hstack([t, subject.times[:, ends]]), np.hstack([mass, rest])
    log_density = np.hstack([log_density, values["log_prob"][:, ends]])
    lower, upper, _ = subject.ask(lambda law: tuple(law._tails()))
    upper = np.where(subject.cured > 0, 0.0, np.where(np.isinf(subject.high), upper, np.inf))
    lower = np.where(subject.low == 0, lower, np.inf)

    def compare(question, integrand, order):
        found, room = subject.ask(question), upper if order > 0 else lower
        assert not np.isfinite(found[abs(order) >= room]).any()
        terms = mass * integrand
        # What lies beyond the rule is known only roughly.
        slack = 1e-6 * abs(terms).sum(axis=1) + 10 * abs(terms[:, -2:]).sum(axis=1)
        close = abs(found[:, 0] - terms.sum(axis=1)) <= slack
        assert np.all(close[abs(order) < 0.7 * room[:, 0]]), (found[:, 0], terms.sum(axis=1))

    defines = subject.family._defines
    if defines("_mean"):
        compare(lambda law: law.mean, t, 1)
    if defines("_variance"):
        compare(lambda law: law.variance, (t - np.sum(mass * t, axis=1, keepdims=True)) ** 2, 2)
    if defines("_entropy"):
        compare(lambda law: law.entropy(), -np.where(mass > 0, log_density, 0), 1e-9)
    for order in (-1.2, 0.4, 2.0) if defines("_moment") else ():
        compare(lambda law, order=order: law._moment(jnp.asarray(order)), t**order, order)


def declared_tails_match_slopes(subject):
    lower, upper, rate = subject.ask(lambda law: tuple(law._tails()))
    low, high, bounded = subject.low, subject.high, np.isfinite(subject.high)
    # Two pairs of distances from each end, the second pair much deeper in the tail.
    deep, shallow = 10.0 ** -np.array([30, 40, 90, 100]), 2.0 ** -np.array([17, 20, 37, 40])
    near_low = np.where(low > 0, low * shallow, deep)
    near_high = np.where(bounded, shallow, deep)
    early = -1 / deep if subject.on_line else low + near_low
    far = np.where(bounded, high * (1 - shallow), 1 / deep)
    log_sf = subject.at("log_sf", far)
    failing = np.where(subject.cured > 0, np.nan, 1.0)
    with np.errstate(invalid="ignore"):
        for index, log_tail, distance in (
            (lower, subject.at("log_cdf", early), near_low),
            (upper * failing, log_sf, near_high),
        ):
            assert not np.isnan(log_tail).any()
            slopes = (np.diff(log_tail) / np.diff(np.log(distance)))[:, ::2]
            _assert_limit(index[:, 0], np.where(np.isinf(log_tail[:, 1::2]), np.inf, slopes))
        _assert_limit(np.where(bounded, np.nan, rate)[:, 0], (-log_sf / far)[:, 1::2])


def _assert_limit(declared, approach):
    for limit, (early, late) in zip(declared, approach, strict=True):
        if limit == math.inf:
            assert late == math.inf or late > 1.1 * early, (limit, early, late)
        elif limit == 0:
            assert late <= 0.9 * early, (limit, early, late)
        elif not math.isnan(limit):
            assert abs(late - limit) <= 0.02 * limit + abs(late - early), (limit, early, late)


def units_rescale_time(subject):
    if subject.family.unit_dependent:
        return
    used = subject.is_clear(subject.times, 1e-4)
    for factor in (1e-6, 1e6):
        params = {
            name: subject.params[name] + role.units * math.log(factor)
            if role.domain == "real"
            else subject.params[name] * factor**role.units
            for name, role in subject.family.parameters.items()
        }
        found = subject.at("log_sf", subject.times * factor, params)
        assert_allclose(found[used], subject.values["log_sf"][used], rtol=1e-7)


def edge_values_place_the_support(subject):
    for name, role in subject.family.parameters.items():
        if role.edge:
            side = int(role.edge == "upper")
            end = (subject.low, subject.high)[side]
            lowered = subject.params | {name: subject.params[name] - 1e-3}
            moved = subject.ask(lambda law: law._bounds(), lowered)[side]
            outwards = moved - end if side else end - moved
            assert np.all(outwards >= 0 if role.below else outwards <= 0)
            with jax.enable_x64(True):
                value = np.asarray(subject.family._edge_value(name, end, subject.params))
            placed = subject.ask(lambda law: law._bounds(), subject.params | {name: value})[side]
            assert_allclose(placed, end, rtol=1e-12)


def canonical_parameters_give_the_same_law(subject):
    params = subject.family._canonical({name: p[:, 0] for name, p in subject.params.items()})
    columns = {name: np.asarray(value)[:, None] for name, value in params.items()}
    used = subject.is_clear(subject.times, 1e-4)
    found = subject.at("log_sf", subject.times, columns)
    assert_allclose(found[used], subject.values["log_sf"][used], rtol=1e-9)


def serves_as_a_numpyro_site(subject):
    (seen,) = _blocks(subject.times[:, abs(LOG_ODDS) < 3])
    free = np.broadcast_to(np.linspace(-1, 1, WIDTH), seen.shape)

    def model():
        numpyro.sample("latent", subject.law().expand(seen.shape))
        numpyro.sample("seen", subject.law(), obs=seen)

    with jax.enable_x64(True), jax.disable_jit():
        energy = float(potential_energy(model, (), {}, {"latent": jnp.asarray(free)}))
        transform = numpyro.distributions.biject_to(subject.law().support)
        latent = np.asarray(transform(free))
        jacobian = np.sum(np.asarray(transform.log_abs_det_jacobian(free, latent)))
    assert np.all(subject.is_clear(latent, 0))
    expected = subject.at("log_prob", latent).sum() + subject.at("log_prob", seen).sum() + jacobian
    assert_allclose(-energy, expected, rtol=1e-10)


def single_precision_agrees(subject):
    t = subject.times.astype(np.float32).astype(float)
    used = subject.is_clear(t, 0.01) & (abs(LOG_ODDS) < 13) & (abs(np.log(abs(subject.times))) < 30)
    for method in METHODS:
        single, double = subject.at(method, t, dtype=np.float32), subject.at(method, t)
        assert not np.isnan(single).any()
        absolute = 2e-4 if method == "log_prob" else 0.0
        assert_allclose(single[used], double[used], rtol=1e-3, atol=absolute)
    results = subject.compiled(dtype=np.float32)
    assert results["quantiles"].dtype == results["draws"].dtype == np.float32
    _assert_quantiles(subject, results["quantiles"], np.float32, 1e-3)
    _assert_draws(subject, results["draws"])


CHECKS = (
    density_integrates_to_the_cdf,
    tails_and_hazard_agree,
    quantile_inverts_the_cdf,
    draws_follow_the_cdf,
    limits_hold_off_the_support,
    derivatives_match_differences,
    quantile_derivatives_match_differences,
    closed_forms_match_integrals,
    declared_tails_match_slopes,
    units_rescale_time,
    edge_values_place_the_support,
    canonical_parameters_give_the_same_law,
    serves_as_a_numpyro_site,
    single_precision_agrees,
)


def check_all(family, seed=0, **given):
    """Run every check. ``given`` replaces drawn values, by one number or one for each member."""
    subject = Subject(family, seed, **given)
    for check in CHECKS:
        check(subject)
