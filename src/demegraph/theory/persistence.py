"""Which demes last, and whether both types can persist, so that a run would never end."""

import math

import numpy as np

from demegraph.model.checks import some
from demegraph.model.life_cycles import SLACK, mixing
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, WILD, deaths
from demegraph.model.structure import components, restrict, unreachable

HOPELESS = 15  # invasions that succeed once in exp(15) tries, or less often, are not waited for
SAFE = 1e9  # a deme that outlasts a time limit so many times over is taken never to die out


def log_lifetime(question: Question) -> np.ndarray:
    """log of the mean time for which a deme survives, by type and deme, for large K.

    Emigration counts as death, as far as arrivals do not make up for it.
    """
    edges, capacity = question.population.edges, question.population.capacity.astype(float)
    if question.discrete:
        return np.full((2, len(capacity)), np.inf)
    arrivals = edges._replace(rate=capacity[edges.source] * edges.rate).inflow() / capacity
    f, g = question.fitness, np.add.outer(deaths(question.strains), np.maximum(edges.outflow() - arrivals, 0))
    with np.errstate(all="ignore"):
        barrier = capacity * (np.log(f / g) - 1 + g / f)
        lifetime = barrier + np.log(np.sqrt(2 * np.pi / capacity) * f / (f - g) ** 2)
    return np.where((f > g) & (barrier > 0.5), lifetime, np.log(np.log1p(capacity) / g))


def drained(question: Question) -> np.ndarray:
    """Which demes emigration empties, whichever type they hold."""
    growth = question.fitness - np.array(deaths(question.strains))[:, None]
    if question.discrete or np.all(question.population.edges.outflow() < growth.max(axis=0)):
        return np.zeros(question.population.demes, bool)
    from demegraph.theory.large.establishment import residents  # slow to import

    return (residents(question, WILD) == 0) & (residents(question, MUTANT) == 0) & (growth.max(axis=0) > 0)


def structure_notices(question: Question) -> list[str]:
    """Which demes cannot be reached, among those that last."""
    lasting = ~drained(question)
    apart = unreachable(restrict(question.population, lasting)) if lasting.any() else []
    return [*apart, *filter(None, [alternation(question)])]


def source_demes(question: Question, max_time: float, individuals: bool) -> np.ndarray:
    """(deme, its group) for each source that lasts. Only demes of `individuals` can die out."""
    parts, safe = components(question.population), np.ones(question.population.demes, bool)
    if individuals and not parts.connected:
        settled = question.placement.resident.sum(axis=1) >= question.population.capacity / 4
        safe = settled & (log_lifetime(question)[WILD] > math.log(max_time) + math.log(SAFE))
    demes = np.flatnonzero(parts.upstream & np.isin(parts.label, parts.label[safe]) & (not parts.connected))
    demes = demes[np.argsort(parts.label[demes], kind="stable")]
    return np.column_stack([demes, parts.label[demes]])


def _present(question: Question) -> np.ndarray:
    """By deme and type: whether it is there at time 0, for some choice of the start deme."""
    weights, resident, seeded = question.placement
    possible = weights > 0
    return (seeded > 0) & possible[:, None] | (resident > 0) & (possible.sum() - possible > 0)[:, None]


def is_shut_out(question: Question, source_demes: np.ndarray) -> bool:
    """Whether the mutants miss some group of source_demes, wherever they start."""
    (demes, group), (weights, resident, seeded) = source_demes.T, question.placement
    missed = np.setdiff1d(group, group[resident[demes, MUTANT] > 0])
    reached = group[(weights[demes] > 0) & (seeded[demes, MUTANT] > 0)]
    return len(missed) > 1 or not np.isin(missed, reached).all()


def persistence(question: Question, whole_demes: bool) -> str | None:
    """Why both types can persist, if they can."""
    return _apart(question, whole_demes) or alternation(question) or coexistence(question)


def _apart(question: Question, whole_demes: bool) -> str | None:
    """They are kept apart by a graph that is not strongly connected."""
    population, present, lasting = question.population, _present(question), ~drained(question)
    gain = question.advantage_at(population.selection)
    strength = np.maximum(question.placement.resident.sum(axis=1), population.capacity / 2) * gain
    strength = np.clip(strength * (2 if question.discrete else 1), -1e30, 1e30)
    if lasting.any() and not lasting.all() and not whole_demes:  # those who leave may arrive anywhere
        present = present[lasting] | present[~lasting].any(axis=0)
        population, strength = restrict(population, lasting), strength[lasting]
    parts, names = components(population), np.array(population.names, object)
    if parts.connected:
        return None
    holds = np.array([np.bincount(parts.label, present[:, kind]) > 0 for kind in (WILD, MUTANT)])
    at_source = holds[:, parts.sources]
    if at_source.any(axis=1).all() and at_source.any(axis=0).sum() > 1:
        sources = some(names[parts.upstream].tolist())
        return f"both types can persist, because {sources} cannot all be reached from one another"
    for fitter, sign in (MUTANT, 1), (WILD, -1):
        refuges = holds[fitter] & (np.bincount(parts.label, sign * strength) > HOPELESS)
        refuges[parts.sources] = False
        if (
            whole_demes
        ):  # their chain waits for one deme at no cost, but not for several that rescue each other
            refuges &= np.bincount(parts.label) > 1
        if at_source[1 - fitter].any() and refuges.any():
            where = some(names[refuges[parts.label]].tolist())
            return f"the fitter type can hold out in {where} almost for ever, and cannot spread upstream"
    return None


def alternation(question: Question) -> str | None:
    """In generations, a source whose demes keep none of their own may fall into groups that take turns."""
    if not question.discrete or (stay := mixing(question.population)[1]).min() > SLACK:
        return None
    from scipy.sparse import csgraph, csr_array  # slow to import

    (demes, source, target, rate), parts = question.population.edges, components(question.population)
    if len(parts.sources) > 1 or stay[parts.upstream].max() > SLACK:
        return None
    links, inside = csr_array((rate, (source, target)), (demes, demes)), parts.upstream[target]
    steps = csgraph.dijkstra(links, indices=parts.upstream.argmax(), unweighted=True).astype(np.int64)
    if (period := np.gcd.reduce((steps[source] + 1 - steps[target])[inside])) == 1:
        return None
    return f"migrants fill the demes whole, so {period} groups of lineages take turns in them and never meet"


def coexistence(question: Question) -> str | None:
    """Each type is favoured somewhere, and grows back whenever it is rare."""
    gain = question.advantage_at(question.population.selection)
    if not gain.min() < 0 < gain.max() or not _present(question).any(axis=0).all():
        return None
    from demegraph.theory.large.establishment import establishment  # slow to import

    sizes = question.population.capacity
    if min(sizes @ establishment(question, kind) for kind in (WILD, MUTANT)) <= HOPELESS:
        return None
    useful, costly = (question.population.names[deme] for deme in (gain.argmax(), gain.argmin()))
    return f"the two types can coexist, since the mutant is useful in {useful!r} and costly in {costly!r}"


def rough_duration(question: Question) -> float:
    """Of a takeover, where one is possible."""
    edges, size = question.population.edges, question.population.capacity.astype(float)
    gain = min(float(np.abs(question.advantage_at(question.population.selection)).max()), 1)
    gain = max(gain, 1 / size.sum())
    duration = 2 * math.log(size.sum() * gain + 1) / gain * question.generation
    if len(edges.rate):
        invasions = edges._replace(rate=size[edges.source] * edges.rate).inflow() * np.maximum(gain, 1 / size)
        duration += (math.log(edges.demes) + 1) / np.quantile(invasions[invasions > 0], 0.25, method="higher")
    return min(float(duration), 1e300)


def suggested_limit(question: Question) -> float:
    """A power of ten, at least three times as long as a takeover roughly lasts."""
    return 10.0 ** math.ceil(math.log10(3 * rough_duration(question)))
