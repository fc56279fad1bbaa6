"""The colours, symbols and labels that are the same in every figure.

A "look" is a dictionary of matplotlib's keywords for one series: its colour, its marker and its dashes. The
sizes of type and lines are in `journal.mplstyle`. Those that the figures give themselves are in points, and
were chosen by eye.
"""

import math
import textwrap
from bisect import bisect_left
from typing import Any

Look = dict[str, Any]

# Chosen: the width of two columns of a journal, in inches.
PAGE_WIDTH = 7.0
# Chosen: a caption above a narrow panel has at most this many letters on a line, and this many lines.
CAPTION_LETTERS = 38
CAPTION_LINES = 2
# Chosen: a start that is named below a figure may have this many letters, which fit the width of the page.
MAX_START_LETTERS = 90

# Okabe and Ito's palette, which colour-blind readers can tell apart.
ORANGE = "#E69F00"
VERMILLION = "#D55E00"
PINK = "#CC79A7"
SKY = "#56B4E9"
BLUE = "#0072B2"
GREEN = "#009E73"
# Paul Tol's palettes, which serve the same readers.
WINE = "#661100"
INDIGO = "#332288"
OLIVE = "#999933"
# Chosen: for all that is only a reference.
GREY = "#777777"

MUTANT_COLOUR = BLUE
WILD_COLOUR = ORANGE

# Chosen: the upper ends of the bands of alpha, or of 1 / alpha, that share a look. The first includes 4.
_ALPHA_BANDS = [4.01, 20, 300]
# Chosen: the colour and the marker of each band, warm above alpha = 1 and cool below it.
_ABOVE_ONE = [(ORANGE, "^"), (VERMILLION, "s"), (PINK, ">"), (WINE, "P")]
_BELOW_ONE = [(SKY, "v"), (BLUE, "D"), (INDIGO, "<"), (OLIVE, "X")]

# Chosen: other series take these in turn. There is one marker fewer than colours, so that pairs vary.
_COLOURS = [BLUE, VERMILLION, GREEN, PINK, ORANGE, SKY, INDIGO, OLIVE]
_MARKERS = ["o", "s", "D", "^", "v", "<", ">"]
# Chosen: solid, dashed, dash-dotted and dotted, as matplotlib's (offset, (dash, gap, ...)).
_DASHES = ["-", (0, (5, 1.5)), (0, (3, 1, 1, 1)), (0, (1, 1))]

WELL_MIXED: Look = {"color": "black", "linestyle": (0, (3, 2)), "linewidth": 0.9}
HOLLOW: Look = {"markerfacecolor": "none", "markersize": 5}
NEUTRAL: Look = {"color": GREY, "linestyle": "-.", "linewidth": 0.6, "zorder": 1}

# The label of an axis, and the symbol in a legend, for each column that a figure may vary.
AXES = {
    "mutant_fitness": "Mutant fitness $f_M$",
    "alpha": r"Migration asymmetry $\alpha$",
    "demes": "Number of demes $D$",
    "capacity": "Carrying capacity $K$",
    "rate": "Migration rate",
    "mean_rate": "Mean emigration rate",
    "rate_factor": "Factor on all migration rates",
    "dispersal_distance": "Dispersal distance",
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
    "dispersal_distance": "dispersal distance",
    "dilution": "dilution",
    "mutants": "mutants",
    "case": "case",
}


def alpha_look(alpha: float) -> Look:
    """Give the look of a migration asymmetry. It depends only on alpha, so it is the same in every figure."""
    if math.isclose(alpha, 1):
        return {"color": GREEN, "marker": "o"}
    band = bisect_left(_ALPHA_BANDS, max(alpha, 1 / alpha))
    looks = _ABOVE_ONE if alpha > 1 else _BELOW_ONE
    colour, marker = looks[band]
    return {"color": colour, "marker": marker}


def nth_look(number: int) -> Look:
    """Give the look of a series that differs from the others in something else than alpha.

    Neighbouring series differ in their dashes too, so that curves which coincide can both be seen.
    """
    rounds_of_colours, colour = divmod(number, len(_COLOURS))
    return {
        "color": _COLOURS[colour],
        "marker": _MARKERS[number % len(_MARKERS)],
        "linestyle": dashes(number + rounds_of_colours),
    }


def dashes(repeat: int) -> Any:
    """Give the dashes of a series that would otherwise look like `repeat` earlier ones."""
    return _DASHES[repeat % len(_DASHES)]


def plain(text: object, most: int = 40) -> str:
    """Make users' text safe for a label, on one line of at most `most` letters."""
    line = " ".join(str(text).split())
    if len(line) > most:
        line = line[: most - 1] + "…"
    if line.startswith("_"):
        # Matplotlib leaves a label out of the legend if it starts with an underscore.
        line = "\N{ZERO WIDTH SPACE}" + line
    # It also reads all that stands between two dollar signs as a formula.
    return line.replace("$", r"\$")


def start_caption(start: str) -> str:
    """Name the start of the mutants, in lines that fit above a narrow panel."""
    lines = textwrap.wrap(f"Start: {start}", CAPTION_LETTERS, max_lines=CAPTION_LINES, placeholder=" …")
    return "\n".join(plain(line, CAPTION_LETTERS) for line in lines)


def with_fitness(name: str, mutant_fitness: float) -> str:
    """Make a title of a network's name, which may be empty, and the mutant's fitness."""
    fitness = f"$f_M$ = {mutant_fitness:g}"
    return f"{plain(name)}, {fitness}" if name else fitness
