"""An answer on standard output, as text or as JSON."""

import json
import math
import sys
from typing import Any

from demegraph.cli.request import Request
from demegraph.theory.errors import TRUSTED

Rows = list[dict[str, Any]]
HEADINGS = {
    "mutant_fitness": "mutant fitness",
    "probability": "probability",
    "interval": "95% interval",
    "runs": "runs",
    "unfinished": "unfinished",
    "undecided": "undecided",
    "well_mixed": "well-mixed",
    "mean_time": "mean time",
    "mean_time_fixed": "time if fixed",
    "engine": "engine",
}
UNITS = {"logistic": "time units", "wright-fisher": "generations", "serial-dilution": "transfers"}


def printable(line: str) -> str:
    """A deme's name must not send control codes to the terminal."""
    return "".join(character if character.isprintable() else ascii(character)[1:-1] for character in line)


def _print(lines: list[str]) -> None:
    print("\n".join(map(printable, lines)), flush=True)


def _json(request: Request, about: dict[str, Any], rows: Rows) -> None:
    """JSON has no NaN and no infinity."""
    objects = [
        {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in each.items()}
        for each in (row | request.about() | about for row in rows)
    ]
    print(json.dumps(objects[0] if len(objects) == 1 else objects, indent=2), flush=True)


def _by_deme(values: dict[str, float]) -> str:
    if len(set(values.values())) == 1:
        return f"{max(values.values()):.15g}"
    return ", ".join(
        [f"{name} {x:.15g}" for name, x in list(values.items())[:8]] + ["..."] * (len(values) > 8)
    )


def _start(start: str, mutants: float) -> str:
    if math.isnan(mutants):
        whole = {
            "uniform": "one mutant deme, drawn by size",
            "single": "one mutant individual, placed by size",
        }
        return whole.get(start, f"{start}, fully mutant")
    count = f"{100 * mutants:g}% mutants" if mutants < 1 else f"{mutants:,.0f} mutant{'s' * (mutants > 1)}"
    return f"{count} in {'one deme, drawn by size' if start in ('uniform', 'single') else start}"


def _question(request: Request) -> list[str]:
    about = request.about()
    source = "standard input" if request.source == "-" else request.source
    size = " and ".join(
        f"{about[key]:,} {key[: -1 if about[key] == 1 else None]}" for key in ("demes", "edges")
    )
    cycles = {
        "wright-fisher": "Wright-Fisher",
        "serial-dilution": f"serial dilution, {about['dilution']:g}-fold",
    }
    return [
        f"{source}: {size}" + (f", such as {about['example_edge']}" if about["edges"] else ""),
        f"Capacity: {_by_deme(about['capacity'])}",
        *([f"Selection: {_by_deme(about['selection'])}"] if about["selection"] else []),
        *([f"Life cycle: {cycles[about['life_cycle']]}"] if about["life_cycle"] in cycles else []),
        f"Start: {_start(about['start'], about['mutants'])}",
    ]


def _number(value: Any, digits: int) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{value:.{digits}g}" if math.isfinite(value) else "-" if math.isnan(value) else "infinite"


def _aligned(columns: list[list[str]]) -> list[str]:
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    return ["  ".join(line).rstrip() for line in zip(*padded, strict=True)]


def _table(rows: Rows, digits: int, hidden: tuple[str, ...] = ()) -> list[str]:
    shown = {"mutant_fitness": 12, "probability": digits, "well_mixed": digits}
    keys = [key for key in HEADINGS if key in rows[0] and key not in hidden]
    return _aligned(
        [[HEADINGS[key], *(_number(row[key], shown.get(key, 4)) for row in rows)] for key in keys]
    )


def early(fitness: float, probability: float, as_json: bool) -> None:
    """Ahead of an answer that takes a while."""
    text = f"Probability at fitness {fitness:.12g}: {probability:.10g}"
    print(text, file=sys.stderr if as_json else sys.stdout, flush=True)


def theory(request: Request, about: dict[str, Any], rows: Rows) -> None:
    if request.as_json:
        return _json(request, about, rows)
    low, high = about["classification_range"]
    kind = f"Against the clique, for fitness from {low:.6g} to {high:.6g}: {about['classification']}"
    return _print(
        [*_question(request), "Method: exact theory for rare migration", kind, "", *_table(rows, 10)]
    )


def simulation(request: Request, about: dict[str, Any], rows: Rows) -> None:
    if request.as_json:
        return _json(request, about, rows)
    method = "the rare-migration APPROXIMATION" if about["approximation"] else "individuals"
    count = "PARTIAL, stopped by Ctrl-C" if about["partial"] else f"{rows[0]['runs']:,} runs"
    rows = [row | {"interval": f"{row['ci_low']:.4g} to {row['ci_high']:.4g}"} for row in rows]
    cut = any(row["times_cut_short"] for row in rows)
    hidden = ("runs",) * (not about["partial"]) + ("unfinished", "undecided") * (not cut)
    lines = [f"Method: simulation of {method}, {count}, seed {about['seed']}", "", *_table(rows, 4, hidden)]
    if cut:
        lines += [
            "",
            f"The probability is the share of all runs that had fixed by {about['max_time']:g}.",
            "Its interval lets undecided runs end either way; other unfinished ones can no longer fix.",
            "The mean times are cut short: they leave out the unfinished runs.",
        ]
    return _print([*_question(request), *lines])


def _prediction(row: dict[str, Any], unit: str) -> list[str]:
    exact, lasting = row["low"] == row["high"], row["by_deme"]["establishment"]
    interval = "exactly" if exact else f"({row['low']:.3g} to {row['high']:.3g})"
    entries = {
        "Mutant fitness": f"{row['mutant_fitness']:.12g}",
        "Chance of takeover": f"{_number(row['probability'], 6 if exact else 3)} {interval}",
        "  if well mixed": _number(row["well_mixed"], 3),
    }
    if row["best_deme"] is not None:
        error = row["establishment_error"]
        worth = f"to about {error:.0%}" if error <= TRUSTED else "for which these are too small"
        entries["Chance to establish"] = f"{row['establishment']:.6g}, by the theory of large demes, {worth}"
        for end in ("best", "worst") if lasting.min() < lasting.max() * (1 - 1e-6) else ():
            entries[f"  {end} from"] = f"{row[f'{end}_deme']}, with {lasting[row[f'{end}_deme']]:.6g}"
    if math.isfinite(row["time"]):
        rounded = float(f"{row['time']:.2g}")
        entries["A takeover lasts"] = f"roughly {rounded:,.10g} {unit}"
    entries |= {"Method": row["method"], "Doubts": "; ".join(row["doubts"]) or "none"}
    return ["", *_aligned([list(entries), list(entries.values())])]


def prediction(request: Request, about: dict[str, Any], rows: Rows) -> None:
    if request.as_json:
        return _json(request, about, [{k: v for k, v in row.items() if k != "by_deme"} for row in rows])
    unit = UNITS[request.questions[0].life_cycle.name]
    return _print([*_question(request), *(line for row in rows for line in _prediction(row, unit))])


def trajectories(request: Request, bands: Any, runs: int, wanted: int, seed: int) -> None:
    """The whole population, whose rows come first, at a few of the times."""
    moments = bands["time"].nunique()
    rows = bands.iloc[sorted({round(step * (moments - 1) / 5) for step in range(6)})]
    count = f"{runs:,} runs" + ", PARTIAL, stopped by Ctrl-C" * (runs < wanted)
    kept = f", in the first {bands['runs'].iloc[0]:,} runs" * int(bands["runs"].iloc[0] < runs)
    columns = [
        [UNITS[request.questions[0].life_cycle.name], *(f"{time:.10g}" for time in rows["time"])],
        *([key, *(f"{x:.4g}" for x in rows[key])] for key in ("mean", "median")),
        ["central 90%", *(f"{low:.4g} to {high:.4g}" for low, high in rows[["low", "high"]].to_numpy())],
        ["lost in", *(f"{share:.0%}" for share in rows["lost"])],
    ]
    method = f"Method: simulation of individuals, {count}, seed {seed}"
    _print(
        [*_question(request), method, "", f"The mutant's frequency in all demes{kept}:", *_aligned(columns)]
    )
