"""The figure of a user's study: a line for each combination of what it sweeps."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from demegraph.figures.frequencies import TIME_AXES, frequencies
from demegraph.figures.panels import Tables, by_alpha, draw_series, draw_well_mixed
from demegraph.figures.style import AXES, GREY, NEUTRAL, SYMBOLS, nth_look, plain

MAX_LINES = 24  # in the legend


def _label(values: dict[str, object]) -> str:
    parts = (
        f"{SYMBOLS[key]} = {value:g}"
        if key in SYMBOLS
        else plain(value)
        if key in ("graph", "life_cycle")
        else f"start: {plain(value)}"
        for key, value in values.items()
        if value != ""
    )
    return ", ".join(parts)


def _swept(rows: pd.DataFrame) -> list[str]:
    return [
        key for key in ("graph", "life_cycle", "start", *SYMBOLS) if key in rows and rows[key].nunique() > 1
    ]


def study(tables: Tables, x: str) -> Figure:
    if "weight" in tables.curves:  # of a mixture of starts, only their sum is drawn
        tables = Tables(*(table[table["weight"].isna()] for table in tables))
    swept = [key for key in _swept(tables.curves) if key != x]
    method = "rare-migration theory"
    if "predicted" in tables.curves:
        tables, method = (
            tables._replace(curves=tables.curves.assign(theory=tables.curves["predicted"])),
            "predict",
        )
    keys = swept or ["graph"]
    lines = Tables(
        *(
            table.fillna(dict.fromkeys(keys, ""))
            for table in (t.astype(dict.fromkeys(keys, object)) for t in tables)
        )
    )
    figure = Figure(figsize=(7.0, 3.6))
    ax = figure.subplots()
    predictions = [] if method != "predict" else list(lines.curves.groupby(keys, sort=False))
    if swept == ["alpha"] and not predictions:
        entries = [draw_series(ax, rows, label, look, x) for label, rows, look in by_alpha(tables)]
    else:
        entries = [
            draw_series(ax, lines.where(**values), _label(values), nth_look(number), x)
            for number, values in enumerate(lines.curves[keys].drop_duplicates().to_dict("records"))
        ]
    for entry, (_, rows) in zip(entries, predictions, strict=False):
        rows = rows.sort_values(x)
        doubted = rows[rows["predicted_doubts"].notna()]
        band = {"color": entry.get_color(), "alpha": 0.15, "linewidth": 0}
        ax.fill_between(rows[x], rows["predicted_low"], rows["predicted_high"], **band)
        ax.plot(doubted[x], doubted["predicted"], "x", color=entry.get_color(), markersize=5)
    if len(entries) > MAX_LINES:
        entries[MAX_LINES:] = [Line2D([], [], linestyle="", label=f"and {len(entries) - MAX_LINES} more")]
    by_x = tables.curves.groupby(x)["well_mixed"]
    if (by_x.max() <= by_x.min() * (1 + 1e-9)).all() and by_x.ngroups > 1:  # one reference serves every line
        entries.append(draw_well_mixed(ax, tables.curves, x))
    values, neutral = tables.curves[x], tables.curves["wild_fitness"].iloc[0]
    if x == "mutant_fitness" and values.min() <= neutral <= values.max():
        ax.axvline(neutral, **NEUTRAL)
    ax.set(
        xlabel=AXES[x],
        ylabel="Fixation probability",
        xmargin=0.03,
        title=plain(tables.curves["series"].iloc[0], 70),
    )
    if predictions:  # their bands would fill a narrow axis
        ax.set_ylim(0, 1.04 * ax.get_ylim()[1])
    ax.set_xscale("log" if values.max() > 20 * values.min() else "linear")
    key = [f"Lines: {method}"] * bool(tables.curves["theory"].notna().any())
    key += ["Bands: its interval; \N{MULTIPLICATION SIGN}: in doubt"] * bool(predictions)
    key += ["Markers: simulation, 95% intervals"] * bool(len(tables.markers))
    legend = figure.legend(
        handles=entries, loc="outside right center", title="\n".join(key), alignment="left"
    )
    legend.get_title().set_color(GREY)
    return figure


def study_trajectories(bands: pd.DataFrame, name: str) -> Figure:
    """A median with its band for each point."""
    swept = _swept(bands)
    lines = {
        _label(rows[swept].iloc[0].astype(object).fillna("").to_dict()) or "Median": rows
        for _, rows in bands.groupby("point", sort=False)
    }
    units = [TIME_AXES[cycle] for cycle in bands["life_cycle"].unique()]
    return frequencies(lines, " or ".join(units).capitalize(), f"{plain(name, 70)}: medians")
