"""An answer on standard output, as text or as JSON."""

import json
import math
from pathlib import Path
from typing import Any

HEADINGS = {
    "mutant_fitness": "mutant fitness",
    "probability": "probability",
    "interval": "95% interval",
    "unfinished": "unfinished",
    "well_mixed": "well-mixed",
    "mean_time": "mean time",
    "mean_time_fixed": "time if fixed",
    "engine": "engine",
}
STARTS = {"uniform": "one mutant deme, drawn by size", "single": "one mutant individual, placed by size"}


def _cell(key: str, value: Any, digits: int) -> str:
    if not isinstance(value, float):
        return str(value)
    if not math.isfinite(value):
        return "-" if math.isnan(value) else "infinite"
    shown = {"mutant_fitness": 12, "probability": digits, "well_mixed": digits}.get(key, 4)
    return f"{value:.{shown}g}"


def _table(rows: list[dict[str, Any]]) -> list[str]:
    simulated = "runs" in rows[0]
    if simulated:
        rows = [row | {"interval": f"{row['ci_low']:.4g} to {row['ci_high']:.4g}"} for row in rows]
    keys = [
        key for key in HEADINGS if key in rows[0] and (key != "unfinished" or any(row[key] for row in rows))
    ]
    columns = [
        [HEADINGS[key], *(_cell(key, row[key], 4 if simulated else 10) for row in rows)] for key in keys
    ]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    return ["  ".join(line).rstrip() for line in zip(*padded, strict=True)]


def _printable(line: str) -> str:
    """A deme's name must not send control codes to the terminal."""
    return "".join(character if character.isprintable() else ascii(character)[1:-1] for character in line)


def show(file: Path, about: dict[str, Any], rows: list[dict[str, Any]], as_json: bool) -> None:
    if as_json:  # which has no NaN and no infinity
        objects = [
            {key: None if isinstance(v, float) and not math.isfinite(v) else v for key, v in row.items()}
            | about
            for row in rows
        ]
        print(json.dumps(objects[0] if len(objects) == 1 else objects, indent=2), flush=True)
        return
    capacity = about["capacity"]
    sizes = [f"{name} {size}" for name, size in list(capacity.items())[:8]] + ["..."] * (len(capacity) > 8)
    lines = [
        f"{file}: {about['demes']:,} demes and {about['edges']:,} edges, such as {about['example_edge']}",
        f"Capacity: {', '.join(sizes) if len(set(capacity.values())) > 1 else max(capacity.values())}",
        f"Start: {STARTS.get(about['start']) or about['start'] + ', fully mutant'}",
    ]
    if "classification" in about:
        low, high = about["classification_range"]
        lines.append("Method: exact theory for rare migration")
        lines.append(
            f"Against the clique, for fitness from {low:.6g} to {high:.6g}: {about['classification']}"
        )
    else:
        method = "the rare-migration APPROXIMATION" if about["approximation"] else "individuals"
        lines.append(f"Method: simulation of {method}, {rows[0]['runs']:,} runs, seed {about['seed']}")
    print("\n".join(map(_printable, [*lines, "", *_table(rows)])), flush=True)
