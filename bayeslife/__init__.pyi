from . import properties as properties
from . import special as special
from .bayes import Posterior as Posterior
from .bayes import observe as observe
from .bayes import posterior as posterior
from .bayes import prior_predictive as prior_predictive
from .data import LifeData as LifeData
from .decisions import DemonstrationPlan as DemonstrationPlan
from .decisions import FailureForecast as FailureForecast
from .decisions import RemainingLife as RemainingLife
from .decisions import Replacement as Replacement
from .decisions import demonstration_plan as demonstration_plan
from .decisions import forecast_failures as forecast_failures
from .decisions import optimal_replacement as optimal_replacement
from .decisions import remaining_life as remaining_life
from .distributions import Lifetime as Lifetime
from .distributions import Role as Role
from .distributions import Tails as Tails
from .distributions import family as family
from .distributions.catalogue import families as families
from .distributions.combinators import Cure as Cure
from .distributions.combinators import Exponentiated as Exponentiated
from .distributions.combinators import KumaraswamyG as KumaraswamyG
from .distributions.combinators import LeftTruncated as LeftTruncated
from .distributions.combinators import LehmannII as LehmannII
from .distributions.combinators import LengthBiased as LengthBiased
from .distributions.combinators import MarshallOlkin as MarshallOlkin
from .distributions.combinators import Maximum as Maximum
from .distributions.combinators import Minimum as Minimum
from .distributions.combinators import Mixture as Mixture
from .distributions.combinators import NegativeExponential as NegativeExponential
from .distributions.combinators import Odds as Odds
from .distributions.combinators import OrderStatistic as OrderStatistic
from .distributions.combinators import Reciprocal as Reciprocal
from .distributions.combinators import ResidualLife as ResidualLife
from .distributions.combinators import RightTruncated as RightTruncated
from .distributions.combinators import Scale as Scale
from .distributions.combinators import Shift as Shift
from .distributions.combinators import Truncated as Truncated
from .distributions.combinators import Weighted as Weighted
from .distributions.families.classical import Exponential as Exponential
from .distributions.families.classical import Gompertz as Gompertz
from .distributions.families.classical import LogLogistic as LogLogistic
from .distributions.families.classical import LogNormal as LogNormal
from .distributions.families.classical import Weibull as Weibull
from .distributions.families.exponential_type import (
    ExponentiatedExponential as ExponentiatedExponential,
)
from .distributions.families.exponential_type import (
    ExponentiatedGeneralizedExponential as ExponentiatedGeneralizedExponential,
)
from .distributions.families.exponential_type import ExponentiatedGompertz as ExponentiatedGompertz
from .distributions.families.exponential_type import ExponentiatedLindley as ExponentiatedLindley
from .distributions.families.exponential_type import ExponentiatedRayleigh as ExponentiatedRayleigh
from .distributions.families.exponential_type import ExponentiatedTeissier as ExponentiatedTeissier
from .distributions.families.exponential_type import ExponentiatedWeibull as ExponentiatedWeibull
from .distributions.families.exponential_type import (
    GeneralizedInverseExponential as GeneralizedInverseExponential,
)
from .distributions.families.exponential_type import InverseExponential as InverseExponential
from .distributions.families.exponential_type import (
    LengthBiasedWeightedExponential as LengthBiasedWeightedExponential,
)
from .distributions.families.exponential_type import Lindley as Lindley
from .distributions.families.exponential_type import Rayleigh as Rayleigh
from .distributions.families.exponential_type import Teissier as Teissier
from .distributions.families.exponential_type import WeightedExponential as WeightedExponential
from .distributions.families.flexible import PiecewiseExponential as PiecewiseExponential
from .distributions.families.flexible import RoystonParmar as RoystonParmar
from .distributions.families.gamma import Gamma as Gamma
from .distributions.families.gamma import GeneralizedGamma as GeneralizedGamma
from .distributions.families.generalized_f import GeneralizedF as GeneralizedF
from .distributions.families.intervened import (
    ExponentiatedIntervenedExponential as ExponentiatedIntervenedExponential,
)
from .distributions.families.intervened import IntervenedExponential as IntervenedExponential
from .distributions.families.intervened import (
    InvertedIntervenedExponential as InvertedIntervenedExponential,
)
from .distributions.families.lehmann_muhammad import LehmannMuhammad as LehmannMuhammad
from .distributions.families.min_exponential_teissier import (
    MinExponentialTeissier as MinExponentialTeissier,
)
from .distributions.families.power_functions import (
    ExponentiatedPowerFunction as ExponentiatedPowerFunction,
)
from .distributions.families.power_functions import (
    GeneralizedPowerFunction as GeneralizedPowerFunction,
)
from .distributions.families.power_functions import Kumaraswamy as Kumaraswamy
from .distributions.families.power_functions import (
    KumaraswamyPowerFunction as KumaraswamyPowerFunction,
)
from .distributions.families.power_functions import (
    MarshallOlkinPowerFunction as MarshallOlkinPowerFunction,
)
from .distributions.families.power_functions import Muhammad as Muhammad
from .distributions.families.power_functions import (
    OddGeneralizedExponentialPowerFunction as OddGeneralizedExponentialPowerFunction,
)
from .distributions.families.power_functions import PowerFunction as PowerFunction
from .distributions.families.power_functions import WeibullPowerFunction as WeibullPowerFunction
from .distributions.families.practical import BirnbaumSaunders as BirnbaumSaunders
from .distributions.families.practical import BurrXII as BurrXII
from .distributions.families.practical import GompertzMakeham as GompertzMakeham
from .distributions.families.practical import InverseGaussian as InverseGaussian
from .distributions.families.practical import InverseWeibull as InverseWeibull
from .distributions.families.practical import Lomax as Lomax
from .distributions.families.practical import Pareto as Pareto
from .distributions.families.practical import ShiftedLogNormal as ShiftedLogNormal
from .distributions.families.practical import ShiftedWeibull as ShiftedWeibull
from .distributions.families.real_line import Logistic as Logistic
from .distributions.families.real_line import Normal as Normal
from .distributions.families.real_line import SmallestExtremeValue as SmallestExtremeValue
from .distributions.families.signed_gompertz import SignedGompertz as SignedGompertz
from .distributions.families.weighted_intervened import (
    LengthBiasedIntervenedExponential as LengthBiasedIntervenedExponential,
)
from .distributions.families.weighted_intervened import (
    WeightedIntervenedExponential as WeightedIntervenedExponential,
)
from .errors import DataError as DataError
from .errors import FitError as FitError
from .errors import FitWarning as FitWarning
from .estimation import Fit as Fit
from .estimation import fit as fit
from .estimation.each import GroupFits as GroupFits
from .estimation.each import fit_each as fit_each
from .estimation.estimator_table import compare_estimators as compare_estimators
from .estimation.mle import MaximumLikelihood as MaximumLikelihood
from .estimation.mle import mle as mle
from .estimation.nesting import likelihood_ratio_test as likelihood_ratio_test
from .estimation.two_fits import stress_strength as stress_strength
from .estimation.zero_failures import weibayes as weibayes
from .model import log_likelihood as log_likelihood
from .nonparametric import empirical_survival as empirical_survival
from .nonparametric import kaplan_meier as kaplan_meier
from .nonparametric import nelson_aalen as nelson_aalen
from .nonparametric import plotting_positions as plotting_positions
from .nonparametric import total_time_on_test as total_time_on_test
from .nonparametric import turnbull as turnbull
from .presentation import plots as plots
from .presentation.reporting import report as report
from .presentation.saving import load as load
from .presentation.table import Table as Table
from .presentation.tables import tabulate as tabulate
from .readers import datasets as datasets
from .readers import load_dataset as load_dataset
from .readers import read as read
from .results import Estimate as Estimate
from .selection import Comparison as Comparison
from .selection import compare as compare
from .selection.averaging import ModelAverage as ModelAverage
from .selection.cross_validation import BayesianComparison as BayesianComparison
from .simulation import Study as Study
from .simulation import study as study
from .survival import CumulativeIncidence as CumulativeIncidence
from .survival import LogRankTest as LogRankTest
from .survival import cumulative_incidence as cumulative_incidence
from .survival import logrank_test as logrank_test
from .survival.cox_fitting import cox as cox
from .survival.cox_result import CoxFit as CoxFit
from .systems import CauseFits as CauseFits
from .systems import fit_causes as fit_causes

__version__: str
