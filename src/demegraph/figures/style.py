"""Colours, symbols and labels that are the same in every figure."""

import math
from bisect import bisect_left
from typing import Any

# The palettes of Okabe and Ito, and of Tol, which colour-blind readers can tell apart.
ORANGE, VERMILLION, PINK, WINE = "#E69F00", "#D55E00", "#CC79A7", "#661100"
SKY, BLUE, INDIGO, OLIVE = "#56B4E9", "#0072B2", "#332288", "#999933"
GREEN, GREY = "#009E73", "#777777"
MUTANT_COLOUR, WILD_COLOUR = BLUE, ORANGE

_ABOVE_ONE = [(ORANGE, "^"), (VERMILLION, "s"), (PINK, ">"), (WINE, "P")]
_BELOW_ONE = [(SKY, "v"), (BLUE, "D"), (INDIGO, "<"), (OLIVE, "X")]
_BANDS = [4.01, 20, 300]  # of alpha, or of 1 / alpha
_DASHES = ["-", (0, (5, 1.5)), (0, (3, 1, 1, 1)), (0, (1, 1))]

WELL_MIXED: dict[str, Any] = {"color": "black", "linestyle": (0, (3, 2)), "linewidth": 0.9}
HOLLOW: dict[str, Any] = {"markerfacecolor": "none", "markersize": 5}
NEUTRAL: dict[str, Any] = {"color": GREY, "linestyle": "-.", "linewidth": 0.6, "zorder": 1}

AXES = {
    "mutant_fitness": "Mutant fitness $f_M$",
    "alpha": r"Migration asymmetry $\alpha$",
    "demes": "Number of demes $D$",
    "capacity": "Carrying capacity $K$",
    "rate": "Migration rate",
    "mean_rate": "Mean emigration rate",
    "rate_factor": "Factor on all migration rates",
    "dilution": "Dilution factor",
    "case": "Random case",
}
SYMBOLS = {
    "mutant_fitness": "$f_M$",
    "wild_fitness": "$f_W$",
    "wild_death": "$g_W$",
    "mutant_death": "$g_M$",
    "alpha": r"$\alpha$",
    "demes": "$D$",
    "capacity": "$K$",
    "rate": "rate",
    "mean_rate": "mean rate",
    "rate_factor": "rate factor",
    "dilution": "dilution",
    "mutants": "mutants",
    "case": "case",
}


def alpha_look(alpha: float) -> dict[str, Any]:
    """Warm above 1 and cool below, by bands. It depends on nothing but alpha."""
    if math.isclose(alpha, 1):
        return {"color": GREEN, "marker": "o"}
    colour, marker = (_ABOVE_ONE if alpha > 1 else _BELOW_ONE)[bisect_left(_BANDS, max(alpha, 1 / alpha))]
    return {"color": colour, "marker": marker}


def nth_look(number: int) -> dict[str, Any]:
    """For series that differ in something other than alpha. The dashes show curves that coincide."""
    colours = [BLUE, VERMILLION, GREEN, PINK, ORANGE, SKY, INDIGO, OLIVE]
    return {
        "color": colours[number % 8],
        "marker": "osD^v<>"[number % 7],
        "linestyle": dashes(number + number // 8),
    }


def dashes(repeat: int) -> Any:
    """For series that would otherwise look alike."""
    return _DASHES[repeat % len(_DASHES)]


def plain(text: object, most: int = 40) -> str:
    """Users' text, which matplotlib must neither read as mathematics nor hide for a leading underscore."""
    line = " ".join(str(text).split())
    line = line if len(line) <= most else line[: most - 1] + "…"
    return line.replace("$", r"\$").replace("_", "\N{ZERO WIDTH SPACE}_", line.startswith("_"))
