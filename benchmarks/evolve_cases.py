"""The scenarios in discrete generations on which `evolve` is timed."""

import numpy as np

import demegraph as dg
from demegraph.model.life_cycles import LifeCycle
from demegraph.model.scenario import Scenario

WRIGHT_FISHER = dg.WrightFisher()

# Chosen: ten loci give 1,024 genotypes, and each mutant allele lowers the fitness by this share.
LOCI = 10
COST_OF_AN_ALLELE = 0.05


def valley_star(scale: float = 1) -> dg.Population:
    """Build the star of the valley point, with its capacities multiplied by `scale`."""
    migration = dg.star(4, inward=0.002, outward=0.02).migration
    return dg.Population(migration, np.round(np.array([3000, 1000, 1000, 500]) * scale).astype(int))


def valley_point() -> Scenario:
    """The wild type crosses a deleterious genotype to a fitter one, until that holds half of the places."""
    genotypes = dg.Genotypes(
        fitness={"wild": 1, "valley": 0.99, "peak": [1.1, 1.1, 1.2, 1]},
        mutation={("wild", "valley"): 3e-4, ("valley", "peak"): 3e-4, ("valley", "wild"): 1e-4},
    )
    return Scenario(valley_star(), genotypes, goal={"peak": 2750}, until=800, life_cycle=WRIGHT_FISHER)


def loci(chance: float, cost: float = COST_OF_AN_ALLELE, most_alleles: int = LOCI) -> dg.Genotypes:
    """Name the genotypes with at most so many mutant alleles. Each locus mutates both ways with this chance.

    A genotype is a number whose bits are its alleles.
    """
    named = [genotype for genotype in range(2**LOCI) if genotype.bit_count() <= most_alleles]
    fitness = {genotype: (1 - cost) ** genotype.bit_count() for genotype in named}
    mutation = {}
    for parent in named:
        for locus in range(LOCI):
            offspring = parent ^ (1 << locus)
            if offspring in fitness:
                mutation[parent, offspring] = chance
    return dg.Genotypes(fitness, mutation=mutation)


def steps(
    population: dg.Population, chance: float, until: float, life_cycle: LifeCycle = WRIGHT_FISHER
) -> Scenario:
    """Four genotypes, each of which mutates with this chance into a fitter one."""
    fitness = {step: 1.2 + 0.02 * step for step in range(4)}
    mutation = {(step, step + 1): chance for step in range(3)}
    return Scenario(population, dg.Genotypes(fitness, mutation=mutation), until=until, life_cycle=life_cycle)


def large_grid() -> Scenario:
    """A grid of 10,000 demes with four genotypes."""
    return steps(dg.grid(100, 100, 0.01, 1000), 1e-5, until=300)


def for_the_choice() -> dict[str, Scenario]:
    """Scenarios of many kinds, for the choice that `auto` makes."""

    def with_loci(population: dg.Population, genotypes: dg.Genotypes) -> Scenario:
        return Scenario(population, genotypes, until=200, life_cycle=WRIGHT_FISHER)

    pulses = [dg.Change(1, fitness={"S": 0.7})]
    resistance = dg.Genotypes({"S": 1.5, "R": 1.05}, mutation={("S", "R"): 1e-4})
    expanding = dg.Genotypes({"S": 1.1, "R": 1.2}, mutation={("S", "R"): 1e-4})
    grid = dg.grid(30, 30, 0.001, 100)
    return {
        "The valley point": valley_point(),
        "One deme of 100, with rare mutations": steps(dg.clique(1, 0, 100), 1e-6, until=10_000),
        "A star of 4 demes of about 1e9": steps(valley_star(1e6), 1e-9, until=500),
        "A clique of 100 demes": steps(dg.clique(100, 1e-4, 1000), 1e-5, until=300),
        "A grid of 10,000 demes": large_grid(),
        "A grid of 900 demes of 100, with rare mutations": steps(grid, 1e-6, until=500),
        "A star under a ceiling, with a change in every generation": Scenario(
            valley_star(), resistance, changes=pulses, period=2, until=300, life_cycle=dg.Ceiling()
        ),
        "A grid of 900 demes under a ceiling, of which one is inhabited at first": Scenario(
            grid, expanding, start={"S": {465: 100}}, until=200, life_cycle=dg.Ceiling()
        ),
        "1,024 genotypes, of which about ten are present": with_loci(valley_star(), loci(1e-4)),
        "1,024 genotypes in demes of about 1e9": with_loci(valley_star(1e6), loci(1e-4)),
        "1,024 neutral genotypes in a star": with_loci(valley_star(), loci(1e-3, cost=0)),
        "1,024 neutral genotypes on a grid of 900 demes": with_loci(grid, loci(1e-4, cost=0)),
        "A grid of 100 demes, each with a genotype of its own": Scenario(
            dg.grid(10, 10, 1e-4, 100),
            dg.Genotypes(dict.fromkeys(range(100), 1)),
            start={deme: {deme: 100} for deme in range(100)},
            until=200,
            life_cycle=WRIGHT_FISHER,
        ),
    }
