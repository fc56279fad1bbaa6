"""The ways in which a theory can fail on a question that is itself valid.

A caller that has another method to fall back on catches these, and lets a real refusal of the input pass.
They are InputErrors all the same, because that is the one error that the public functions promise to raise.
"""

from demegraph.model.checks import InputError


class TheoryFailed(InputError):
    """A theory has no answer to a valid question."""


class NotConverged(TheoryFailed):
    """An iterative solver did not reach its tolerance."""


class OutOfTime(TheoryFailed):
    """The time limit of `clock.limited` passed before the theory was solved."""


class OutOfReach(TheoryFailed):
    """The rare-migration chain of a graph has too many states, or rates too far apart, for its solvers."""

    advice = "`demegraph predict` answers for any size; `simulate --engine coarse` runs this chain"

    def __init__(self, reason: str):
        super().__init__(f"{reason}. {self.advice}")


class MoranOutOfReach(OutOfReach):
    """The same for the chain of a Moran process."""

    advice = "`demegraph predict` and `demegraph simulate` answer for any size"
