"""The figures of figures.yaml. Importing this teaches the pipeline all the paper's words."""

from importlib import import_module
from pathlib import Path
from typing import Any

from demegraph.paper import series
from demegraph.pipeline import registry
from demegraph.pipeline.config import read_yaml

FIGURES = read_yaml(Path(__file__).with_name("figures.yaml"))
PAPER = tuple(name for name, figure in FIGURES.items() if figure["module"] == "figures")
BEYOND = tuple(name for name in FIGURES if name not in PAPER)
CLAIMS = "claims"

registry.GRAPHS |= series.GRAPHS
registry.MIXTURES |= series.MIXTURES
registry.EXTRAS |= series.EXTRAS
registry.FIGURES |= {name: tuple(figure.get("needs", ())) for name, figure in FIGURES.items()}
registry.REPORTS[CLAIMS] = PAPER


def drawing(name: str) -> Any:
    """The function that draws a figure from its tables."""
    return getattr(import_module(f"demegraph.paper.{FIGURES[name]['module']}"), name)
