"""All that defines what happens to a mutant, as one value."""

from dataclasses import dataclass, field

from demegraph.model.population import Population
from demegraph.model.starts import Placement, Start, is_counts, place
from demegraph.model.strains import Strains


@dataclass(frozen=True)
class Question:
    """One that exists is valid: its start has been placed, once, and cannot be changed."""

    population: Population
    strains: Strains
    start: Start = "uniform"
    placement: Placement = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "placement", place(self.population, self.strains, self.start))
        for array in self.placement:
            array.flags.writeable = False
        if is_counts(self.start):
            object.__setattr__(self, "start", tuple(map(tuple, self.placement.seeded.tolist())))
