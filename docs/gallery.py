"""`make gallery` copies the results into the docs. `make check` fails when they, or the science, drift."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import demegraph as dg
from demegraph.paper.catalogue import BEYOND, FIGURES, PAPER
from demegraph.paper.claims.drift import drift
from docs.tables import fill, markdown

DOCS = Path(__file__).parent


def numbers(results: Path) -> dict[str, float]:
    """A checksum for each column of numbers: a weighted mean, so that it can be compared with a tolerance."""
    found = {}
    for path in sorted(path for name in PAPER for path in results.glob(f"tables/{name}_*.csv")):
        for column, values in pd.read_csv(path, low_memory=False).select_dtypes("number").fillna(0).items():
            found[f"{path.name}: {column}"] = float(
                np.average(values, weights=2 + np.sin(np.arange(len(values))))
            )
    return found


def pages(results: Path, docs: Path) -> dict[Path, str]:
    """The pages with generated parts, as they should be."""
    claims = pd.read_csv(results / "claims.csv", dtype=str, keep_default_na=False)
    gallery = {
        part: "\n\n".join(
            f"### {name}\n\n![{name}](gallery/{name}.png)\n\n{FIGURES[name]['caption']}" for name in names
        )
        for part, names in {"paper": PAPER, "beyond": BEYOND}.items()
    }
    parts = {
        "gallery.md": gallery,
        "reproduction.md": {"claims": markdown([list(claims), *claims.to_numpy()])},
    }
    return {docs / name: fill((docs / name).read_text(), **own) for name, own in parts.items()}


def update(results: Path, docs: Path) -> None:
    for name in PAPER:
        shutil.copy(results / f"figures/{name}.png", docs / "gallery")
    beyond = results / "beyond"
    if (beyond / "summary.parquet").exists() and dg.read_results(beyond / "summary.parquet").attrs[
        "scale"
    ] >= 1:
        for name in BEYOND:
            shutil.copy(beyond / f"figures/{name}.png", docs / "gallery")
    rounded = {key: float(f"{value:.12g}") for key, value in numbers(results).items()}
    (docs / "gallery/checksums.json").write_text(json.dumps(rounded, indent=0) + "\n")
    for path, text in pages(results, docs).items():
        path.write_text(text)


def outdated(results: Path, docs: Path) -> list[str]:
    old, new = json.loads((docs / "gallery/checksums.json").read_text()), numbers(results)
    same = {key for key in old.keys() & new.keys() if np.isclose(old[key], new[key], rtol=1e-9, atol=0)}
    tables = sorted({key.split(":")[0] for key in (old.keys() | new.keys()) - same})
    return tables + [path.name for path, text in pages(results, docs).items() if path.read_text() != text]


def problems(results: Path, docs: Path) -> list[str]:
    found = [
        f"The science has drifted: {reason}" for reason in drift(dg.read_results(results / "summary.parquet"))
    ]
    found += [
        f"A claim fails: {claim}"
        for claim in pd.read_csv(results / "claims.csv").query("verdict == 'fails'").claim
    ]
    if stale := outdated(results, docs):
        found.append(
            f"The docs are out of date in {', '.join(stale)}. If that is intended, run `make gallery`"
        )
    return found


if __name__ == "__main__":
    if sys.argv[1] == "update":
        update(DOCS.parent / "results", DOCS)
    elif faults := problems(DOCS.parent / "results", DOCS):
        sys.exit("\n".join(faults))
    else:
        print("The markers sit on their curves, no claim fails, and the gallery is up to date.")
