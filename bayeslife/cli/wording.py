"""Flags for the messages that name Python's arguments without ``bayeslife.spelling``."""

import re

# In order: the first rules take the cases that a later, wider one would get wrong.
_RULES = {
    r"\bmethod='(wald|profile|bootstrap|bca)'": r"--interval \1",
    r"\b(method|side|interval|resampling)='(\w+)'": r"--\1 \2",
    r"\bformula=\{'ph': \.\.\.\}": "--formula 'ph ~ ...'",
    r"\bdata\.rounded\(resolution\)(?: or --resolution)?|\bLifeData\.rounded\b": "--resolution",
    r"(?<=declare the times as rounded)(?=\.| if)": " (--resolution)",
    r"\bfixed=(?=[ .,])": "--fix",
    r"\b(at|fleet|use)=(?=[ .,:]|$)": r"--\1",
    r"\bconcentration=(?=[ .,:]|$)|(?<=^Error: )concentration(?= must be one)": "--shape",
    r"\b(planned|failure)_cost\b": r"--\1-cost",
    r"\bcensor_(time|count|random)\b": r"--censor-\1",
    r"\bcompare with bayes=True": "compare with --bayes",
    r"^(Error: )periods are(.*)\[30, 60, 90\]": r"\1--periods are\g<2>30,60,90",
    r"(?<=Weibayes: )concentration": "--shape",
    r"(?<=; see )goodness_of_fit": "'bayeslife fit --test'",
    r"^(Error: )(replications|mission|warranty|life"
    r"|duration|reliability|confidence|failures|units) (?=must)": r"\1--\2 ",
    r"(?<=known shape, )weibayes": "'bayeslife weibayes'",
    r"(?<=[uU]se )posterior(?= with)": "'bayeslife posterior'",
    r", or choose the complete rows with data\.take": ", or remove those rows",
    r"as LifeData whose events are 0|as LifeData that holds them": "as a file of running units",
}


def for_command(message: str) -> str:
    """The message as a user of the command needs it.

    >>> for_command("Use method='mps'.")
    'Use --method mps.'
    """
    for pattern, flag in _RULES.items():
        message = re.sub(pattern, flag, message)
    return message
