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
        "hazards, 'po ~ load' for odds, 'concentration ~ site' for a parameter, or 'all ~ arm' "
        "for each.",
        MODEL,
    ),
]
By = Annotated[Texts, flag("--by", "COLUMN", "Compare the groups that this column makes.", MODEL)]
Robust = Annotated[
    bool, flag("--robust", "", "Errors for clusters by --subject, or sampling weights.", MODEL)
]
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
RestrictedMean = Annotated[
    Texts, flag("--restricted-mean", "AGE,...", "Give the mean life up to these ages.", ANSWERS)
]
Versus = Annotated[
    Texts, flag("--versus", "NAME=VALUE", "Subtract the restricted mean at these.", ANSWERS)
]
Standardize = Annotated[
    Texts,
    flag("--standardize", "NAME=VALUE", "Survival at --age, had all units had these.", ANSWERS),
]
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


@dataclass(frozen=True, kw_only=True)
class Adjusting:
    """What a model allows for besides its covariates."""

    robust: Robust = False
    group: Annotated[
        Text,
        flag(
            "--group",
            "COLUMN",
            "Groups that differ at random. Write 'ph ~ batch' for a shared frailty; a posterior "
            "also takes a plain column, whose groups scale life.",
            MODEL,
        ),
    ] = None
    frailty: Annotated[
        Text,
        flag("--frailty", "LAW", "gamma (a fit's default) or lognormal (a posterior's).", MODEL),
    ] = None
    background: Annotated[
        Text, flag("--background", "COLUMN", "Expected hazards, for relative survival.", MODEL)
    ] = None

    def _keywords(self, fix: Texts, formula: Texts) -> dict[str, Any]:
        """``fixed``, ``formula``, and those of these flags that were given."""
        adjustments = {
            "robust": self.robust,
            "group": parsing.formula("--group", None if self.group is None else [self.group]),
            "frailty": self.frailty and self.frailty.casefold(),
            "background": self.background,
        }
        return {
            "fixed": parsing.values("--fix", fix),
            "formula": parsing.formula("--formula", formula),
        } | {name: value for name, value in adjustments.items() if value not in (None, False)}


@dataclass(frozen=True)
class Fitting(Adjusting):
    """The model to fit to DATA."""

    family: Family = None
    fix: Fix = None
    formula: Formula = None

    @property
    def name(self) -> str:
        return "Weibull" if self.family is None else self.family

    @property
    def keywords(self) -> dict[str, Any]:
        """Those of ``bayeslife.fit`` that define the model."""
        return self._keywords(self.fix, self.formula)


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
        targets = formula.keys() if isinstance(formula, dict) else set()
        named = keywords["fixed"] or targets - {"aft", "ph", "po", "all"}
        if not self.without and (len(families) == 1 or (named and not families)):
            return None
        return {"families": families or None, "without": parsing.items(self.without)} | keywords


@dataclass(frozen=True)
class Ranking(Adjusting):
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
            | self._keywords(self.fix, self.formula)
        )


@dataclass(frozen=True)
class Questions:
    """What to say about life under a model."""

    b_life: BLife = None
    age: Age = None
    at: At = None
    test_at: TestAt = None
    level: Level = 0.95
    side: Side = "both"
    restricted_mean: RestrictedMean = None
    versus: Versus = None
    standardize: Standardize = None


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
