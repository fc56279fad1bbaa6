"""The figures of figures.yaml. Importing this teaches the pipeline all the paper's words."""

from importlib import import_module
from pathlib import Path
from typing import Any

from demegraph.paper import series
from demegraph.pipeline import vocabulary
from demegraph.pipeline.config.loading import read_yaml

FIGURES = read_yaml(Path(__file__).with_name("figures.yaml"))
PAPER = tuple(name for name, figure in FIGURES.items() if figure["module"] == "figures")
BEYOND = tuple(name for name in FIGURES if name not in PAPER)
CLAIMS = "claims"

vocabulary.GRAPHS |= series.GRAPHS
vocabulary.MIXTURES |= series.MIXTURES
vocabulary.EXTRAS |= series.EXTRAS
vocabulary.FIGURES |= {name: tuple(figure.get("needs", ())) for name, figure in FIGURES.items()}
vocabulary.REPORTS[CLAIMS] = PAPER


def drawing(name: str) -> Any:
    """The function that draws a figure from its tables."""
    return getattr(import_module(f"demegraph.paper.{FIGURES[name]['module']}"), name)
