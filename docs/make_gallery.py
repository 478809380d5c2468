"""Write families.md and its pictures from the catalogue: ``python docs/make_gallery.py``."""
# ruff: noqa: RUF001

import inspect
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np

from bayeslife.distributions.catalogue import DUPLICATES, GROUPS
from bayeslife.numerics.elementwise import elementwise

DOCS = Path(__file__).parent
PICTURES = DOCS / "families"
INTRODUCTION = """\
# Families

<!-- Made by make_gallery.py from the catalogue; edit the docstrings or that script. -->

`bl.families()` holds the {count} families below. Give one to a fit by its name, in any letter case,
or call it with its parameters, in the order shown, to get a NumPyro distribution. `compare` tries
the first two groups by default. [Defining a family](defining-a-family.md) covers combinators,
flexible baselines, NumPyro's own families and families of your own.

F is the cdf, S = 1 - F, f the density and H = -log S. A parameter is positive unless its entry says
otherwise. Each picture shows the density and the hazard against time, with the first parameter
that has no unit at three values (or else its first parameter), and the others as captioned.

The papers are those of Bhat and Pundir on the inverted (I), exponentiated (E) and weighted (W)
intervened exponential laws, of Arshad et al. (A), and of Jha and Kumaran (J).
"""
# Each family's abbreviation in the papers, and their letters in the order of its parameters.
IN_THE_PAPERS = {
    "Exponential": "ED, with rate δ (I) or 1/σ (W)",
    "Weibull": "WD* (E): λ, φ; WD (J)",
    "Gompertz": "GOD (J)",
    "IntervenedExponential": "IvED (E, W)",
    "InvertedIntervenedExponential": "the subject of I: η, ρ, δ",
    "ExponentiatedIntervenedExponential": "the subject of E: λ, ρ, φ",
    "LengthBiasedIntervenedExponential": "fitted in W: θ, ρ, σ",
    "WeightedIntervenedExponential": "the subject of W: θ, ρ, σ, r",
    "LehmannMuhammad": "L-II-M (A): α, β, g",
    "MinExponentialTeissier": "the subject of J: θ, λ",
    "ShiftedWeibull": "WD (E): λ, φ, ρ",
    "Pareto": "Pareto (A): the lower bound, α",
    "Rayleigh": "RD (J)",
    "InverseExponential": "IED (I): δ",
    "GeneralizedInverseExponential": "GIED (I): δ, η",
    "WeightedExponential": "WED (W): θ, σ",
    "LengthBiasedWeightedExponential": "LBED (W): θ, σ",
    "Teissier": "TD (J)",
    "Lindley": "LD (J)",
    "ExponentiatedExponential": "GED (I): δ, η; EED (E, J): λ, φ",
    "ExponentiatedGeneralizedExponential": "EGED (E): ρ, φ, λ",
    "ExponentiatedTeissier": "ETD (J)",
    "ExponentiatedRayleigh": "ERD (J)",
    "ExponentiatedLindley": "ELD (J)",
    "ExponentiatedGompertz": "EGOD (J)",
    "ExponentiatedWeibull": "EWD (J)",
    "PowerFunction": "PF-I (A): α",
    "GeneralizedPowerFunction": "GPF and PF-II (A): α",
    "ExponentiatedPowerFunction": "EPF (A): α, β",
    "Muhammad": "MT-I (A): α",
    "MarshallOlkinPowerFunction": "MOPF (A): α, β",
    "KumaraswamyPowerFunction": "KPF (A): α, β, γ",
    "WeibullPowerFunction": "WPF (A): α, β, γ",
    "OddGeneralizedExponentialPowerFunction": "OGEPF (A): γ, α, β",
}
DOMAINS = {
    "positive": [],
    "nonnegative": ["at least 0"],
}
DOMAINS |= {domain: ["any real number"] for domain in ("real", "signed")}
SHAPES = (0.5, 1.5, 3.0)
# The parameter that a picture varies, and its values, where the rule would miss the point.
VARIED = {"SignedGompertz": ("growth", (-0.5, 0.0, 0.5)), "GeneralizedF": ("tail", (0.0, 1.0, 5.0))}
COLOURS = ("#0072b2", "#d55e00", "#009e73")


def page() -> str:
    """The text of the gallery."""
    blocks = [INTRODUCTION.format(count=sum(map(len, GROUPS.values()))).rstrip()]
    blocks.append(
        "\n".join(
            f"- **{heading}:** "
            + ", ".join(f"[{family.__name__}](#{family.__name__.lower()})" for family in group)
            for heading, group in GROUPS.items()
        )
    )
    for heading, group in GROUPS.items():
        blocks += [f"## {heading}", *map(entry, group)]
    return "\n\n".join(blocks) + "\n"


def entry(family) -> str:
    name = family.__name__
    formula, *notes = inspect.cleandoc(family.__doc__).split(">>>")[0].strip().split("\n\n")
    facts = [f"Parameters: {', '.join(map(parameter, family.parameters.items()))}."]
    if name in IN_THE_PAPERS:
        facts.append(f"In the papers: {IN_THE_PAPERS[name]}.")
    if family.unit_dependent:
        facts.append("**A fit depends on the unit of time.**")
    if family._real_line:
        facts.append(
            "A life may be negative: see [the real line](defining-a-family.md#the-real-line)."
        )
    if name in DUPLICATES:
        facts.append(f"`compare --all` leaves it out, since it fits as {DUPLICATES[name]} does.")
    return "\n\n".join(
        [
            f"### {name}",
            f"```text\n{formula}\n```",
            *(note.replace("``", "`") for note in notes),
            "\n".join(f"- {fact}" for fact in facts),
            f"![Density and hazard of {name}](families/{name}.png)",
        ]
    )


def parameter(item) -> str:
    name, role = item
    remarks = DOMAINS[role.domain] + [f"sets the {role.edge} end"] * bool(role.edge)
    if role.held is not None:
        remarks.append(f"held at {role.held:g}")
    return f"`{name}` ({', '.join(remarks)})" if remarks else f"`{name}`"


@elementwise
def curves(law, t):
    """The logs of f and S; the hazard follows from them."""
    return jnp.stack([law._anywhere(n, t, forward_only=True) for n in ("log_prob", "log_sf")])


def draw(family) -> None:
    import matplotlib.pyplot as plt
    from PIL import Image

    roles = family.parameters
    params = {name: 1.0 if role.domain != "real" else 0.0 for name, role in roles.items()}
    params |= {name: role.held for name, role in roles.items() if role.held is not None}
    shapes = [n for n, role in roles.items() if not role.units and role.held is None]
    params |= dict.fromkeys(shapes[1:], 0.5 if "high" in roles else 2.0)
    for name, role in roles.items():
        if role.edge:
            end = 0.5 if role.edge == "lower" else 4.0
            params[name] = float(family._edge_value(name, end, params))
    varied = shapes[0] if shapes else next(iter(roles))
    varied, tried = VARIED.get(family.__name__, (varied, SHAPES))
    high = float(family._of(params)._bounds()[1])
    t = np.linspace(start := -2.0 * family._real_line, min(high, 5.0), 300)[1:-1]
    figure, axes = plt.subplots(1, 2, figsize=(6.4, 1.9), layout="constrained")
    logs = [np.asarray(curves(family._of(params | {varied: value}), t)).T for value in tried]
    values = [np.exp([log_prob, log_prob - log_sf, log_sf]) for log_prob, log_sf in logs]
    for index, (axis, title) in enumerate(zip(axes, ("density", "hazard"), strict=True)):
        for value, colour, lines in zip(tried, COLOURS, values, strict=True):
            axis.plot(t, lines[index], color=colour, label=f"{value:g}")
        # Poles and steep hazards run off the top.
        top = 1.4 * max(lines[index, abs(lines[2] - 0.5) < 0.3].max() for lines in values)
        axis.set(xlim=(start, t[-1]), ylim=(0, top), ylabel=title)
        axis.spines[["top", "right"]].set_visible(False)
    figure.legend(handles=axes[0].lines, title=varied, loc="outside right center", frameon=False)
    rest = ", ".join(f"{name} = {value:.3g}" for name, value in params.items() if name != varied)
    figure.supxlabel(f"time ({rest})" if rest else "time", fontsize="medium")
    figure.canvas.draw()
    picture = Image.fromarray(np.asarray(figure.canvas.buffer_rgba())).convert("RGB")
    picture.quantize(32).save(PICTURES / f"{family.__name__}.png", optimize=True)
    plt.close(figure)


def main() -> None:
    import matplotlib

    matplotlib.use("agg")
    matplotlib.rcParams["font.size"] = 9
    PICTURES.mkdir(exist_ok=True)
    with jax.enable_x64(True):
        for group in GROUPS.values():
            for family in group:
                draw(family)
    (DOCS / "families.md").write_text(page(), encoding="utf-8")


if __name__ == "__main__":
    main()
