"""Keeps the figures and the claims in the documentation in step with the workflow's results.

`make gallery` runs this with "update", which copies the results into the docs. `make check` runs it with
"check", which fails if the simulations have drifted from the theory, a claim fails, or the docs are out of
date. With "beyond", it copies only the figures of the last `make beyond`.

Pictures differ between versions of matplotlib, so the check does not compare them. It compares checksums of
the tables from which they were drawn.
"""

import argparse
import json
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

import demegraph as dg
from demegraph.paper.catalogue import BEYOND, FIGURES, PAPER, WITH_OWN_CLAIMS, add_paper_words
from demegraph.paper.claims.drift import drift
from demegraph.paper.claims.verdicts import FAILS
from demegraph.pipeline.plan import read_plan
from docs.tables import fill, markdown

DOCS = Path(__file__).parent
RESULTS = DOCS.parent / "results"
CHECKSUM_FILE = "gallery/checksums.json"

# Chosen: checksums count as equal to this relative tolerance, which lets rounding differ between machines.
# They are stored with three more digits than that.
CHECKSUM_TOLERANCE = 1e-9
STORED_DIGITS = 12


def _checksum(values: pd.Series) -> float:
    """Return a weighted mean of a column. Unlike a hash, it can be compared with a tolerance.

    The weights are positive and differ from row to row, so that swapping two rows changes the mean.
    """
    weights = 2 + np.sin(np.arange(len(values)))
    return float(np.average(values.fillna(0), weights=weights))


def checksums(results: Path) -> dict[str, float]:
    """Return a checksum for each numeric column of the paper's tables, under the key "FILE: COLUMN"."""
    paths = []
    for figure in PAPER:
        paths.extend(results.glob(f"tables/{figure}_*.csv"))

    checksum_of_column = {}
    for path in sorted(paths):
        table = pd.read_csv(path, low_memory=False)
        for column, values in table.select_dtypes("number").items():
            checksum_of_column[f"{path.name}: {column}"] = _checksum(values)
    return checksum_of_column


def _gallery_sections(figures: Iterable[str]) -> str:
    """Return a heading, a picture and a caption for each figure, as Markdown."""
    paragraphs = []
    for name in figures:
        paragraphs.append(f"### {name}")
        paragraphs.append(f"![{name}](gallery/{name}.png)")
        paragraphs.append(FIGURES[name]["caption"])
    return "\n\n".join(paragraphs)


def _claims_table(files: Iterable[Path]) -> str:
    """Return the verdicts of some files as one table in Markdown."""
    claims = pd.concat(pd.read_csv(file, dtype=str, keep_default_na=False) for file in files)
    return markdown([list(claims.columns), *claims.to_numpy()])


def pages(results: Path, docs: Path) -> dict[Path, str]:
    """Return the text that each page with generated parts should have."""
    gallery = docs / "gallery.md"
    gallery_text = fill(gallery.read_text(), paper=_gallery_sections(PAPER), beyond=_gallery_sections(BEYOND))

    reproduction = docs / "reproduction.md"
    reproduction_text = fill(reproduction.read_text(), claims=_claims_table([results / "claims.csv"]))

    return {gallery: gallery_text, reproduction: reproduction_text}


def _full_size_figures(results: Path) -> list[str]:
    """Return the figures that the last run into a folder asked for, or none if that run was a draft."""
    note = results / "settings/current_plan.txt"
    if not note.exists():
        return []
    add_paper_words()
    settings = read_plan(results / note.read_text().strip()).settings
    return list(settings.figures) if settings.scale >= 1 else []


def update_beyond(results: Path, docs: Path) -> list[str]:
    """Copy the figures of the last `make beyond` into the docs, with their claims. Return their names."""
    figures = _full_size_figures(results / "beyond")
    for name in figures:
        shutil.copy(results / f"beyond/figures/{name}.png", docs / "gallery")

    parts = {"beyond": _gallery_sections(BEYOND)}
    if set(WITH_OWN_CLAIMS) <= set(figures):
        files = [results / f"beyond/tables/{name}_claims.csv" for name in WITH_OWN_CLAIMS]
        parts["evolve_claims"] = _claims_table(files)
    gallery = docs / "gallery.md"
    gallery.write_text(fill(gallery.read_text(), **parts))
    return figures


def update(results: Path, docs: Path) -> None:
    """Copy the figures into the docs, and rewrite the checksums and the generated parts of the pages."""
    for name in PAPER:
        shutil.copy(results / f"figures/{name}.png", docs / "gallery")
    update_beyond(results, docs)

    rounded = {key: float(f"{value:.{STORED_DIGITS}g}") for key, value in checksums(results).items()}
    (docs / CHECKSUM_FILE).write_text(json.dumps(rounded, indent=0) + "\n")
    for path, text in pages(results, docs).items():
        path.write_text(text)


def outdated(results: Path, docs: Path) -> list[str]:
    """Return the names of the tables and pages in which the docs differ from the results."""
    stored = json.loads((docs / CHECKSUM_FILE).read_text())
    current = checksums(results)

    changed_tables = set()
    for key in stored.keys() | current.keys():
        in_both = key in stored and key in current
        if not in_both or not np.isclose(stored[key], current[key], rtol=CHECKSUM_TOLERANCE, atol=0):
            file_name, _, _ = key.partition(":")
            changed_tables.add(file_name)

    changed_pages = [path.name for path, text in pages(results, docs).items() if path.read_text() != text]
    return sorted(changed_tables) + changed_pages


def problems(results: Path, docs: Path) -> list[str]:
    """Return a message for each reason why `make check` should fail."""
    messages = []
    for reason in drift(dg.read_results(results / "summary.parquet")):
        messages.append(f"The science has drifted: {reason}")

    claims = pd.read_csv(results / "claims.csv")
    for claim in claims.loc[claims["verdict"] == FAILS, "claim"]:
        messages.append(f"A claim fails: {claim}")

    names = outdated(results, docs)
    if names:
        messages.append(
            f"The docs are out of date in {', '.join(names)}. If that is intended, run `make gallery`"
        )
    return messages


def main() -> None:
    """Update or check the docs, as the command line asks."""
    parser = argparse.ArgumentParser(prog="python -m docs.gallery", description=__doc__)
    parser.add_argument("action", choices=["update", "beyond", "check"])
    action = parser.parse_args().action
    if action == "update":
        update(RESULTS, DOCS)
        return
    if action == "beyond":
        figures = update_beyond(RESULTS, DOCS)
        if not figures:
            sys.exit("results/beyond has no figures at full size. Run `make beyond` without a scale first")
        print(f"Copied {', '.join(figures)}.")
        return

    messages = problems(RESULTS, DOCS)
    if messages:
        sys.exit("\n".join(messages))
    print("The markers sit on their curves, no claim fails, and the gallery is up to date.")


if __name__ == "__main__":
    main()
