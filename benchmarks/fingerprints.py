"""Prints what fixed seeds and the theories give, one line for each case, to compare two versions of the code.

It uses only public names, so it runs on any release since 5c48971:

    PYTHONPATH=OTHER_CHECKOUT/src python -P benchmarks/fingerprints.py > before.txt
    python -P benchmarks/fingerprints.py | diff before.txt -

Words after the script's name keep only the cases whose names hold one of them, such as `lazy` or `theory`.
"""

import hashlib
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import demegraph as dg

Case = tuple[str, Callable[[], Any]]

LOPSIDED = np.array([[0, 3, 0, 1], [1, 0, 2, 0], [0, 0, 0, 5], [4, 1, 0, 0]])
STRAINS = dg.Strains(1.05)
LIFE_CYCLES = dg.Logistic(), dg.WrightFisher(), dg.SerialDilution(100)


def _tangle(demes: int, rate: float, capacity: int) -> dg.Population:
    """A strongly connected graph with hubs, unequal rates and unequal demes."""
    random = np.random.default_rng(demes)
    links = random.random((demes, demes)) < 4 / demes
    links |= np.roll(np.eye(demes, dtype=bool), 1, axis=1)
    np.fill_diagonal(links, False)
    rates = links * rate * random.uniform(0.1, 1, links.shape)
    return dg.Population(rates, random.integers(capacity, 2 * capacity, demes))


def _simulations() -> Iterator[Case]:
    uneven = dg.Population(LOPSIDED * 1e-4, [20, 40, 30, 60], selection=[1, 2, 0.5, 1])
    river = dg.line(3, 1e-3, 0, 40)
    for engine in "lazy", "direct", "coarse":
        simulate = partial(dg.simulate, strains=STRAINS, runs=60, engine=engine)
        yield f"{engine}, uneven demes", partial(simulate, uneven)
        yield f"{engine}, one mutant", partial(simulate, uneven, start="single")
        yield f"{engine}, cut short", partial(simulate, river, max_time=3000)
    for engine in "lazy", "direct":
        overfull = [[50, 3], [0, 0], [10, 10], [200, 0]]
        yield f"{engine}, overfull", partial(dg.simulate, uneven, STRAINS, overfull, 60, 1, engine)
    yield "lazy, the paper's star", partial(dg.simulate, dg.star(5, 5e-6, 1e-6), STRAINS, runs=200)
    for engine in "birth-death", "death-birth":
        for capacity in 30, 400:
            star = dg.star(4, 3e-4, 1e-4, capacity)
            yield f"{engine}, K = {capacity}", partial(dg.simulate, star, STRAINS, runs=30, engine=engine)
    for cycle in LIFE_CYCLES[1:]:
        populations = uneven, dg.star(5, 0.05, 0.01, 10**9), dg.grid(6, 6, 0.01), _tangle(40, 1e-3, 50)
        for population in populations:
            simulate = partial(dg.simulate, population, STRAINS, runs=100, life_cycle=cycle)
            yield f"generations, {cycle.name}, {population.demes} demes", simulate
    for cycle in LIFE_CYCLES:
        for population in uneven, dg.star(3, 0.05, 0.02, 15):
            count = partial(dg.trajectories, population, STRAINS, [0, 10, 500], runs=10, life_cycle=cycle)
            yield f"trajectories, {cycle.name}, {population.demes} demes", count


def _predicted(*arguments: Any, **options: Any) -> list[float]:
    found = dg.predict(*arguments, runs=0, **options)
    return [found.probability, found.well_mixed, found.establishment, *found.by_deme["takeover"]]


def _theories() -> Iterator[Case]:
    rare = dg.star(5, 5e-6, 1e-6), dg.cycle(6, 2e-6, 1e-6), _tangle(4, 1e-6, 50), _tangle(14, 1e-6, 50)
    large = dg.star(5, 0.05, 0.01, 10**6), dg.grid(30, 30, 0.01, 10**5), _tangle(300, 0.01, 10**5)
    for cycle in LIFE_CYCLES:
        for fitness in 0.99, 1, 1.02:
            strains = dg.Strains(fitness)
            for population in rare:
                name = f"{cycle.name}, {fitness}, {population.demes} demes"
                for theory in dg.fixation_probability, dg.absorption_time, _predicted:
                    compute = partial(theory, population, strains, life_cycle=cycle)
                    yield f"rare theory, {theory.__name__}, {name}", compute
            for population in large:
                name = f"{cycle.name}, {fitness}, {population.demes} demes"
                for theory in dg.establishment_probability, _predicted:
                    compute = partial(theory, population, strains, life_cycle=cycle)
                    yield f"large theory, {theory.__name__}, {name}", compute
    yield "rare theory, exact demes", partial(dg.fixation_probability, rare[2], STRAINS, exact_demes=True)
    yield "rare theory, classify", partial(dg.classify, rare[2])


def _fingerprint(result: Any) -> str:
    """A single value in full, and a hash of every digit of a longer result."""
    if isinstance(result, pd.DataFrame | pd.Series):
        result = result.to_csv(float_format="%.17g")
    elif isinstance(result, list):
        result = np.array(result).tobytes().hex()
    else:
        return repr(result)
    return hashlib.sha256(result.encode()).hexdigest()[:16]


def main(words: list[str]) -> None:
    warnings.simplefilter("ignore", dg.DemegraphWarning)
    for name, compute in (*_simulations(), *_theories()):
        if not words or any(word in name for word in words):
            print(f"{name}: {_fingerprint(compute())}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
