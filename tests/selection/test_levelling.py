import numpy as np
import pytest
from scipy import stats

import bayeslife as bl
from bayeslife.selection.levelling import levels_off


def watched(lives, rng, staggered):
    end = rng.uniform(2, 10, len(lives)) if staggered else 10.0
    return bl.LifeData(np.minimum(lives, end), lives <= end)


@pytest.mark.parametrize("staggered", [False, True])
def test_a_plateau_is_seen(staggered):
    rng = np.random.default_rng(0)
    lives = np.where(rng.uniform(size=(10, 200)) < 0.2, rng.weibull(1.5, (10, 200)), np.inf)
    assert all(levels_off(watched(own, rng, staggered)) for own in lives)


@pytest.mark.parametrize("law", [stats.expon(scale=20), stats.weibull_min(3, scale=12)])
def test_a_steady_or_rising_rate_is_seldom_taken_for_one(law):
    rng = np.random.default_rng(0)
    assert sum(levels_off(watched(x, rng, True)) for x in law.rvs((40, 100), rng)) <= 4


def test_a_cure_is_tried_only_where_the_choice_was_left_open():
    rng = np.random.default_rng(0)
    data = watched(np.append(rng.weibull(1.5, 30), np.full(70, np.inf)), rng, False)
    assert bl.compare(data).best.params["cured"] == pytest.approx(0.7, abs=0.01)
    assert list(bl.compare(data, ["Weibull"]).fits) == ["Weibull"]
