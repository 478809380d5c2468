"""From the arguments of a fit or a posterior to its model, refusing what does not go together."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from bayeslife.data import LifeData, Spells, checks, require_separate_rows
from bayeslife.errors import DataError, FitError, suggestion
from bayeslife.model.effects import on_the_hazard
from bayeslife.model.frailty import Frailty
from bayeslife.model.groups import Groups
from bayeslife.model.model import Model
from bayeslife.results import own_copy, read_only
from bayeslife.spelling import function, option


class Adjustments(NamedTuple):
    """The keywords of ``fit`` that allow for how the units were sampled, grouped or exposed."""

    robust: bool = False
    background: Any = None
    group: str | Mapping[str, str] | None = None
    frailty: str | None = None

    @classmethod
    def among(cls, keywords: Mapping[str, Any]) -> Adjustments:
        """Those that stand among other keywords."""
        return cls(**{name: keywords[name] for name in cls._fields if name in keywords})

    def settled(self, usual_frailty: str, data: LifeData) -> Adjustments:
        """A private copy that names the law of any group effects."""
        if not isinstance(self.robust, bool | np.bool_):
            raise ValueError(f"robust must be True or False; got {self.robust!r}.")
        if self.frailty is not None and self.group is None:
            raise ValueError(
                f"{option('frailty')} needs {on_the_hazard('group')} to say who shares it."
            )
        background = self.background
        if not isinstance(background, str | None):
            _require_same_order(background, data)
            background = read_only(checks.floats(background, "background", np.size(background)))
        frailty = None if self.group is None else self.frailty or usual_frailty
        return Adjustments(bool(self.robust), background, own_copy(self.group), frailty)

    @property
    def given(self) -> dict[str, Any]:
        """Those that differ from their defaults."""
        return {k: v for k, v in self._asdict().items() if v is not None and v is not False}

    def features(self, data: LifeData) -> list[str]:
        """The names of those, and of any cutoff in the data: what not every method can take."""
        return [*self.given, *["cutoff"] * (data.cutoff is not None)]


def fitted_model(family: Any, data: LifeData, fixed: Any, formula: Any, how: Adjustments) -> Model:
    """The model of a fit, in which a frailty is integrated out."""
    _refuse_pairs(data, how, ("robust", "group"), ("background", "group"), ("cutoff", "group"))
    frailty = None if how.group is None else Frailty(how.group, data, how.frailty)
    if frailty:
        _check_frailty(frailty, data)
    if not how.robust:
        require_separate_rows(data)
    rates = _background(how.background, data)
    model = Model.for_data(family, data, fixed, formula, frailty=frailty, background=rates)
    _check_model(model, data, how)
    return model


def sampled_model(
    family: Any, data: LifeData, fixed: Any, formula: Any, how: Adjustments
) -> tuple[Model, Groups | None]:
    """The model of a posterior without its group effects, and the groups."""
    if how.robust:
        raise ValueError(
            f"A posterior cannot be combined with {option('robust', True)}, which corrects the "
            f"errors of {function('fit')}. To model clusters, give {option('group')}."
        )
    _refuse_pairs(data, how, ("cutoff", "group"))
    groups = None if how.group is None else Groups(how.group, data, how.frailty)
    if not groups:
        require_separate_rows(data, f"name the column of clusters with {option('group')}")
    rates = _background(how.background, data)
    model = Model.for_data(family, data, fixed, formula, background=rates)
    _check_model(model, data, how)
    return model, groups


_REASONS = {
    ("robust", "group"): "each allows for clusters in its own way, so choose one",
    ("background", "group"): "the frailty does not integrate out; a posterior can sample it",
    ("cutoff", "group"): "the frail units are the ones that get recorded, and so bias their groups",
}


def _refuse_pairs(data: LifeData, how: Adjustments, *pairs: tuple[str, str]) -> None:
    present = set(how.features(data))
    for pair in pairs:
        if present.issuperset(pair):
            one, other = map(option, pair)
            raise DataError(f"{one} cannot be combined with {other}: {_REASONS[pair]}.")


def _check_frailty(frailty: Frailty, data: LifeData) -> None:
    if frailty.target != "ph":
        raise ValueError(
            f"A fit has a frailty only on the hazard: give {on_the_hazard('group')}, or use "
            f"{function('posterior')} for group effects on {frailty.target!r}."
        )
    checks.refuse_first(
        (data.is_left_censored | data.is_interval_censored) & (data.weight > 0),
        checks.by_position,
        lambda _: (
            f"the failure lies in an interval, and a fit with {option('group')} needs exact or "
            f"right-censored times; use {function('posterior')}."
        ),
    )
    late = (data.entry > 0) & (data.weight > 0)
    if data.subject is not None:
        spells = Spells.of(data)
        late[spells.rows[np.flatnonzero(spells.wait >= 0) + 1]] = False
    checks.refuse_first(
        late,
        checks.by_position,
        lambda i: (
            f"the unit has its entry at {data.entry[i]:g}, which cannot be combined with "
            f"{option('group')}: who survives to enter depends on the frailty. If the row "
            f"continues an earlier one, join them with {option('subject')}."
        ),
    )


def _require_same_order(rates: Any, data: LifeData) -> None:
    """Data keep no labels, so a pandas Series must show otherwise that it is in their order."""
    if not hasattr(getattr(rates, "index", None), "is_monotonic_increasing"):
        return
    in_order = rates.index.is_monotonic_increasing
    if data.covariates is not None and getattr(rates, "name", None) in data.covariates:
        own, given = (np.asarray(x, float) for x in (data.covariates[rates.name], rates))
        in_order = (
            own.shape == given.shape
            and (own.argsort(kind="stable") == given.argsort(kind="stable")).all()
        )
    if not in_order:
        raise DataError(
            "The Series given as background may be in another order than the data. Make it a "
            "covariate and give its name, or pass .to_numpy() to pair the rows by position."
        )


def about_background(model: Model, data: LifeData) -> str:
    """A remark on expected hazards that leave no room for an excess; else empty."""
    if model.background is None:
        return ""
    expected = float(data.weight @ (model.background * (data.lower - data.entry)))
    return (
        f"The background alone would cause about {expected:,.0f} failures, and "
        f"{data.failures:,.0f} were seen. Check that it is a hazard per unit of the data's time."
    ) * (expected > data.failures)


def _background(given: Any, data: LifeData) -> np.ndarray | None:
    if given is None:
        return None
    if isinstance(given, str):
        known = [] if data.covariates is None else list(data.covariates.columns)
        if given not in known:
            hint = suggestion(given, map(str, known)) if known else "These data have no covariates."
            raise DataError(f"{option('background', given)} names no covariate. {hint}")
        given = data.covariates[given]
    rates = checks.non_negative(given[0] if np.size(given) == 1 else given, "background", len(data))
    checks.refuse_first(
        (data.is_left_censored | data.is_interval_censored) & (data.weight > 0),
        checks.by_position,
        lambda _: (
            f"the failure lies in an interval, and {option('background')} is the expected hazard "
            "at an exact time; give the row a time."
        ),
    )
    return rates


def _check_model(model: Model, data: LifeData, how: Adjustments) -> None:
    name, cut = model.family.__name__, data.cutoff is not None
    if cut and model.background is not None:
        raise DataError(
            f"{option('cutoff')} cannot be combined with {option('background')}: the chance of "
            "being recorded would need the expected hazard at every age."
        )
    _refuse_stress_steps(model, data)
    edges = {role.edge for role in model.coordinates.roles.values()}
    if model.background is not None and "lower" in edges:
        raise FitError(
            f"{name} estimates where failures begin, which cannot be combined with "
            f"{option('background')}: any early failure may be the background's. Fix that bound."
        )
    if (cut or model.frailty) and model.has_edge and not model.coordinates.edges:
        what = option("cutoff" if cut else "group")
        raise FitError(
            f"The covariates move a bound of {name}, which cannot be combined with {what}. Use "
            f"{on_the_hazard('formula')}, which leaves the bound in place, or another family."
        )


def _refuse_stress_steps(model: Model, data: LifeData) -> None:
    """Row by row, a change in the pace of time would also change the age already reached."""
    if data.subject is None or (design := model.designs.get("aft")) is None:
        return
    spells = Spells.of(data)
    columns = np.column_stack([x for x in (design.matrix, design.offset) if x is not None])
    changes = np.diff(columns[spells.rows], axis=0).any(1) & (spells.wait[:-1] >= 0)
    if changes.any():
        raise DataError(
            f"The covariates of {spells.named(data, int(changes.argmax()))} change from row to "
            "row, which cannot be combined with a formula that scales time ('aft'). Put them on "
            f"the hazard, with {on_the_hazard('formula')}."
        )
