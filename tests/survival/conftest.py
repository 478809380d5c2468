from pathlib import Path

import pandas as pd
import pytest

from bayeslife import LifeData


@pytest.fixture(scope="session")
def units():
    return pd.read_csv(Path(__file__).with_name("units.csv"))


@pytest.fixture(scope="session")
def data(units):
    covariates = units[["load", "lot", "site", "wear"]]
    return LifeData(units["exact"], units["event"], covariates=covariates, cause=units["cause"])
