"""What the usual column names mean, in English and the main languages of western Europe."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

#: Each unit of time or use, with its other spellings.
UNIT_SPELLINGS = {
    "seconds": "secs?|sekunden|secondes|segundos|secondi",
    "minutes": "mins|minuten|minutos|minuti",
    "hours": "hrs?|(?:betriebs|lauf)?stunden|heures|horas|ore|uren",
    "days": "tagen?|jours|dias|giorni|dagen",
    "weeks": "wks|wochen|semaines|semanas|settimane",
    "months": "mos|mths|monaten?|mois|meses|mesi|maanden",
    "years": "yrs|jahren?|annees|anos|anni|jaren",
    "cycles": "zyklen|ciclos|cicli|lastwechsel|lastspiele|schwingspiele|(?:last|schwing)spielzahl",
    "miles": "millas|milhas|meilen",
    "km": "kms",
    "kilometres": "quilometros|kilometros|chilometri",
    "kilometers": "kilometer",
    "revolutions": "revs|umdrehungen",
    **dict.fromkeys(("landings", "operations", "actuations"), ""),
}
_BARE_UNITS = "|".join(filter(None, (word for pair in UNIT_SPELLINGS.items() for word in pair)))
UNITS = f"{_BARE_UNITS}|(?:k|kilo|m|mega)(?:cycles|miles|hours|hrs|revs|revolutions)|mileage"
SINGULAR_UNITS = "hour|day|week|month|year|cycle"
ANY_UNIT = f"{UNITS}|{SINGULAR_UNITS}|[shd]|ms|min|mi"
SCALES = "(?:ten|hundred|thousand|million|billion)s?|kilo|mega"
_TIMES = (
    "times?|durations?|life|lives|lifetimes?|lifespan|ttf|tbf|tte|nf|tenure|odometer|lenfol|"
    "(?:fu|run|up|s|surv|survival|fail|failure|event|obs|study|follow|followup)times?|"
    "(?:ausfall|lauf|betriebs|stand|uberlebens)?zeit|(?:lebens|betriebs)?dauer|laufleistung|"
    "temps|duree|tiempo|duracion|tempo|duracao|durata|vida|tijd|levensduur"
)
_JOINTS = "to|at|in|of|on|or|is|de|du|di|del|do|da|a|al|la|el|o|en|em|ate|hasta|bis|zum|fino|avant"
_FAILURES = (
    "fail|failures?|failed|ausfall|defaillance|panne|falla|fallo|falha|guasto|rupture|fracture|"
    "breakdown"
)
_ABOUT_TIME = (
    f"{ANY_UNIT}|{SCALES}|{_JOINTS}|{_FAILURES}|until|since|before|total|number|count|operating|"
    "operation|running|run|service|flight|engine|test|observed|observation|elapsed|survival|surv|"
    "follow|up|followup|fu|event|death|removal|age|new|[fn]|suspension|censoring|fatigue|vie|util|"
    "fonctionnement|operacion|operacao|funzionamento|sobrevida|supervivencia|survie|seguimiento"
)
_ABOUT_DATE = "date|dt|time|datetime|timestamp|at|on|of|in"
_ABOUT_FLAG = "is|has|flag|indicator|ind|code|observed|occurred|status|stat|state|type"
_COUNTED = "units|items|parts|obs|observations|specimens|samples|pieces|subjects|patients|cases"
_NUMBER = "number|no|num|nb|n|count|qty|total"

# A name has a role if it holds one of the key words, and nothing but those and the others.
# The first that fits counts. A role that ends in "?" is taken only if the contents agree.
_NAMES = (
    ("time", "state end time|exit|exit age|age at exit", f"time|{ANY_UNIT}"),
    ("cutoff", "right trunc[a-z]*|trunc[a-z]* right|rtrunc|cut ?off", f"time|age|at|{ANY_UNIT}"),
    ("entry", "entry|enter|trunc?(?:ation|ated|time)?|ltrunc", f"left|time|age|at|{ANY_UNIT}"),
    (
        "lower",
        "lower|left|interval start|last inspect(?:ed|ion)",
        f"bound|limit|end|endpoint|time|of|{SCALES}|{ANY_UNIT}",
    ),
    ("upper", "upper|right|interval end", f"bound|limit|end|endpoint|time|of|{SCALES}|{ANY_UNIT}"),
    (
        "time",
        f"{_TIMES}|age at (?:failure|death|removal)|{UNITS}",
        _ABOUT_TIME,
    ),
    ("time?", f"age|t|h|{SINGULAR_UNITS}|survival|follow ?up", ANY_UNIT),
    (
        "censored",
        "censored|censor|cens|censoring|cnsr|suspended|suspensions?|survived|alive|running|"
        "run ?outs?|zensiert|censure|censura|censurad[oa]|censurato|durchlaufer",
        f"{_ABOUT_FLAG}|of|was|still|right",
    ),
    (
        "event",
        "events?|status|failed|failures?|fail|dead|death|died|deceased|fustat|broken|f s|f or s|"
        "ausgefallen|ausfall|ereignis|evento|evenement|defaillance|fallo|falla|falha|guasto|obito|"
        "deces|muerte|verstorben",
        "is|has|flag|indicator|code|observed|occurred|unit|state|vital",
    ),
    (
        "mode",
        "modes?|causes?|mechanism|fault|defect|failed (?:part|component)|"
        "(?:failure|fail|fault|event) (?:type|reason|category)|"
        "(?:type|reason) (?:of|for) (?:failure|death|event)|modo|causa|ursache|"
        "(?:ausfall|fehler|schadens)(?:art|ursache|modus|bild)|(?:tipo|type) d[ei] "
        f"(?:{_FAILURES})",
        f"{_FAILURES}|{_JOINTS}|root|death|deces|muerte|morte|code|primary",
    ),
    (
        "event?",
        "state|outcome|result|observed|delta|e|fractured?|ruptured|"
        "type|category|condition|zustand|ergebnis|etat|"
        "statut|resultat|estado|resultado|situacao|situacion|condicao|condicion|stato|esito|tipo",
        "",
    ),
    (
        "weight",
        "weights?|counts?|quantity|qty|freq|frequency|n|number in (?:state|group)|anzahl|"
        "haufigkeit|stuckzahl|menge|effectifs?|quantite|cantidad|frecuencia|quantidade|qtde?|"
        "frequencia|quantita|frequenza|aantal",
        "units?|of",
    ),
    ("weight", "(?:number|no|num) (?:of )?(?:units|items|parts)", ""),
    ("weight?", f"(?:{_NUMBER}) ?(?:of )?(?:{_COUNTED})|(?:{_COUNTED}|case) count|wts?", ""),
    (
        "start",
        "t?start|started|begin|install|installed|installation|commissioned|in service|entry date",
        f"{_ABOUT_DATE}|{UNITS}",
    ),
    (
        "end",
        "end|ended|t?stop|removed|removal|last seen|exit date|(?:fail|failure|death) date|"
        "date (?:of )?(?:failure|failed|death)|failed (?:on|at)",
        f"{_ABOUT_DATE}|{UNITS}",
    ),
)
_MEASURED = re.compile(r"[(\[]\s*(k?g|lbs?|t|n|[km]?hz|rpm)\s*[)\]]", re.I)

# Endpoints that go by several names. Each time belongs with the event of its own endpoint.
_ENDPOINTS = {
    "death": "os|overall|death|dead|died|deceased|dth|vital|mortality",
    "progression": "pfs|pfi|ttp|prog|progress[a-z]*",
    "relapse": "rfs|dfs|dfi|ttr|rel|relapsed?|rec|recur|recurred|recurrence|disease free",
    "other": "efs|dss|css|mfs|dmfs|churn(?:ed)?|attrition|arrest(?:ed)?|default(?:ed)?",
}
_NO_ENDPOINT = (
    f"{_TIMES}|{ANY_UNIT}|{SCALES}|{_JOINTS}|{_ABOUT_FLAG}|{_FAILURES}|t|events?|cens|censor|"
    "censored|censoring|cnsr|survival|surv|follow|up|followup|fu|fustat|delta|until|from|last|"
    "contact|end|exit|seen|known|visit"
)
# Parts that are written without a space, as in rectime, pstat, censrec and t2death.
_AFFIX = re.compile(
    r"(?:time|status|stat|event|cens|days|months|yrs)$|^(?:time|status|cens|t2(?=.))|"
    r"^(?:t|d|delta|event)(?=\d)"
)


def folded(name: object) -> str:
    """A name or code without the differences of case and spacing that people overlook."""
    return " ".join(unicodedata.normalize("NFKC", str(name)).casefold().split())


def unaccented(text: str) -> str:
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))


def spaced(name: str) -> str:
    """A name in plain lower case, with a space wherever a capital began a word."""
    joint = r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[a-z]{3})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})"
    return folded(re.sub(joint, " ", unaccented(name[:200])))


@lru_cache(maxsize=4096)
def words(name: str) -> str:
    """The words of a name, without what is in brackets.

    >>> words("TimeToFailure [h]")
    'time to failure'
    """
    name = spaced(name)
    bare = re.sub(r"\(.*?\)|\[.*?\]", " ", name).strip() or name
    return " ".join(re.findall(r"[^\W_]+", bare))


def says(name: str, pattern: str) -> bool:
    """Whether some of the words of a name fit the pattern."""
    return bool(re.search(rf"\b(?:{pattern})\b", words(name)))


@lru_cache(maxsize=4096)
def role_of(name: str) -> str | None:
    """The role that a column of this name usually has."""
    # A symbol may stand between the name and its unit, as in "Life L [h]".
    text = words(re.sub(r"(?<=\w\w) [A-Za-z] ?(?=\[)", " ", name)) + " "
    for role, keys, others in _NAMES:
        rest, found = re.subn(rf"\b(?:{keys}) ", "", text)
        if found and not (rest and re.sub(rf"\b(?:{others}) ", "", rest)):
            return None if role == "weight" and _MEASURED.search(name) else role
    return None


@lru_cache(maxsize=4096)
def speaks_of_time(name: str) -> bool:
    """Whether a name mentions a time or its unit, among whatever other words."""
    joined = r"\w+(?:time|days|months|yrs)\d?|time\w+|t2\w+|t\d"
    pattern = rf"\b(?:{_TIMES}|{UNITS}|{SINGULAR_UNITS}|distance|{joined})\b"
    return bool(re.search(pattern, spaced(name).replace("_", " ")))


@lru_cache(maxsize=4096)
def stem(name: str) -> str:
    """What is left of a name without the words that any time or event may have.

    >>> [stem(name) for name in ("PFS_MONTHS", "pfs.status", "rectime", "censrec", "Run hours")]
    ['pfs', 'pfs', 'rec', 'rec', 'run']
    """
    kept = (word for word in words(name).split() if not re.fullmatch(_NO_ENDPOINT, word))
    return " ".join(filter(None, (_AFFIX.sub("", word) for word in kept)))


@lru_cache(maxsize=4096)
def endpoint(name: str) -> str:
    """The well-known endpoint that a name is about, if it is about that and nothing else."""
    own = stem(name).removesuffix(" free") if stem(name) != "disease free" else stem(name)
    for known, pattern in _ENDPOINTS.items():
        if own and re.fullmatch(f"(?:(?:{pattern}) ?)+", own):
            return own if known == "other" else known
    return ""


def tally_of(name: str) -> str | None:
    """Whether a name may be that of a number "failed", "suspended" or "exposed" in each row."""
    found = re.fullmatch(
        rf"(?:(?:{_NUMBER}|anzahl|nombre|numero|units) ?)*(?:of |de |di )?(?:"
        r"(fail(?:s|ed|ures?)?|deaths?|dead|died|events?|ausfalle|defaillances|fallos|fallas|"
        r"falhas|guasti|deces|muertes|obitos)|"
        r"(susp|suspended|suspensions?|cens|censor|censored|censorings|withdrawn|withdrawals?|lost|"
        r"removed|removals|survivors|survived|surviving|run ?outs|zensiert|censurados)|"
        r"((?:at )?risk|inspected|tested|exposed|on test|entering|sample size))"
        rf"(?: (?:{_NUMBER}|units))?",
        words(name),
    )
    return ("failed", "suspended", "exposed")[(found.lastindex or 0) - 1] if found else None


def is_identifier(name: str) -> bool:
    """Whether a name is that of the id of one patient or machine."""
    owners = "subject|subj|patient|pat|pt|person|participant|record|case|machine|system|asset|unit"
    return bool(
        re.fullmatch(
            rf"(?:(?:{owners}) ?)?id(?:entifier)?|u?subjid|pid|subject|patient|"
            r"(?:serial|patient|subject)(?: no| number)?",
            words(name),
        )
    )
