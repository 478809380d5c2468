"""The bundled data sets, with their credit and cautions."""

from __future__ import annotations

from dataclasses import dataclass
from importlib import resources

from bayeslife.data import LifeData, described
from bayeslife.errors import DataError, suggestion
from bayeslife.readers.reader import read
from bayeslife.readers.units import time_unit


@dataclass(frozen=True)
class Dataset:
    """What a bundled data set is, whom it is owed to, and what to know before using it."""

    description: str
    units: str
    credit: str
    cautions: tuple[str, ...] = ()


_RESCALED = (
    "Every value is below 1 and the source concerns laws on the unit interval, "
    "so the times look rescaled and the unit is doubtful."
)

_DATASETS = {
    "aarset": Dataset(
        "Lifetimes of 50 devices, with a bathtub-shaped hazard",
        "not stated",
        "M. V. Aarset (1987), IEEE Transactions on Reliability 36, 106-108",
        (
            "These are the standard 50 values, 30 of them distinct. The tables of Arshad et al. "
            "are matched by replacing the 46 with 45.",
        ),
    ),
    "carbon_fibres": Dataset(
        "Breaking strengths of 63 single carbon fibres of gauge length 10 mm",
        "GPa",
        "M. G. Bader and A. M. Priest (1982), Progress in Science and Engineering of Composites, "
        "1129-1136",
        ("The values are breaking strengths, not times.",),
    ),
    "covid_deaths": Dataset(
        "Daily COVID-19 deaths in South Africa, 11 May to 28 June 2020",
        "deaths per day",
        "World Health Organization COVID-19 portal, as it stood on 12 October 2021",
        (
            "These are counts from a rising time series, not independent lifetimes, "
            "and the portal later revised them.",
        ),
    ),
    "earthquake_waits": Dataset(
        "62 waiting times between earthquakes",
        "days",
        "Wolfram Data Repository",
    ),
    "lamps_classical": Dataset(
        "Lifetimes of 50 classical lamps",
        "hours, as reported",
        "M. A. Ahmed (2021), Thailand Statistician 19(4), 838-854",
        (_RESCALED,),
    ),
    "lamps_t8": Dataset(
        "Lifetimes of 50 T8 fluorescent lamps",
        "hours, as reported",
        "M. A. Ahmed (2020), Revista Colombiana de Estadística 43(2), 285-313",
        (_RESCALED,),
    ),
    "meeker_escobar": Dataset(
        "30 devices from a field study: 22 failures and 8 suspensions",
        "thousands of cycles",
        "W. Q. Meeker and L. A. Escobar (1998), Statistical Methods for Reliability Data, Wiley",
        (
            "The eight units at 300 were still running and are censored here. "
            "Arshad et al. count them as failures, so their fits differ.",
        ),
    ),
    "windshield_service": Dataset(
        "Times in service of 63 aircraft windshields",
        "thousands of hours",
        "D. N. P. Murthy, M. Xie and R. Jiang (2004), Weibull Models, Wiley",
        (
            "These windshields had not failed, so all 63 values are really censoring times. "
            "They are given as complete lifetimes, as Jha and Kumaran fit them.",
        ),
    ),
}


def datasets() -> dict[str, Dataset]:
    """The bundled data sets by name.

    >>> datasets()["earthquake_waits"].units
    'days'
    """
    return dict(_DATASETS)


def load_dataset(name: str) -> LifeData:
    """A bundled data set, with its credit in ``source`` and its warnings in ``cautions``.

    >>> load_dataset("meeker_escobar").summary
    '30 rows, 30 units: 22 failures, 8 suspensions'
    """
    key = str(name).casefold()
    if key not in _DATASETS:
        raise DataError(f"There is no data set {name!r}. {suggestion(key, _DATASETS)}")
    about = _DATASETS[key]
    with (resources.files("bayeslife.readers") / "bundled" / f"{key}.csv").open("rb") as file:
        data = read(file)
    source = f"Data set {key}. {about.description}. Units: {about.units}. Credit: {about.credit}."
    return described(data, f"{source} {data.summary}.", about.cautions, time_unit(about.units))
