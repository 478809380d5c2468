"""The table in docs/survival.md says what goes with what, and each cell is true."""

import re
from pathlib import Path

import numpy as np
import pytest

import bayeslife as bl
from tests.estimation.test_survival_models import ROWS

PAGE = (Path(__file__).parents[1] / "docs" / "survival.md").read_text("utf-8")
HEAD, _, *BODY = (
    [cell.strip(" `") for cell in line.split("|")[1:-1]]
    for line in PAGE.partition("## What goes with what")[2].splitlines()
    if line.startswith("|")
)
CELLS = [(row[0], name, cell) for row in BODY for name, cell in zip(HEAD, row, strict=True)]
# What a refusal calls each feature.
NAMES = {"Proportional odds": "po", "Causes": "cause", "Late entry": "entry"}
NAMES |= {"Interval-censored": "interval", "Test of fit": "test of fit"}

pytestmark = pytest.mark.filterwarnings("ignore::bayeslife.FitWarning")


def arguments(*features):
    """The family, data and options that have all these features."""
    rows = ROWS.assign(id=ROWS.index, entry=0.0, cutoff=ROWS.end + 30)
    rows = rows[rows.event == 1] if "cutoff" in features else rows
    options, roles = {}, {}
    if "Late entry" in features:
        rows = rows.assign(entry=rows.time * (rows.id % 3) / 4)
    if "Changing covariates" in features:
        rows, roles = rows.loc[rows.index.repeat(2)], {"subject": "id"}
        first, middle = np.arange(len(rows)) % 2 == 0, (rows.entry + rows.time) / 2
        rows = rows.assign(
            entry=np.where(first, rows.entry, middle),
            time=np.where(first, middle, rows.time),
            event=rows.event * ~first,
            x=rows.x + 0.2 * first,
            cutoff=np.where(first, np.inf, rows.cutoff),
        )
    roles |= {"cutoff": "cutoff"} if "cutoff" in features else {}
    roles |= {"cause": "mode"} if "Causes" in features else {}
    given = {role: rows[name] for role, name in roles.items()}
    data = bl.LifeData(
        rows.time, rows.event, rows.entry, None, rows[["ward", "x", "arm", "expected"]], **given
    )
    if "Interval-censored" in features:
        data = data.rounded(1.0)
    target = "po" if "Proportional odds" in features else "loc" if "Real line" in features else "ph"
    options["formula"] = {
        target: "cr(x, df=2) + offset(arm)" if "Offsets and splines" in features else "x"
    }
    usual = {"robust": True, "group": {"ph": "ward"}, "background": "expected"}
    options |= {name: value for name, value in usual.items() if name in features}
    return "Normal" if "Real line" in features else "Weibull", data, options


def answer(model, column=None):
    family, data, options = arguments(model, column)
    fitter, at = bl.fit_causes if model == "Causes" else bl.fit, {"x": 0.5, "arm": 0}
    if column == "Posterior":
        if model == "Causes":
            return fitter(family, data, **options, bayes=True).incidence(8, "wear", at)
        quick = (
            {"chains": 1, "draws": 100, "warmup": 100}
            if model == "group"
            else {"method": "laplace"}
        )
        return bl.posterior(family, data, **options, **quick).survival(8, at)
    fit = fitter(family, data, **options)
    if column == "Test of fit":
        p = (fit.fits["wear"] if model == "Causes" else fit).goodness_of_fit(9)["ad"].p_value
        return bl.Estimate(p, 0, 0, 1.1)
    if "bootstrap" in column:
        kind = column.split()[0].lower()
        return fit.survival(8, at, method="bootstrap", resampling=kind, replicates=19)
    return fit.survival(8, at)


@pytest.mark.parametrize(("model", "column", "cell"), [c for c in CELLS if c[2] in ("yes", "no")])
def test_cell(model, column, cell):
    if cell == "yes":
        found = answer(model, column)
        assert 0 <= found.lower < found.value < found.upper
        return
    with pytest.raises(ValueError) as refusal:
        answer(model, column)
    for feature in (model, column):
        assert re.search(NAMES.get(feature, feature.split()[0]), str(refusal.value), re.I)


@pytest.mark.parametrize("model", [row[0] for row in BODY])
def test_what_every_model_has(model, tmp_path):
    family, data, options = arguments(model)
    at, families = (
        {"x": 0.5, "arm": 0},
        [family, "Logistic" if family == "Normal" else "Exponential"],
    )
    if model == "Causes":
        fit, ranked = (bl.fit_causes(f, data, **options) for f in (family, families))
    else:
        fit, ranked = bl.fit(family, data, **options), bl.compare(data, families, **options)
    wald = fit.survival(8, at)
    for other in (fit.survival(8, at, method="profile"), ranked.survival(8, at)):
        assert other.lower < wald.value < other.upper
        assert other.upper - other.lower == pytest.approx(wald.upper - wald.lower, rel=0.5)
    fit.save(tmp_path / "fit.json")
    assert bl.load(tmp_path / "fit.json").survival(8, at).lower == pytest.approx(wald.lower)
    assert fit.plot(at=at).lines
