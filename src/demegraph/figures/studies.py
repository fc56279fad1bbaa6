"""The figure of a user's study: a line for each combination of what it sweeps."""

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from demegraph.figures.panels import Tables, by_alpha, draw_series, draw_well_mixed
from demegraph.figures.style import AXES, GREY, NEUTRAL, SYMBOLS, nth_look, plain

MAX_LINES = 24  # in the legend


def _label(values: dict[str, object]) -> str:
    parts = (
        f"{SYMBOLS[key]} = {value:g}"
        if key in SYMBOLS
        else plain(value)
        if key == "graph"
        else f"start: {plain(value)}"
        for key, value in values.items()
        if value != ""
    )
    return ", ".join(parts)


def study(tables: Tables, x: str) -> Figure:
    if "weight" in tables.curves:  # of a mixture of starts, only their sum is drawn
        tables = Tables(*(table[table["weight"].isna()] for table in tables))
    swept = [key for key in ("graph", "start", *SYMBOLS) if key != x and tables.curves[key].nunique() > 1]
    keys = swept or ["graph"]
    lines = Tables(
        *(
            table.fillna(dict.fromkeys(keys, ""))
            for table in (t.astype(dict.fromkeys(keys, object)) for t in tables)
        )
    )
    figure = Figure(figsize=(7.0, 3.6))
    ax = figure.subplots()
    if swept == ["alpha"]:
        entries = [draw_series(ax, rows, label, look, x) for label, rows, look in by_alpha(tables)]
    else:
        entries = [
            draw_series(ax, lines.where(**values), _label(values), nth_look(number), x)
            for number, values in enumerate(lines.curves[keys].drop_duplicates().to_dict("records"))
        ]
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
    ax.set_xscale("log" if values.max() > 20 * values.min() else "linear")
    key = ["Lines: rare-migration theory"] * bool(tables.curves["theory"].notna().any())
    key += ["Markers: simulation, 95% intervals"] * bool(len(tables.markers))
    legend = figure.legend(
        handles=entries, loc="outside right center", title="\n".join(key), alignment="left"
    )
    legend.get_title().set_color(GREY)
    return figure
