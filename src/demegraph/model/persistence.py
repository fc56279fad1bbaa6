"""Whether both types can persist, so that a run would never end."""

import numpy as np

from demegraph.model.checks import some
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, WILD, advantage
from demegraph.model.structure import components

HOPELESS = 15  # invasions that succeed once in exp(15) tries, or less often, are not waited for


def persistence(question: Question, whole_demes: bool) -> str | None:
    """Why they can, if they can. A chain of `whole_demes` waits at no cost for one deme to be invaded."""
    population, placement, gain = question.population, question.placement, advantage(question.strains)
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

    fitter = MUTANT if gain > 0 else WILD
    sizes = np.bincount(label, np.maximum(placement.resident.sum(axis=1), population.capacity / 2))
    refuges = holds[fitter] & (sizes * abs(gain) > HOPELESS)
    refuges[parts.sources] = False
    if whole_demes:  # but not for several that rescue each other
        refuges &= np.bincount(label) > 1
    if at_source[1 - fitter].any() and refuges.any():
        names = [name for name, part in zip(population.names, label, strict=True) if refuges[part]]
        return f"the fitter type can hold out in {some(names)} almost for ever, and cannot spread upstream"
    return None
