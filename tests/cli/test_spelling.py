"""A message names options as its reader would type them, and leaves the reader's text alone."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import bayeslife as bl
from bayeslife.spelling import for_command, option

pytestmark = pytest.mark.quick


@pytest.mark.parametrize(
    ("field", "keyword", "flag"),
    [
        (("ignore", "a (b)"), "ignore='a (b)'", "--ignore 'a (b)'"),
        (("decimal", ","), "decimal=','", "--decimal ','"),
        (("delimiter", "\t"), r"delimiter='\t'", r"--delimiter '\t'"),
        (("failed", 1), "failed=1", "--failed 1"),
        (("bayes", True), "bayes=True", "--bayes"),
        (("test_at",), "test_at=", "--test-at"),
        (("fixed",), "fixed=", "--fix"),
    ],
)
def test_a_field_in_both_spellings(field, keyword, flag):
    with for_command({"fixed": "--fix"}), ThreadPoolExecutor(1) as pool:
        assert pool.submit(option, *field).result() == flag
    assert option(*field) == keyword


def test_a_stored_caution_is_spelt_for_whoever_read_the_file(command):
    Path("odd.csv").write_text("time,status,block_size qty\n1,1,2\n2,0,3\n3,1,2\n")
    (caution,) = command("describe odd.csv --json").json["data"]["cautions"]
    assert "--weight 'block_size qty'" in caution and "weight=" not in caution
    assert "--weight 'block_size qty'" in command("describe odd.csv").text
    assert "weight='block_size qty'" in bl.read("odd.csv").cautions[0]


def test_a_failed_command_leaves_python_its_keywords(command):
    assert "--level must" in command("fit field.csv --level 95").error
    with pytest.raises(ValueError, match=r"^level must"):
        bl.kaplan_meier([1, 2]).survival(1, level=95)


def test_a_fleet_is_not_told_by_the_words_of_its_account(command):
    name = "No column marks suspensions, so every row is a failure."
    Path("fleet.csv").write_text(f'time,status,"{name}"\n1,1,a\n2,0,b\n')
    found = command("remaining Exponential rate=1 --fleet fleet.csv --json").json
    assert (found["fleet"]["failures"], found["fleet"]["suspensions"]) == (1, 1)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("fit running.csv", "'bayeslife weibayes' gives a lower bound on life; or use 'bayeslife"),
        ("fit field.csv --method mps --interval wald", "use --interval bootstrap."),
        ("fit field.csv --at load=1", "--at gives values of covariates"),
        ("weibayes field.csv --shape -1", "Weibayes: --shape must"),
        ("remaining Exponential rate=1", "give their ages with --fleet."),
        ("forecast Exponential rate=1 --fleet running.csv --periods 2,1", "--periods are"),
        ("replace Exponential rate=1 --planned-cost -1 --failure-cost 2", "--planned-cost must"),
        ("demonstrate --reliability 2 --life 1", "--reliability must"),
        ("study Exponential rate=1 --sizes 5 --censor-count 9", "lower --censor-count,"),
    ],
)
def test_the_library_refuses_in_the_commands_words(command, line, words):
    Path("running.csv").write_text("time,status\n1,censored\n2,censored\n")
    assert words in command(line).error


def test_a_name_that_looks_like_a_keyword_is_left_alone(command):
    assert "'censor_time.csv'" in command("describe censor_time.csv").error
