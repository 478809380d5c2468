"""The arguments and flags that several commands share, so that each means one thing."""

from dataclasses import dataclass
from typing import Annotated, Any

import typer

from bayeslife.cli import parsing

MODEL, ANSWERS, OUTPUT = "Model", "Answers", "Output"


def flag(name: str, value: str, description: str, panel: str | None = None, **more: Any) -> Any:
    """An option whose value is called ``value`` in the help; a switch if that is empty."""
    return typer.Option(
        *name.split(), metavar=value or None, help=description, rich_help_panel=panel, **more
    )


Text = str | None
Texts = list[str] | None

Data = Annotated[
    str, typer.Argument(metavar="DATA", help="A file, - for standard input, or a data set's name.")
]
Model = Annotated[
    list[str],
    typer.Argument(
        metavar="MODEL",
        help="A saved fit or posterior; DATA, which is then fitted; or a law, such as "
        "Weibull scale=1000 concentration=2.",
    ),
]
Family = Annotated[
    Text,
    flag("--family -f", "NAME", "Such as LogNormal or 'Cure(Weibull)'; Weibull by default.", MODEL),
]
Families = Annotated[
    Texts, flag("--family -f", "NAME,...", "Try only these families or expressions.", MODEL)
]
Without = Annotated[Texts, flag("--without", "NAME,...", "Leave these families out.", MODEL)]
All = Annotated[bool, flag("--all", "", "Try the whole catalogue.", MODEL)]
Criterion = Annotated[
    Text, flag("--criterion", "NAME", "Rank by aicc (the default), aic, bic, hqic or caic.", MODEL)
]
Fix = Annotated[Texts, flag("--fix", "NAME=VALUE", "Hold a parameter at a value.", MODEL)]
Formula = Annotated[
    Texts,
    flag(
        "--formula",
        "TERMS",
        "Covariates that scale life: 'load + C(site)'. Write 'ph ~ load' for proportional "
        "hazards, or 'concentration ~ site' for a parameter.",
        MODEL,
    ),
]
By = Annotated[Texts, flag("--by", "COLUMN", "Compare the groups that this column makes.", MODEL)]
Seed = Annotated[int, flag("--seed", "N", "Seed of the random numbers.", MODEL, min=0)]
Prior = Annotated[
    Texts,
    flag("--prior", "NAME=LAW", "For a parameter or B-life: 'B10=LogNormal(7, 0.5)'.", MODEL),
]

At = Annotated[Texts, flag("--at", "NAME=VALUE", "The covariates at which to answer.", ANSWERS)]
TestAt = Annotated[Texts, flag("--test-at", "NAME=VALUE", "Those of an accelerated test.", ANSWERS)]
BLife = Annotated[
    Texts,
    flag("--b-life", "PERCENT,...", "B-lives to give; by default 1,10,50.", ANSWERS),
]
Age = Annotated[Texts, flag("--age", "AGE,...", "Give the reliability at these ages.", ANSWERS)]
Level = Annotated[float, flag("--level", "SHARE", "Level of the intervals.", ANSWERS)]
Side = Annotated[str, flag("--side", "NAME", "both, or lower or upper for one bound.", ANSWERS)]

Json = Annotated[bool, flag("--json", "", "Print JSON, and nothing else.", OUTPUT)]
Tables = Annotated[
    Texts,
    flag("--table", "FILE", "Write the main table, or NAME=FILE, as .csv, .md or .tex.", OUTPUT),
]
Plots = Annotated[
    Texts,
    flag("--plot", "FILE", "Draw the main plot, or KIND=FILE, as .png, .svg or .pdf.", OUTPUT),
]
Save = Annotated[Text, flag("--save", "FILE", "Save the model for other commands.", OUTPUT)]


@dataclass(frozen=True)
class Fitting:
    """The model to fit to DATA."""

    family: Family = None
    fix: Fix = None
    formula: Formula = None

    @property
    def name(self) -> str:
        return "Weibull" if self.family is None else self.family

    @property
    def keywords(self) -> dict[str, Any]:
        """The ``fixed`` and ``formula`` of a fit."""
        return _model_keywords(self.fix, self.formula)


@dataclass(frozen=True)
class Deciding(Fitting):
    """The model behind a decision on DATA, which is a comparison unless the flags name one."""

    family: Annotated[
        Text, flag("--family -f", "NAME,...", "By default all that compare tries.", MODEL)
    ] = None
    without: Without = None

    @property
    def ranking(self) -> dict[str, Any] | None:
        """The keywords of ``bayeslife.compare``; None for a single family."""
        keywords, families = self.keywords, parsing.items([self.family] if self.family else None)
        formula = keywords["formula"]
        # A parameter's name alone is one of Weibull's, the family that a fit takes by default.
        named = keywords["fixed"] or (isinstance(formula, dict) and formula.keys() - {"aft", "ph"})
        if not self.without and (len(families) == 1 or (named and not families)):
            return None
        return {"families": families or None, "without": parsing.items(self.without)} | keywords


@dataclass(frozen=True)
class Ranking:
    """The models to compare on DATA."""

    family: Families = None
    all: All = False
    without: Without = None
    criterion: Criterion = None
    fix: Fix = None
    formula: Formula = None

    @property
    def keywords(self) -> dict[str, Any]:
        """Those of ``bayeslife.compare``."""
        if self.all and self.family:
            raise ValueError("Give --all or --family, not both.")
        families = "all" if self.all else parsing.items(self.family) or None
        chosen = {"families": families, "criterion": (self.criterion or "aicc").casefold()}
        return (
            chosen
            | {"without": parsing.items(self.without)}
            | _model_keywords(self.fix, self.formula)
        )


def _model_keywords(fix: Texts, formula: Texts) -> dict[str, Any]:
    return {"fixed": parsing.values("--fix", fix), "formula": parsing.formula("--formula", formula)}


@dataclass(frozen=True)
class Questions:
    """What to say about life under a model."""

    b_life: BLife = None
    age: Age = None
    at: At = None
    test_at: TestAt = None
    level: Level = 0.95
    side: Side = "both"


@dataclass(frozen=True)
class Intervals:
    """How a fit's intervals are found."""

    interval: Annotated[
        Text,
        flag(
            "--interval", "NAME", "wald, profile, bootstrap or bca, for one family alone.", ANSWERS
        ),
    ] = None
    resampling: Annotated[
        Text, flag("--resampling", "NAME", "parametric (the default) or nonparametric.", ANSWERS)
    ] = None
    replicates: Annotated[
        int, flag("--replicates", "N", "Refits for a bootstrap or a test.", ANSWERS, min=1)
    ] = 1000

    def keywords(self, estimator: str, seed: int) -> dict[str, Any]:
        """Those of ``Fit.interval``, checked for a fit by this estimator. None is the default."""
        from bayeslife.uncertainty.request import Request

        method = self.interval and self.interval.casefold()
        usual = Request(method).chosen_method(estimator)
        kind = self.resampling
        if kind is not None:
            kind = parsing.choice("--resampling", kind, ("parametric", "nonparametric"))
            if usual in ("wald", "profile"):
                raise ValueError("--resampling needs --interval bootstrap or bca.")
        return {"method": method, "resampling": kind, "replicates": self.replicates, "seed": seed}
