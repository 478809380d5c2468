"""The arguments and flags that several commands share, so that each means one thing."""

from dataclasses import dataclass
from typing import Annotated, Any

import typer

from bayeslife.cli import parsing

MODEL, ANSWERS, OUTPUT, READING = "Model", "Answers", "Output", "Reading the file"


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


def _column(name: str, description: str) -> Any:
    return flag(f"--{name}", "COLUMN", description, READING)


@dataclass(frozen=True)
class Reading:
    """The options of ``bayeslife.read``, and the resolution of rounded times."""

    time: Annotated[Text, _column("time", "Ages at failure or suspension.")] = None
    event: Annotated[Text, _column("event", "Says whether the unit failed.")] = None
    censored: Annotated[Text, _column("censored", "Says whether it was still running.")] = None
    failed: Annotated[
        Texts, flag("--failed", "VALUE", "A value there that means a failure.", READING)
    ] = None
    lower: Annotated[Text, _column("lower", "Last age seen working.")] = None
    upper: Annotated[Text, _column("upper", "First age seen failed.")] = None
    entry: Annotated[Text, _column("entry", "Age at which observation began.")] = None
    weight: Annotated[Text, _column("weight", "Number of units in the row.")] = None
    start: Annotated[Text, _column("start", "Date on which life began.")] = None
    end: Annotated[Text, _column("end", "Date of failure or suspension.")] = None
    until: Annotated[Text, flag("--until", "DATE", "End for rows that have none.", READING)] = None
    unit: Annotated[
        Text, flag("--unit", "NAME", "For ages made from dates: hours, days, ...", READING)
    ] = None
    ignore: Annotated[Texts, _column("ignore", "Give this column no role.")] = None
    sheet: Annotated[Text, flag("--sheet", "NAME", "Sheet, by name or number.", READING)] = None
    header: Annotated[
        int | None, flag("--header", "LINE", "Line of the column names; 0 for none.", READING)
    ] = None
    delimiter: Annotated[
        Text, flag("--delimiter", "MARK", "Between cells; also tab or space.", READING)
    ] = None
    decimal: Annotated[Text, flag("--decimal", "MARK", "Decimal point or comma.", READING)] = None
    date_order: Annotated[Text, flag("--date-order", "ORDER", "dmy, mdy or ymd.", READING)] = None
    encoding: Annotated[Text, flag("--encoding", "NAME", "Such as cp1250.", READING)] = None
    resolution: Annotated[
        float | None, flag("--resolution", "STEP", "Times are rounded to this step.", READING)
    ] = None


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
