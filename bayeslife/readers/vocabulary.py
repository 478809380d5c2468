"""The many ways to write that a unit failed, or did not."""

from __future__ import annotations

import re
from collections.abc import Iterable
from difflib import get_close_matches
from enum import IntEnum
from functools import lru_cache
from typing import Any

from bayeslife.readers.names import folded, unaccented
from bayeslife.readers.numerals import is_missing


class Fate(IntEnum):
    """What a row says of its units. ``LEFT`` at t is a failure in (0, t]."""

    RUNNING = 0
    FAILED = 1
    LEFT = 2
    INTERVAL = 3


YES = {"1", "true", "t", "yes", "y", "ja", "oui", "si", "sim", "wahr", "vrai", "verdadero"}
YES |= {"verdadeiro", "vero", "checked"}
NO = {"0", "false", "no", "n", "nein", "non", "nao", "nee", "falsch", "faux", "falso", "unchecked"}
DEATH = "dead|died|death|deceased|expired|tot|verstorben|gestorben|decedee?|deces|mort[aeo]?|"
DEATH += "muert[aeo]|fallecid[ao]|obito|decedut[ao]"
_FAILED = (
    f"fail|fails|failed|failure|event|broken|broke|fractured?|ruptured?|uncensored|not censored|"
    f"{DEATH}|ausgefallen|ausfall|defekt|bruch|gebrochen|defaillante?|defaillance|(?:en )?panne|"
    "casse|fall[ao]|fallad[ao]|averiad[ao]|averia|rot[ao]|falha|falhou|falhad[ao]|quebrad[ao]|"
    "guast[ao]|rott[ao]|rottura|gefaald|defect|n\\.?i\\.?o|hors service"
)
#: Words that can only mean a suspension, even among modes of failure.
SUSPENDED = (
    "susp|suspend|suspended|suspension|cens|censor|censored|censoring|right censor(?:ed|ing)?|"
    "(?:still )?running|still (?:working|alive|operating|in service)|survived|survivor|surviving|"
    "in service|not? fail(?:ed|ures?)?|unfailed|non ?fail(?:ed|ure)|did not fail|no event|dnf|"
    "run ?out|unbroken|not broken|event free|end of (?:test|study)|zensiert|durchlaufer|"
    "in betrieb|censuree?|suspendue?|en service|censura|censurad[ao]|suspendid[ao]|suspensao|"
    "suspens[ao]|censurat[ao]|sospes[ao]|sospensione|"
    "(?:not?|non|nicht|kein|ohne|pas(?: de| en)?|sans|aucune|sin|sem|nao|senza|nessuna?) "
    f"(?:yet )?(?!not |uncensored)(?:{_FAILED}|fallar|falhar|falhas|fallas)"
)
_STILL = "still|noch|encore|toujours|ainda|aun|todavia|sigue|ancora"
_RUNNING = (
    f"{SUSPENDED}|alive|living|working|operating|operational|functioning|active|intact|ok|pass|"
    "passed|lost to follow ?up|ltfu|intakt|lauft|funktionsfahig|in ordnung|lebt|lebend|vivante?|"
    "en (?:marche|fonctionnement|servicio|funcionamiento|operacion)|fonctionne|funcionando|"
    "operando|operativ[ao]|em (?:operacao|servico|funcionamento)|viv[ao]|funzionante|"
    "in (?:servizio|funzione)|intatt[ao]|intact[aeo]|integr[ao]|i\\.o"
)
# Within a sentence, as in "failed in service", some words for a suspension mean nothing.
_STILL_RUNNING = (
    rf"(?!running\b|in service\b|suspension\b|en service\b|in betrieb\b)(?:{SUSPENDED})|alive|"
    r"inta[ck]t|without fail\w*|(?:test|study) (?:was )?(?:stopped|ended|terminated)|"
    r"no (?:fault|damage|crack|defect)s?|(?:did not|didn.t|never|not yet) (?:fail|break|crack)\w*|"
    rf"(?:{_STILL}) (?:good|{_RUNNING})|(?:before|prior to) (?:failure|failing)"
)
#: Why a unit may have been taken out before it failed.
TAKEN_OUT = r"withdr\w+|removed|preventi?\w+|planned|scheduled|discontinued|taken (?:off|out)"
# Why watching may have stopped, or a mode of failure: only the file's owner knows.
_DOUBTFUL = (
    rf"{TAKEN_OUT}|{_STILL}|removal|retired|replaced|scrapped|sold|pm|maintenance|overhaul\w*|"
    r"(?:stopped|halted)(?! \w+ing)|terminated|ended|completed|ongoing|pending|transferred|"
    r"transplant\w*|drop ?out|dropped out|aborted|interrupted|discharged|pulled|time ?out|"
    r"limit reached|in use|on test|nff|good|ok|okay|lost (?:to|in)|"
    r"healthy|remission|cured|recovered|"
    r"^(?:no|none|nil|nothing|complete|lost|fine|normal|standby|idle|starting|charging)$|"
    r"(?<!not )(?<!stopped )(?:running|working|operational)|"
    r"(?:no|not|never) (?:\w+ )?(?:issue|problem|fault|wear|break|crack|damag|leak|defect)\w*|"
    r"kein\w*|ohne|ausgebaut|abgebrochen|abbruch|beendet|sans|aucune?|retire|arrete|sin|sem|"
    r"ningun\w*|nenhum\w*|retirad[ao]|interr[ou]mp\w+|nessun\w*|senza|interrott[ao]"
)
_OFTEN_MISSPELT = ("suspended", "censored", "survived", "running")
# By difflib's measure, one letter dropped, doubled or swapped leaves these words so alike.
_ONE_SLIP = 0.87
_LETTERS = {"f": Fate.FAILED, "s": Fate.RUNNING, "c": Fate.RUNNING}
_TYPES = {
    "right|r|rc": Fate.RUNNING,
    "left|l|lc": Fate.LEFT,
    "interval|i|ic": Fate.INTERVAL,
    "exact|e|none|observed|complete": Fate.FAILED,
}
# cBioPortal writes "1:DECEASED", and statistical packages label a value "1. Dead".
_NUMBERED = re.compile(r"(\d) ?[:=.)-] ?([^\W\d].*)")


@lru_cache(maxsize=4096, typed=True)
def code(value: Any) -> str:
    """A cell without the differences that do not change its meaning."""
    text = re.sub(r"[-_](?=[a-z])", " ", unaccented(folded(value))).removesuffix(".")
    return re.sub(r"(?<=\d)[.,]0+(e[-+]?0+)?$|(?<=\d)e[-+]?0+$", "", text)


@lru_cache(maxsize=4096)
def fate_in_words(level: str) -> Fate | None:
    """What a value says by itself, whatever its column is called."""
    text = code(level)
    if numbered := _NUMBERED.fullmatch(text):
        text = numbered[2]
    if len(text) == 1:
        return _LETTERS.get(text)
    text = re.sub(r"^(died|dead|death|alive) (?:of|from|due to|with|without) .*", r"\1", text)
    if re.fullmatch(_FAILED, text):
        return Fate.FAILED
    if re.fullmatch(f"(?:(?:{_STILL}) )?(?:{_RUNNING})(?: (?:{_STILL}))?", text):
        return Fate.RUNNING
    spelt_out = re.fullmatch("(left|interval) ?censor(?:ed|ing)?", text)
    return Fate[spelt_out[1].upper()] if spelt_out else None


def answer(level: str) -> bool | None:
    """True for 1 or yes, and False for 0 or no."""
    text = code(level)
    if numbered := _NUMBERED.fullmatch(text):
        text = numbered[1]
    return True if text in YES else False if text in NO else None


def censoring_types(levels: Iterable[str]) -> list[Fate] | None:
    """The fates, if the values are Left, Right and the like, alone or beside words for failing."""
    fates, typed = [], False
    for level in levels:
        kinds = [fate for pattern, fate in _TYPES.items() if re.fullmatch(pattern, code(level))]
        in_words = fate_in_words(level)
        # Beside "Active" or "Alive", "Left" is someone who went away.
        if in_words == Fate.RUNNING and len(level) > 1 and not is_suspension(level):
            return None
        if not kinds and in_words is None:
            return None
        fates += kinds or [in_words or Fate.RUNNING]
        typed = typed or (bool(kinds) and code(level) != "none") or (in_words or 0) > Fate.FAILED
    return fates if typed else None


def flag_kind(levels: Iterable[str]) -> str | None:
    """Whether values are "words" for failing and running, "binary", "1/2", or none of these."""
    filled = [level for level in levels if not is_missing(level)]
    codes = set(map(code, filled))
    if not codes:
        return None
    if codes <= YES | NO or codes == {"t", "f"}:
        return "binary"
    fates = {text: fate_in_words(text) for text in codes if not text.isdecimal()}
    if (len(fates) == len(codes) and None not in fates.values()) or any(
        fate == Fate.FAILED and text != "f" for text, fate in fates.items()
    ):
        return "words"
    return "1/2" if codes in ({"1", "2"}, {"0", "1", "2"}, {"-1", "1"}) else None


def is_suspension(level: str) -> bool:
    """Whether a value can only mean that the unit had not failed."""
    return bool(re.fullmatch(SUSPENDED, code(level)))


def mentions_running(remark: str) -> bool:
    """Whether free text says that a unit had not failed."""
    text = code(remark)
    in_words = len(text) > 1 and fate_in_words(text) == Fate.RUNNING
    return in_words or bool(re.search(rf"\b(?:{_STILL_RUNNING})\b", text))


def is_doubtful(level: str) -> bool:
    """Whether text that is no word for running may still tell of a suspension."""
    text = code(level)
    if mentions_running(level) or get_close_matches(text, _OFTEN_MISSPELT, 1, _ONE_SLIP):
        return True
    has_failed = re.search(r"\b(?:failed|broke|broken|died|seized|cracked|burnt)\b", text)
    return not has_failed and bool(re.search(rf"\b(?:{_DOUBTFUL})\b", text))
