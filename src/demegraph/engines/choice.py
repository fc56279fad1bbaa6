"""Which engine runs a point, and whether it can. Imports no numba, so a config is checked at once."""

import numpy as np

from demegraph.engines.costs import cost_rate
from demegraph.engines.matching import fixed_placement, replacement_weights
from demegraph.model.checks import InputError, one_of, some
from demegraph.model.population import Population
from demegraph.model.starts import Placement, Start, is_counts, place, whole_demes
from demegraph.model.strains import (
    MUTANT,
    WILD,
    Strains,
    advantage,
    deaths,
    fitnesses,
    peak_rate,
    steady_size,
)
from demegraph.model.structure import components

EXACT = ("lazy", "direct")
FIXED_SIZE = ("birth-death", "death-birth")
ENGINES = ("auto", *EXACT, "coarse", *FIXED_SIZE)

LAZY_ROUNDING = 1e-4  # the most that `_lazy_rounding` may be; see docs/engines.md
HOPELESS = 15  # invasions that succeed once in exp(15) tries, or less often, are not waited for


def choose_engine(engine: str, population: Population, strains: Strains, start: Start, timed: bool) -> str:
    """Resolve `auto`, and raise an InputError if the engine cannot run this point to its end."""
    one_of("engine", engine, ENGINES)
    placement = place(population, strains, start)
    fits = _lazy_rounding(population, strains, placement) <= LAZY_ROUNDING
    if engine == "auto":
        engine = min(EXACT, key=lambda name: cost_rate(name, population, strains)) if fits else "direct"
    elif engine == "lazy" and not fits:
        raise InputError(
            "engine is 'lazy', whose 32-bit steps would round rates too much at this capacity and death rate;"
            " "
            "it must be 'auto', 'direct' or 'coarse'"
        )
    elif engine in FIXED_SIZE:
        replacement_weights(population, strains, engine)
        fixed_placement(population, strains, start)
    elif engine == "coarse":
        for kind in (WILD, MUTANT):
            steady_size(strains, kind, population.capacity)
        if is_counts(start):
            whole_demes(population, start)
    if not timed and (reason := _persistence(population, strains, placement, engine)):
        raise InputError(f"{reason}, so a run might never end; set a time limit, max_time (--max-time)")
    return engine


def _lazy_rounding(population: Population, strains: Strains, placement: Placement) -> float:
    """A step's chances are multiples of 2^-31: that much of the step rate, over the lowest given rate."""
    largest = max(population.capacity.max(), placement.seeded.sum(axis=1).max())
    return float(largest * peak_rate(strains)) / min(*fitnesses(strains), *deaths(strains)) * 2.0**-31


def _persistence(population: Population, strains: Strains, placement: Placement, engine: str) -> str | None:
    """Why both types can persist, if they can. That takes a graph that is not strongly connected."""
    parts = components(population)
    if parts.connected:
        return None
    # Which types can there be in each component, for some choice of the start deme?
    possible, label = placement.weights > 0, parts.label
    present = (placement.seeded > 0) & possible[:, None]
    present |= (placement.resident > 0) & (possible.sum() - possible > 0)[:, None]
    holds = np.array([np.bincount(label, present[:, kind]) > 0 for kind in (WILD, MUTANT)])
    at_source = holds[:, parts.sources]
    if at_source.any(axis=1).all() and at_source.any(axis=0).sum() > 1:
        names = [name for name, top in zip(population.names, parts.upstream, strict=True) if top]
        return f"both types can persist, because {some(names)} cannot all be reached from one another"

    fitter = MUTANT if advantage(strains) > 0 else WILD
    sizes = np.bincount(label, np.maximum(placement.resident.sum(axis=1), population.capacity / 2))
    refuges = holds[fitter] & (sizes * abs(advantage(strains)) > HOPELESS)
    refuges[parts.sources] = False
    if engine == "coarse":  # which waits for one deme at no cost, but not for several that rescue each other
        refuges &= np.bincount(label) > 1
    if at_source[1 - fitter].any() and refuges.any():
        names = [name for name, part in zip(population.names, label, strict=True) if refuges[part]]
        return f"the fitter type can hold out in {some(names)} almost for ever, and cannot spread upstream"
    return None
