"""The parameters at which the claims are checked. Most are those of the paper's figures."""

import numpy as np

from demegraph.paper.expansions import Setting

# arXiv:2012.06913, Figs. 1 and 2: five demes with a capacity of 100, a death rate of 0.1, and migration rates
# that are small multiples of 1e-6. The capacity and the death rate are also the defaults of the model.
DEMES = 5
CAPACITY = 100
DEATH = 0.1
RATE = 1e-6

# Derived: the steady size K (1 - g / f) of a wild-type deme, whose fitness is 1.
DEME_SIZE = 90

# Derived: the capacity of the well-mixed population that the graphs are compared with.
TOTAL_CAPACITY = DEMES * CAPACITY

# arXiv:2012.06913, Fig. S7: the doublet has one ordinary deme, and one that holds all the rest.
DOUBLET_CAPACITIES = (CAPACITY, TOTAL_CAPACITY - CAPACITY)

# Chosen: a deleterious and a beneficial mutant under weak selection (N |s| < 1) and under stronger selection.
# The fitness 1 is left out, because the printed formulas are 0/0 there.
FITNESSES = (0.97, 0.995, 1.002, 1.03)

# Chosen: the range over which our figures draw their curves, in steps of 0.005.
CURVE_FITNESSES = np.linspace(0.96, 1.07, 23)


def paper_setting(demes: int, alpha: float, fitness: float) -> Setting:
    """Return the setting of a graph whose demes have the paper's capacity and death rate."""
    return Setting(demes=demes, alpha=alpha, size=DEME_SIZE, epsilon=fitness - 1, death=DEATH)
