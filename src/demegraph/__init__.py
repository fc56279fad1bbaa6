"""Fixation of mutants in populations of demes on graphs (arXiv:2012.06913).

The names in ``__all__`` are the public interface. They load on first use, so that the Snakefile and
``demegraph --help`` never wait for numba, pandas or matplotlib.
"""
# ruff: noqa: F401

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from demegraph.answers.classification import classify
    from demegraph.answers.evolve.evolution import evolve
    from demegraph.answers.predict.prediction import establishment_probability, predict
    from demegraph.answers.rare import absorption_time, fixation_probability, well_mixed_probability
    from demegraph.answers.simulation import simulate, summarize
    from demegraph.answers.trajectories import trajectories
    from demegraph.model.checks import DemegraphWarning, InputError
    from demegraph.model.genotypes import Change, Genotypes
    from demegraph.model.graphs import clique, cycle, doublet, grid, line, star
    from demegraph.model.life_cycles import Ceiling, Logistic, Moran, SerialDilution, WrightFisher
    from demegraph.model.population import Population
    from demegraph.model.strains import Strains
    from demegraph.pipeline.provenance import read_results
    from demegraph.plots.trajectories import plot_trajectories
    from demegraph.readers.convert import from_networkx, from_pandas, to_networkx, to_pandas
    from demegraph.readers.files import read_graph

__version__ = "0.1.0"

_HOMES = {
    "answers.predict.prediction": ["establishment_probability", "predict"],
    "answers.trajectories": ["trajectories"],
    "answers.simulation": ["simulate", "summarize"],
    "model.checks": ["DemegraphWarning", "InputError"],
    "answers.evolve.evolution": ["evolve"],
    "model.genotypes": ["Change", "Genotypes"],
    "model.graphs": ["clique", "cycle", "doublet", "grid", "line", "star"],
    "model.life_cycles": ["Ceiling", "Logistic", "Moran", "SerialDilution", "WrightFisher"],
    "model.population": ["Population"],
    "model.strains": ["Strains"],
    "pipeline.provenance": ["read_results"],
    "plots.trajectories": ["plot_trajectories"],
    "readers.convert": ["from_networkx", "from_pandas", "to_networkx", "to_pandas"],
    "readers.files": ["read_graph"],
    "answers.classification": ["classify"],
    "answers.rare": ["absorption_time", "fixation_probability", "well_mixed_probability"],
}
__all__ = sorted(name for names in _HOMES.values() for name in names)


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"demegraph.{module}"), name)
    raise AttributeError(f"module 'demegraph' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
