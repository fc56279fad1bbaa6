"""The mutant's frequency against time, with a panel for each deme."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from demegraph.figures.style import BLUE, GREY, nth_look, plain

MAX_PANELS = 12
THIN_RUNS = 50
TIME_AXES = {"logistic": "Time", "wright-fisher": "Generation", "serial-dilution": "Transfer"}


def frequencies(
    lines: Mapping[str, pd.DataFrame], time_axis: str, title: str, runs: np.ndarray | None = None
) -> Figure:
    """`lines` holds the bands of each label. `runs`, by run, time and panel, are drawn behind them."""
    bands = pd.concat(lines.values())
    demes = list(bands["deme"].unique()[:MAX_PANELS])
    rows = math.ceil(len(demes) / 4) if len(demes) != 4 else 2
    columns = math.ceil(len(demes) / rows)
    figure = Figure(figsize=(7.0, 1.0 + 1.7 * rows + 0.15 * (len(lines) // 2)))
    axes = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for panel, (ax, deme) in enumerate(zip(axes, demes, strict=False)):
        for number, table in enumerate(lines.values()):
            own, colour = table[table["deme"] == deme], nth_look(number)["color"]
            ax.fill_between(own["time"], own["low"], own["high"], color=colour, alpha=0.22, linewidth=0)
            ax.plot(own["time"], own["median"], color=colour, zorder=3)
        if runs is not None:
            times = np.unique(bands["time"])
            thin = [np.column_stack([times, run[:, panel]]) for run in runs[:THIN_RUNS]]
            ax.add_collection(LineCollection(thin, colors=GREY, linewidths=0.35, alpha=0.55, zorder=0.5))
        ax.set_title(plain(deme, 26), fontweight="normal" if panel else "bold")
        ax.set_ylim(-0.03, 1.03)
        ax.locator_params(nbins=4)
        if panel + columns >= len(demes):
            ax.set_xlabel(time_axis)
            ax.tick_params(labelbottom=True)
    for ax in axes[len(demes) :]:
        ax.remove()
    figure.supylabel("Mutant frequency", fontsize=8.5)
    entries = [Line2D([], [], color=nth_look(n)["color"], label=label) for n, label in enumerate(lines)]
    band = f"Central 90% of {bands['runs'].min():,} runs"
    entries.append(Patch(color=BLUE if len(lines) == 1 else GREY, alpha=0.22, linewidth=0, label=band))
    if runs is not None:
        entries.append(Line2D([], [], color=GREY, linewidth=0.4, label=f"The first {len(thin)} runs"))
    figure.legend(handles=entries, loc="outside lower center", ncols=3 if len(lines) == 1 else 2, title=title)
    return figure
