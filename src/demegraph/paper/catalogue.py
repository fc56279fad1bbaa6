"""The figures that figures.yaml lists, and the call that teaches the pipeline the paper's words."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from demegraph.paper import series
from demegraph.pipeline.config.yaml_scalars import read_yaml
from demegraph.pipeline.extensions import add_words
from demegraph.pipeline.vocabulary import Vocabulary

FIGURES = read_yaml(Path(__file__).with_name("figures.yaml"))
PAPER = tuple(name for name, figure in FIGURES.items() if figure["module"] == "figures")
BEYOND = tuple(name for name in FIGURES if name not in PAPER)
WITH_OWN_CLAIMS = tuple(name for name, figure in FIGURES.items() if figure.get("has_claims"))

# The value of `only` that asks for the table of the paper's claims.
CLAIMS = "claims"


def add_paper_words() -> None:
    """Let configs and recipes use the paper's figures, reference series and columns.

    Call this before loading config.yaml, or building a point such as `well-mixed`. It may be called again.
    """
    needed_series = {name: tuple(figure.get("needs", ())) for name, figure in FIGURES.items()}
    vocabulary = Vocabulary(
        module=__name__,
        graphs=series.GRAPHS,
        mixtures=series.MIXTURES,
        extras=series.EXTRAS,
        figures=needed_series,
        reports={CLAIMS: PAPER},
    )
    add_words(vocabulary)


def drawing_module(name: str) -> str:
    """The full name of the module that draws a figure."""
    return f"demegraph.paper.{FIGURES[name]['module']}"


def drawing(name: str) -> Callable[..., Any]:
    """The function that draws a figure from its tables. Only this call loads matplotlib."""
    return getattr(import_module(drawing_module(name)), name)
