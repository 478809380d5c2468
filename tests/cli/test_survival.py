"""Survival models in the command: its figures are the library's, and it says what they are."""

import html

import numpy as np
import pandas as pd
import pytest

import bayeslife as bl

READ = "trial.csv --time months --event died"


@pytest.fixture
def trial(tmp_path):
    rng = np.random.default_rng(1)
    ward, treated = np.repeat(np.arange(30), 4), np.tile([0, 1], 60)
    life = 30 * rng.exponential(size=120) / rng.gamma(2, 0.5, 30)[ward] * np.exp(0.5 * treated)
    rows = pd.DataFrame({"months": np.minimum(life, 36).round(3), "died": 1 * (life < 36)})
    rows = rows.assign(ward=ward, arm=np.where(treated, "drug", "none"), expected=0.004)
    rows.to_csv(tmp_path / "trial.csv", index=False)
    return rows


def read(trial, **roles):
    return bl.LifeData(trial.months, trial.died, covariates=trial.iloc[:, 2:], **roles)


def page(tmp_path):
    return html.unescape((tmp_path / "report.html").read_text("utf-8"))


@pytest.mark.parametrize(
    ("flags", "keywords", "said"),
    [
        ("--subject ward --robust", {"robust": True}, "robust (sandwich)"),
        ("--group 'ph ~ ward'", {"group": {"ph": "ward"}, "frailty": "gamma"}, "gamma frailty"),
        ("--background expected", {"background": "expected"}, "survival is relative"),
    ],
)
def test_an_adjustment_is_applied_and_named(command, trial, tmp_path, flags, keywords, said):
    data = read(trial, subject=trial.ward if "robust" in keywords else None)
    fit, model = bl.fit("Weibull", data, **keywords), f"{READ} {flags} -f Weibull"
    found = command(f"fit {model} --json --save fit.json").json
    assert found["stderr"] == pytest.approx(dict(fit.stderr))
    assert found.items() >= keywords.items()
    for line in (f"fit {model}", f"compare {model} --no-test", "describe fit.json"):
        assert said in command(line).text
    ran = command(f"report {model}")
    assert "Warning" not in ran.err and said in page(tmp_path)
    assert "does not apply to --by" in command(f"fit {model} --by arm").error


def test_a_posterior_says_which_frailty_it_has(command, trial):
    line = f"posterior {READ} -f Exponential --group 'ph ~ ward' --chains 1 --draws 50 --warmup 50"
    assert "share a lognormal frailty" in command(line).text


def test_restricted_means_of_two_exponential_arms(command, trial):
    line = f"fit {READ} -f Exponential --formula 'all ~ arm' --restricted-mean 90 --versus arm=none"
    sums = trial.groupby("arm").sum()
    means = sums.months / sums.died
    areas = -means * np.expm1(-90 / means)
    found = {
        (x["quantity"], x["at"]["arm"]): x["value"]
        for x in command(f"{line} --json").json["life"]
        if x.get("age") == 90
    }
    assert found == pytest.approx(
        {("restricted_mean", arm): area for arm, area in areas.items()}
        | {("restricted_mean_difference", "drug"): areas.drug - areas.none}
    )
    assert "less that at arm = none" in command(line).text
    assert "--restricted-mean" in command(f"fit {READ} --formula arm --versus arm=none").error


def test_the_difference_allows_for_the_family_in_compare_and_in_the_report(
    command, trial, tmp_path
):
    families = ["Exponential", "LogLogistic"]
    asked = f"-f {','.join(families)} --formula arm --restricted-mean 90 --versus arm=none"
    ranked = bl.compare(read(trial), families, formula="arm")
    wanted = ranked.restricted_mean_difference(90, {"arm": "drug"}, {"arm": "none"})
    lives = command(f"compare {READ} {asked} --no-test --json").json["life"]
    (found,) = (x for x in lives if x["quantity"] == "restricted_mean_difference")
    assert (found["method"], found["upper"]) == ("envelope", pytest.approx(wanted.upper))
    assert command(f"report {READ} {asked}").status == 0
    assert f"less that at arm = none is {wanted.value:.3g} months" in page(tmp_path)


def test_standardized_survival_is_the_mean_over_the_units(command, trial):
    line = f"fit {READ} --formula 'arm + ward' --standardize arm=drug"
    fit = bl.fit("Weibull", read(trial), formula="arm + ward")
    each = fit.survival(20, trial[["ward"]].assign(arm="drug")).value
    (found,) = command(f"{line} --age 20 --json").json["standardized"]
    assert found["value"] == pytest.approx(each.mean())
    assert "--age" in command(line).error


@pytest.mark.filterwarnings("ignore:.*long after their cutoffs")
def test_the_datas_own_curve_is_not_drawn_beside_another_law(trial):
    relative = bl.fit("Weibull", read(trial), background="expected")
    failed = trial[trial.died == 1]
    truncated = bl.fit("Exponential", bl.LifeData(failed.months, cutoff=failed.months * 0 + 36))
    for fit in (relative, truncated):
        ax = fit.plot()
        assert len(ax.lines) == 1 and ax.get_xlim()[1] < 40
        assert ax.get_ylabel() == ("Relative survival" if fit is relative else "Fraction surviving")
    fitted, observed = truncated.plot("pp").lines[0].get_data()
    assert np.abs(fitted - observed).max() < 0.1
    with pytest.raises(bl.DataError, match="background"):
        relative.plot("pp")


def test_the_rows_of_a_cluster_each_have_a_plotting_position(trial):
    clustered, plain = (bl.plotting_positions(read(trial, subject=x)) for x in (trial.ward, None))
    assert clustered.probability == pytest.approx(plain.probability)


def test_versus_keeps_the_covariates_that_it_does_not_name(command, trial):
    asked = "--restricted-mean 50 --at arm=drug,ward=3 --versus arm=none --json"
    fit = bl.fit("Weibull", read(trial), formula="arm + ward")
    areas = fit.restricted_mean(50, {"arm": ["drug", "none"], "ward": 3}).value
    found = command(f"fit {READ} --formula 'arm + ward' {asked}").json["life"][-1]
    assert found["value"] == pytest.approx(areas[0] - areas[1])


def test_a_background_in_another_order_or_unit_is_noticed(trial):
    rates = pd.Series(np.linspace(0.004, 0.001, len(trial)), name="rate")
    with pytest.raises(bl.DataError, match="another order"):
        bl.fit("Weibull", read(trial), background=rates.sort_values())
    with pytest.warns(bl.FitWarning, match="per unit of the data's time"):
        bl.fit("Weibull", read(trial), background=12 * rates)
