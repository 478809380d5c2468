"""Which families a comparison tries, what is fixed in each, and what becomes of them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from bayeslife.distributions import COMMON, DUPLICATES, HEADLINE, Lifetime, family, symbols
from bayeslife.distributions.catalogue import families as catalogue
from bayeslife.errors import FitError, suggestion
from bayeslife.model.effects import EFFECTS
from bayeslife.model.model import EVERY_PARAMETER
from bayeslife.model.specification import Adjustments

Result = TypeVar("Result")

#: Tried too where failures level off, each with the family that it must improve on.
CURES = {"Cure(Weibull)": "Weibull", "Cure(LogNormal)": "LogNormal"}


class Candidate(NamedTuple):
    """A model to try. ``obstacle`` is the reason for not trying it, if there is one."""

    name: str
    family: type[Lifetime]
    fixed: dict[str, float]
    formula: str | Mapping[str, str] | None
    obstacle: str
    how: Adjustments = Adjustments()


def candidates(
    families: Iterable[Any] | str | None,
    fixed: Mapping[str, float],
    formula: str | Mapping[str, str] | None,
    without: Iterable[Any] | str = (),
) -> list[Candidate]:
    """The models for the arguments of ``compare``."""
    by_name = _by_name(families, fixed)
    for name in _names_of(without):
        if by_name.pop(name, None) is None and name not in CURES:
            raise ValueError(f"{name} is not among the families, so it cannot be left out.")
    if not by_name:
        raise ValueError("Leave at least one family to compare.")
    known = {name for chosen in by_name.values() for name in chosen.parameters}
    named = {key: symbols.canonical(one, fixed, keep=known) for key, one in by_name.items()}
    for name in set(fixed).intersection(*named.values()) - known:
        raise ValueError(f"No family here has a {name!r} to fix. {suggestion(name, sorted(known))}")
    bounds = {n for f in by_name.values() for n, role in f.parameters.items() if role.edge}
    targets = (
        set()
        if formula is None or isinstance(formula, str)
        else formula.keys() - {*EFFECTS, EVERY_PARAMETER}
    )
    for name in targets - known:
        raise ValueError(
            f"A formula cannot act on {name!r}. {suggestion(name, {*EFFECTS, *known})}"
        )
    found = []
    for name, chosen in by_name.items():
        roles = chosen.parameters
        own = {
            n: v
            for n, v in named[name].items()
            if n in roles and (roles[n].edge or n not in bounds)
        }
        obstacle = ""
        if families is None and _is_duplicate(name, fixed):
            obstacle = f"It is the same model as {DUPLICATES[name]}."
        if missing := targets - roles.keys():
            obstacle = f"It has no {min(missing)} for the formula to act on."
        found.append(Candidate(name, chosen, own, formula, obstacle))
    return found


def cure_candidates(chosen: Sequence[Candidate], without: Iterable[Any] | str) -> list[Candidate]:
    """Those of the ``CURES`` whose plain family is chosen, with what is fixed in that."""
    plain, left_out = {one.name: one for one in chosen}, _names_of(without)
    return [
        plain[base]._replace(name=name, family=family(name))
        for name, base in CURES.items()
        if base in plain and name not in left_out
    ]


def _names_of(families: Iterable[Any] | str) -> list[str]:
    """The names under which a ranking lists one family, or several."""
    several = [families] if isinstance(families, str | type) else families
    return [family(one).__name__ for one in several]


def is_open_ended(families: Any) -> bool:
    """Whether the user has left the choice of families to ``compare``."""
    return families is None or (isinstance(families, str) and families.casefold() == "all")


def try_each(
    chosen: Sequence[Candidate],
    attempt: Callable[[Candidate], Result],
    progress: Callable[[int, int], None] | None,
) -> tuple[dict[str, Result], dict[str, str]]:
    """By name: the results, and the reason for each candidate that has none."""
    results, unranked = {}, {}
    for done, candidate in enumerate(chosen):
        if progress:
            progress(done, len(chosen))
        if candidate.obstacle:
            unranked[candidate.name] = candidate.obstacle
            continue
        try:
            results[candidate.name] = attempt(candidate)
        except FitError as error:
            unranked[candidate.name] = str(error)
    if progress:
        progress(len(chosen), len(chosen))
    return results, unranked


def first_ranked(ranked: Mapping[str, Result], unranked: Mapping[str, str]) -> Result:
    """The best result; if there is none, an error with the first reason."""
    if not ranked:
        name, reason = next(iter(unranked.items()))
        raise FitError(f"No family could be ranked. {name}: {reason}")
    return next(iter(ranked.values()))


def _is_duplicate(name: str, fixed: Mapping[str, float]) -> bool:
    if name not in DUPLICATES:
        return False
    roles = family(name).parameters
    return all(fixed.get(n, role.held) == role.held for n, role in roles.items() if role.held)


def _by_name(
    families: Iterable[Any] | str | None, fixed: Mapping[str, float]
) -> dict[str, type[Lifetime]]:
    if families is None:
        families = (*COMMON, *HEADLINE)
    elif is_open_ended(families):
        families = [name for name in catalogue() if not _is_duplicate(name, fixed)]
    elif isinstance(families, str | type):
        families = [families]
    by_name: dict[str, type[Lifetime]] = {}
    for chosen in map(family, families):
        if by_name.setdefault(chosen.__name__, chosen) is not chosen:
            raise ValueError(f"Two different families are called {chosen.__name__}; rename one.")
    if not by_name:
        raise ValueError("Name at least one family to compare.")
    return by_name
