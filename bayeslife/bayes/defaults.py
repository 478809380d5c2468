"""The priors of a model: those that were given, and defaults from each parameter's role."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bayeslife.bayes.priors import Prior
from bayeslife.distributions import Role, declared
from bayeslife.errors import suggestion
from bayeslife.model.links import BY_DOMAIN
from bayeslife.model.model import Model
from bayeslife.model.rows import Rows
from bayeslife.results import Frozen
from bayeslife.search.batch import Fits
from bayeslife.search.curvature import standard_errors, undetermined
from bayeslife.search.peaks import canonical_box

_B_LIFE = re.compile(r"[Bb](\d+(?:\.\d+)?)")
# With fewer failures there is no spread to say how far a shape may lie from 1.
_ENOUGH_FAILURES = 2
# Deviations of the normal law behind each prior. Within two of them, a scale lies within a factor
# of 150 of the data's, and a shape between 1/20 and 20; or, if the data are silent, 1/4.5 and 4.5.
_SCALE_WIDTH, _SHAPE_WIDTH, _BLIND_SHAPE_WIDTH = 2.5, 1.5, 0.75
_SIGNED_WIDTH = 2.5
_RANGES = {"probability": (0.0, 1.0)} | dict.fromkeys(("real", "signed"), (-math.inf, math.inf))


class Priors(Mapping[str, Prior], Frozen):
    """The prior of each estimated quantity, by name. It prints as a line for each."""

    _priors: dict[str, Prior]

    def __init__(self, priors: Mapping[str, Prior]) -> None:
        vars(self).update(_priors=dict(priors))

    def __getitem__(self, name: str) -> Prior:
        return self._priors[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._priors)

    def __len__(self) -> int:
        return len(self._priors)

    def __repr__(self) -> str:
        lines = []
        for name, prior in self.items():
            remarks = "; ".join(filter(None, ["default" * prior.default, prior.note]))
            lines.append(f"{name} ~ {prior}" + f"  ({remarks})" * bool(remarks))
        return "\n".join(lines)


def life_fraction(name: str) -> float | None:
    """0.1 for "B10", and None for a name that is not a B-life."""
    found = _B_LIFE.fullmatch(str(name))
    return float(found[1]) / 100 if found and 0 < float(found[1]) < 100 else None


def allowed_range(model: Model, position: int) -> tuple[float, float]:
    """What a parameter may be whatever its prior. A mirrored one keeps to its upper half."""
    if canonical_box(model)[0][position] == 0:
        return 1.0, math.inf
    return _RANGES.get(model.coordinates.roles[model.free[position]].domain, (0.0, math.inf))


def choose_priors(model: Model, rows: Rows, given: Mapping[str, Prior]) -> Priors:
    """One prior for each coordinate of the sampler, in their order."""
    chosen = _baseline_defaults(model, rows, given) | _coefficient_defaults(model, rows)
    lives = [name for name in given if name not in chosen and life_fraction(name)]
    for name in given.keys() - chosen.keys() - set(lives):
        if name in model.fixed:
            raise ValueError(f"{name} is fixed at {model.fixed[name]:g}, so it takes no prior.")
        hint = suggestion(str(name), [*chosen, "B10"])
        raise ValueError(f"There is no parameter {name!r} to put a prior on. {hint}")
    renamed = {_replaced_by_life(model, lives, given): lives[0]} if lives else {}
    moved = model.moved_by_centring if model.shared > len(model.free) else set()
    priors = {}
    for position, (own, default) in enumerate(chosen.items()):
        name = renamed.get(own, own)
        prior, notes = given.get(name, default), []
        low, high = -math.inf, math.inf
        if own in renamed or (model.groups and name == model.groups.sd_name):
            low = 0.0
        elif own in model.free:
            low, high = allowed_range(model, position)
        if prior.support[1] <= low or prior.support[0] >= high:
            raise ValueError(
                f"The prior {prior} leaves {name} no room: it must lie in ({low:g}, {high:g})."
            )
        if prior.support[0] < low or prior.support[1] > high:
            notes.append(f"kept above {low:g}" + f" and below {high:g}" * (high < math.inf))
        if own in renamed:
            notes.append(f"in place of {own}")
        if own in moved:
            notes.append("at the mean covariates" if model.centre.any() else "at covariates of 0")
        priors[name] = replace(prior, note="; ".join(notes))
    return Priors(priors)


def _replaced_by_life(model: Model, lives: list[str], given: Mapping[str, Any]) -> str:
    if len(lives) > 1:
        raise ValueError(f"Only one B-life can have a prior; got {' and '.join(lives)}.")
    scales = [
        name for name, role in model.coordinates.roles.items() if role.units and not role.edge
    ]
    if len(scales) != 1:
        raise ValueError(
            f"A prior on {lives[0]} takes the place of the one free scale or rate, and "
            f"{model.family.__name__} has {len(scales)}; put priors on its parameters instead."
        )
    if scales[0] in given:
        raise ValueError(f"A prior on {lives[0]} takes the place of {scales[0]}'s; give only one.")
    return scales[0]


def _baseline_defaults(model: Model, rows: Rows, given: Mapping[str, Prior]) -> dict[str, Prior]:
    log_mean, log_sd = rows.sketch()
    failures = (rows.weight * rows.failed()).sum()
    informed = failures >= _ENOUGH_FAILURES
    # Where few units failed, a typical life lies this far past the data, give or take as much.
    past_data = float(log_sd[0] * np.log(rows.weight.sum() / failures)) if informed else 0.0
    guess = declared.guess(model.family, log_mean, log_sd) if informed else {}
    needed = informed and not declared.is_unimodal(model.family) and set(model.free) - set(given)
    demanded = _demanded(model, rows) if needed else {}
    ends = dict(zip(("lower", "upper"), rows.span(), strict=True))
    priors = {}
    for name, role in model.coordinates.roles.items():
        if role.edge:
            priors[name] = _edge_default(role, float(ends[role.edge][0]))
            continue
        if role.domain == "probability":
            priors[name] = Prior("Uniform", (0.0, 1.0), default=True)
            continue
        if role.domain == "signed":
            priors[name] = _signed_default(model, rows, name)
            continue
        centre = role.units * float(log_mean[0]) + 0.0
        width = 1.0 if role.domain == "real" else _SHAPE_WIDTH if informed else _BLIND_SHAPE_WIDTH
        if role.units:
            width = max(_SCALE_WIDTH, round(past_data, 1)) * abs(role.units)
        if name in guess:
            # Tight data need shapes far from 1. They widen the prior, and never move it.
            with np.errstate(all="ignore"):
                distance = abs(np.ravel(BY_DOMAIN[role.domain].forward(guess[name]))[0] - centre)
            width = max(width, round(float(distance), 1)) if np.isfinite(distance) else width
        if name in demanded:
            estimate, error = demanded[name]
            width = max(width, round(abs(estimate - centre) - 2 * error, 1))
        kind = "Normal" if role.domain == "real" else "LogNormal"
        priors[name] = Prior(kind, (centre, width), default=True)
    return priors


def _signed_default(model: Model, rows: Rows, name: str) -> Prior:
    """A location is near the typical time, and a growth near 0; each give or take many units."""
    log_mean, log_sd = (float(figure[0]) for figure in rows.sketch())
    life, role = math.exp(log_mean), model.coordinates.roles[name]
    unit = float(model.coordinates.unit(name, model.constants(rows)[0]))
    if role.kind == "location":
        return Prior("Normal", (life, _SIGNED_WIDTH * max(unit, life)), default=True)
    # Tight data need a hazard that grows by e within one of their deviations.
    width = _SIGNED_WIDTH * unit / min(log_sd, 1.0)
    return Prior("Normal", (0.0, width), default=True)


def _demanded(model: Model, rows: Rows) -> dict[str, tuple[float, float]]:
    """Maximum-likelihood coordinates with their errors, where the data determine them.

    A rough guess can miss by far under heavy censoring, and the prior would then overrule the data.
    """
    fits = Fits.solve(Model(model.family, model.fixed), rows)
    errors = standard_errors(fits.solutions, np.eye(fits.model.size)[None])[0]
    known = np.isfinite(errors) & ~undetermined(fits.solutions)[0]
    found = zip(fits.model.free, fits.solutions.theta[0], errors, known, strict=True)
    return {name: (float(value), float(error)) for name, value, error, usable in found if usable}


def _edge_default(role: Role, time: float) -> Prior:
    centre = role.units * math.log(time) if time > 0 else 0.0
    if role.domain == "nonnegative" and role.below:
        return Prior("HalfNormal", (math.exp(centre),), default=True)
    return Prior("Normal" if role.domain == "real" else "LogNormal", (centre, 1.0), default=True)


def _coefficient_defaults(model: Model, rows: Rows) -> dict[str, Prior]:
    priors, weight = {}, rows.weight[0]
    factors = model.coefficient_factors(model.constants(rows))[0]
    for column in range(model.shared - len(model.free)):
        assert model.covariates is not None
        values = model.covariates[weight > 0, column]
        variance = np.cov(values, aweights=weight[weight > 0], ddof=0)
        deviation = (np.sqrt(variance) or 1.0) / factors[column]
        # A log hazard ratio is a log time ratio times the Weibull shape.
        reach = 5.0 if model.targets[column] in ("ph", "po") else 2.5
        priors[model.coefficients[column]] = Prior("Normal", (0.0, float(reach / deviation)), True)
    if model.groups:
        priors[model.groups.sd_name] = Prior("HalfNormal", (1.0,), default=True)
    return priors
