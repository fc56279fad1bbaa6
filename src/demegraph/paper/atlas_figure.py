"""The figure of the atlas: how far the theories and `predict` lie from exact simulations of random cases."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from demegraph.figures.panels import Tables, draw_markers, letter
from demegraph.figures.style import nth_look
from demegraph.paper.atlas import holds, scores
from demegraph.paper.beyond import LIFE_CYCLES
from demegraph.theory.errors import TRUSTED, large_error, rare_error


def _errors(ax: Axes, rows: pd.DataFrame, theory: str, x: str, error: pd.Series, title: str) -> None:
    """A theory's error against its measure, under the bound that `predict` gives."""
    rows = rows.assign(error=error).query(f"{theory} > 0 and estimate > 0 and {x} < inf").sort_values(x)
    gap = np.maximum(rows[theory] / rows["estimate"], rows["estimate"] / rows[theory]) - 1
    for number, cycle in enumerate(LIFE_CYCLES):
        for odd, face in (1, "white"), (0, nth_look(number)["color"]):
            own = (rows["life_cycle"] == cycle) & (rows["case"] % 2 == odd)
            look = {"marker": LIFE_CYCLES[cycle][1], "markerfacecolor": face, "markeredgewidth": 0.5}
            ax.plot(rows[x][own], gap[own].clip(1e-3), ls="", color=nth_look(number)["color"], **look)
    used = rows[rows["error"] <= TRUSTED]
    good = holds(used, used[theory], used[theory] / (1 + used["error"]), used[theory] * (1 + used["error"]))
    ax.set(xscale="log", yscale="log", ylim=(8e-4, 4), xmargin=0.03)
    ax.set_title(f"{title}\nwithin the bound: {good.sum()} of {len(used)}")


def atlas(tables: Tables) -> Figure:
    figure = Figure(figsize=(7.0, 5.6))
    panels = figure.subplot_mosaic("AB;CC", height_ratios=[1.15, 1])
    letter(list(panels.values()), "ABC")
    rows, (large, rare, trial) = tables.markers, panels.values()
    error = large_error(rows["crowding"]) + rows["displacement"]
    _errors(large, rows, "theory_large_demes", "crowding", error, "Theory of large demes")
    _errors(rare, rows, "theory", "stress", rare_error(rows["stress"]), "Theory of rare migration")
    for ax, bound, label in (large, large_error, "Crowding"), (rare, rare_error, "Overlap"):
        least, most = ax.get_xlim()
        x = np.geomspace(least, most, 300)
        (line,) = ax.plot(x, np.where(bound(x) <= TRUSTED, bound(x), np.nan), "k", label="Stated error")
        ax.set(xlabel=label, ylabel="Relative gap to the simulation", xlim=(least, most))

    predictions = tables.curves.set_index(["series", "case"]).filter(like="predicted")
    tried = rows.join(predictions, on=["series", "case"]).dropna(subset="predicted_method")
    method = tried["predicted_method"].str.extract("^(?:an |exact )?([^,;:]*)")[0].str.capitalize()
    tried = tried.assign(method=method).sort_values(["method", "predicted_high"], ignore_index=True)
    for number, (name, own) in enumerate(tried.groupby("method")):
        centre = own["predicted"].where(own["predicted"] > 0)
        bottom, top = (own[f"predicted_{end}"] / centre - 1 for end in ("low", "high"))
        colour = nth_look(number + 3)["color"]
        trial.bar(own.index, 100 * (top - bottom), 1, 100 * bottom, color=colour, alpha=0.55, label=name)
        seen = 100 * (own[["estimate", "ci_low", "ci_high"]].div(centre, axis=0) - 1)
        dots = {"color": "black", "marker": "o", "markersize": 1.5, "capsize": 0}
        draw_markers(trial, seen.assign(place=own.index), "place", dots)
    score = scores(tried)
    trial.set(xticks=[], xlabel="Held-out cases, by method", ylim=(-15, 15), xmargin=0.005)
    trial.set_ylabel("Simulation / predict \N{MINUS SIGN} 1 (%)")
    trial.set_title(
        f"{score['cases']} cases, {score['without doubt']} without a doubt: {score['covered']} intervals "
        f"hold the truth, and {score['narrow']} are within 10%"
    )
    trial.legend(loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=4, handlelength=1, columnspacing=1)
    entries = [
        Line2D([], [], ls="", color=nth_look(number)["color"], marker=marker, label=name)
        for number, (name, marker) in enumerate(LIFE_CYCLES.values())
    ]
    large.legend(handles=[*entries, line], loc="upper left", handlelength=1.2)
    return figure
