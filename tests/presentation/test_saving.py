import copy
import datetime
import json
import os
import re
import shutil
import subprocess
import sys
import warnings

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayeslife as bl


class Mine(bl.Lifetime):
    parameters = {"scale": "scale"}

    def _cumulative_hazard(self, t):
        return (t / self.scale) ** 2


def reloaded(result, tmp_path, **options):
    result.save(tmp_path / "saved")
    return bl.load(tmp_path / "saved", **options)


def assert_same(first, second, **options):
    assert second.family is first.family
    for name in ("params", "stderr", "fixed", "formula", "status", "message", "method"):
        np.testing.assert_equal(getattr(second, name), getattr(first, name))
    for name in ("lower", "upper", "entry", "weight"):
        np.testing.assert_array_equal(getattr(second.data, name), getattr(first.data, name))
    np.testing.assert_equal(*(vars(r.quantile([0.1, 0.5], **options)) for r in (first, second)))


@pytest.mark.quick
@pytest.mark.parametrize("method", ["wald", "profile", "bootstrap"])
def test_a_loaded_fit_gives_the_same_intervals(method, inspected, tmp_path):
    assert_same(inspected, reloaded(inspected, tmp_path), method=method, replicates=40)


@pytest.mark.filterwarnings("ignore::bayeslife.FitWarning")
@pytest.mark.parametrize(
    ("family", "options"),
    [
        ("Cure(Weibull)", {}),
        ("PiecewiseExponential(pieces=2)", {}),
        ("IntervenedExponential", {}),
        ("Weibull", {"fixed": {"concentration": 2.0}}),
        ("Weibull", {"fixed": {"concentration": 2.0, "scale": 90.0}}),
        ("Weibull", {"method": "mps"}),
        ("Weibull", {"method": "parametric_bootstrap", "replicates": 20}),
    ],
)
def test_models_and_methods(family, options, lives, tmp_path):
    fit = bl.fit(family, lives, **options)
    assert_same(fit, reloaded(fit, tmp_path), replicates=20)


def test_covariates_keep_their_types_and_order_of_levels(lives, tmp_path):
    frame = pd.DataFrame(
        {
            "lot": pd.Categorical(["a", "z", "m"] * 20, ["z", "m", "a", "unused"], ordered=True),
            "load": np.linspace(1, 2, 60),
            "line": [1, 2] * 30,
            "hot": [True, True, False, False] * 15,
            "gaps": pd.array([1, None] * 30, "Int64"),
            "note": ["Infinity", None] * 30,
            "odd": [np.inf, np.nan] * 30,
        }
    )
    when = pd.date_range("2020-01-01", periods=60)
    others = frame.assign(built=when, waited=when - when[0], day=datetime.date(2020, 1, 1))
    data = bl.LifeData(lives, entry=lives / 9, weight=[1, 2] * 30, covariates=others)
    fit = bl.fit(
        "Weibull", data, formula={"aft": "lot + log(load) + C(line)", "concentration": "hot"}
    )
    again = reloaded(fit, tmp_path)
    assert_same(fit, again, at=frame[:3])
    pd.testing.assert_frame_equal(again.data.covariates[list(frame)], frame)
    for name in ("built", "waited"):
        assert (again.data.covariates[name] == others[name]).all()


def test_own_families_come_from_the_caller(lives, tmp_path):
    fit = bl.fit(bl.Exponentiated(Mine), lives)
    assert_same(fit, reloaded(fit, tmp_path, families=[Mine]))
    with pytest.raises(bl.DataError, match="family of your own, 'Mine'"):
        bl.load(tmp_path / "saved")
    members = {"parameters": {"scale": "scale"}, "_cumulative_hazard": lambda law, t: t / law.scale}
    with pytest.raises(bl.DataError, match="not the one that was fitted"):
        bl.load(tmp_path / "saved", families=type("Mine", (bl.Lifetime,), members))


def test_a_new_process_predicts_identically(regression, posterior, tmp_path):
    regression.save(tmp_path / "fit.json")
    posterior.save(tmp_path / "post.nc")
    script = (
        "import bayeslife as bl;"
        "print(bl.load('fit.json').quantile(0.1, {'_lot': 'plain'}), bl.load('post.nc').mean())"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    expected = regression.quantile(0.1, {"_lot": "plain"}), posterior.mean()
    assert done.stdout.strip() == " ".join(map(str, expected)), done.stderr


@pytest.mark.quick
def test_version_1_of_a_fit(stored):
    fit, stated = bl.load(stored / "fit_v1.json"), json.loads((stored / "fit_v1.json").read_text())
    p = stated["params"]
    scale = p["scale"] * np.exp(p["lot[T.a]"] + p["log(load)"] * np.log(2))
    expected = stats.weibull_min.ppf(0.1, p["concentration"], scale=scale)
    assert fit.quantile(0.1, {"lot": "a", "load": 2}).value == pytest.approx(expected, rel=1e-9)
    assert bl.load(stored / "boundary_fit_v1.json").status == "boundary"


@pytest.mark.quick
def test_version_1_of_a_posterior_loads_and_opens_in_arviz(stored):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        import arviz

    post, theirs = (
        bl.load(stored / "posterior_v1.nc"),
        arviz.from_netcdf(stored / "posterior_v1.nc"),
    )
    draws = {name: theirs.posterior[name].values for name in theirs.posterior.data_vars}
    assert draws["scale"].shape == (2, 40)
    assert theirs.sample_stats["diverging"].dtype == bool
    scale = draws["scale"] * np.exp(draws["log(load)"] * np.log(2) + draws["lot[a]"])
    b10 = np.sort(stats.weibull_min.ppf(0.1, draws["concentration"], scale=scale).ravel())
    assert post.quantile(0.1, {"lot": "a", "load": 2}).value == pytest.approx(b10[39], rel=1e-9)
    assert post.priors["concentration"].text == "LogNormal(0.5, 0.3)"
    assert theirs.log_likelihood["life"].shape == (2, 40, post.data.units)


@pytest.mark.quick
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_a_posterior_with_a_slash_in_a_name(regression, odd_level, tmp_path):
    import arviz

    post = bl.posterior("Weibull", regression.data, formula="_lot", method="laplace", draws=150)
    assert_same(post, reloaded(post, tmp_path), at={"_lot": odd_level})
    theirs = arviz.from_netcdf(tmp_path / "saved")
    assert list(theirs.posterior.data_vars) == list(post.arviz.posterior.data_vars)


def places(node, path=()):
    """Every member of a document, and the first item of each list."""
    for key in node if isinstance(node, dict) else range(min(len(node), 1)):
        yield (*path, key)
        if isinstance(node[key], dict | list):
            yield from places(node[key], (*path, key))


def test_any_altered_member_is_refused_or_changes_no_number(stored, tmp_path):
    document, at = json.loads((stored / "fit_v1.json").read_text()), {"lot": "a", "load": 2}
    expected, refused = vars(bl.load(stored / "fit_v1.json").quantile(0.1, at)), 0
    for *parents, key in places(document):
        for value in (None, "x", 3.5, -7, [], {"a": [1]}, ...):
            node = altered = copy.deepcopy(document)
            for parent in parents:
                node = node[parent]
            node[key] = value
            if value is ...:
                del node[key]
            (tmp_path / "fit.json").write_text(json.dumps(altered))
            try:
                fit = bl.load(tmp_path / "fit.json")
            except bl.DataError:
                refused += 1
            else:
                assert vars(fit.quantile(0.1, at)) == expected, (parents, key, value)
    assert refused > 400


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: re.sub(r'"version": \d', '"version": 3', text), "version 3.*Upgrade"),
        (lambda text: "hours\n1\n2\n", "not a result saved by bayeslife"),
        (lambda text: "[" * 100_000, "not a result saved by bayeslife"),
        (lambda text: text.replace('"Weibull"', "\"open('ran', 'w')\""), "Unknown combinator"),
        (lambda text: text.replace("lot + log", "open('ran', 'w') + log"), "damaged"),
    ],
)
def test_clear_errors(change, message, stored, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "fit.json").write_text(change((stored / "fit_v1.json").read_text()))
    with pytest.raises(bl.DataError, match=message):
        bl.load("fit.json")
    assert os.listdir() == ["fit.json"]


@pytest.mark.parametrize(
    ("variable", "message"),
    [
        ("bayeslife/theta", "theta have changed"),
        ("posterior/scale", "draws of scale"),
        ("sample_stats/diverging", "diverging have changed"),
    ],
)
def test_altered_posteriors(variable, message, stored, tmp_path):
    path = shutil.copy(stored / "posterior_v1.nc", tmp_path)
    with h5py.File(path, "r+") as file:
        file[variable][0, 0] = 1 - file[variable][0, 0]
    with pytest.raises(bl.DataError, match=message):
        bl.load(path)


def test_cut_foreign_and_missing_files(stored, tmp_path):
    (tmp_path / "cut.nc").write_bytes((stored / "posterior_v1.nc").read_bytes()[:9000])
    h5py.File(tmp_path / "other.nc", "w").close()
    for name, message in {"cut": "cut short", "other": "arviz", "none": "no such file"}.items():
        with pytest.raises(bl.DataError, match=message):
            bl.load(tmp_path / f"{name}.nc")


def test_a_failed_write_leaves_the_old_file(censored, posterior, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "saved").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    for result in (censored, posterior):
        with pytest.raises(OSError, match=r"Cannot write .*saved.*No space"):
            result.save(tmp_path / "saved")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"saved": "old"}
    with pytest.raises(OSError, match="folder does not exist"):
        censored.save(tmp_path / "nowhere" / "fit.json")


@pytest.mark.quick
def test_version_2_of_each_kind_of_fit(stored):
    fit = bl.load(stored / "frailty_v2.json")
    scale, shape, variance = (fit.params[x] for x in ("scale", "concentration", "lot_variance"))
    survival = (1 + variance * (5 / scale) ** shape) ** (-1 / variance)
    assert fit.survival(5, {"x": 0}).value == pytest.approx(survival)
    cox = bl.load(stored / "cox_v2.json")
    assert cox.stderr == pytest.approx(dict(bl.cox(cox.data, "x", robust=True).stderr))
    causes = bl.load(stored / "causes_v2.json")
    rate = (causes.data.cause == "seal").sum() / causes.data.time.sum()
    assert causes.without("gear").survival(5).value == pytest.approx(np.exp(-5 * rate))
    assert causes.quantile(0.1).method == "envelope"
