"""Every keyword of a public function is listed, and a slip in one names that function."""

import inspect
import re
from pathlib import Path

import pytest

import bayeslife as bl
from bayeslife.data.frame_options import FrameOptions
from bayeslife.uncertainty.options import IntervalOptions, keys_of
from bayeslife.uncertainty.request import Request

QUESTIONS = {
    "quantile": (0.1,),
    "survival": (1.0,),
    "hazard": (1.0,),
    "mean": (),
    "mean_residual_life": (1.0,),
    "acceleration_factor": ({}, {}),
    "estimate": (bl.properties.gini,),
}
OF_A_FIT = {"interval": ("scale",), "coefficients": (), "activation_energy": ()}


def slip(name):
    return pytest.raises(TypeError, match=rf"^{name}\(\) has no option 'levle'.*mean 'level'")


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_slip_in_a_question_names_the_result_and_the_method(censored, posterior, name):
    comparison = bl.compare(censored.data, "Weibull")
    for result in (censored, posterior, comparison, comparison.average()):
        with slip(f"{type(result).__name__}.{name}"):
            getattr(result, name)(*QUESTIONS[name], levle=0.9)


def test_a_slip_in_the_interval_of_a_parameter_names_the_function(censored):
    for name, arguments in OF_A_FIT.items():
        with slip(f"Fit.{name}"):
            getattr(censored, name)(*arguments, levle=0.9)
    with slip("stress_strength"):
        bl.stress_strength(censored, censored, levle=0.9)


def test_a_posterior_suggests_no_keyword_that_it_would_refuse(posterior):
    with pytest.raises(TypeError, match=r"Choose from: level, side\.$"):
        posterior.mean(metod="wald")


def test_the_listed_keywords_are_those_that_are_taken():
    assert set(keys_of(IntervalOptions)) == {
        "level",
        "side",
        *inspect.signature(Request).parameters,
    }
    of_files = inspect.signature(bl.read).parameters.keys() ^ keys_of(FrameOptions)
    assert of_files == {"file", "sheet", "header", "delimiter", "encoding"}


def test_the_reference_hides_no_keywords_but_those_of_a_plot_chosen_by_name():
    page = (Path(__file__).parents[2] / "docs" / "api.md").read_text(encoding="utf-8")
    # The arguments of infer_shapes are NumPyro's protocol: a shape for each parameter.
    assert set(re.findall(r"(\w+)\([^`]*\*\*\w+\)`:", page)) == {"plot", "infer_shapes"}
