"""Which epoch holds when. A run counts the changes that it has passed, through all periods, in one number."""

import numpy as np

from demegraph.jit import inline
from demegraph.model.law import NO_PERIOD, Epochs


@inline
def epoch_after(epochs: Epochs, changes: int) -> int:
    """The epoch that holds after so many changes. The return to the first epoch counts as a change too."""
    return changes % len(epochs.begin)


@inline
def next_change(epochs: Epochs, changes: int) -> float:
    """The time of the change that follows so many others, or infinity if none does."""
    periods, epoch = divmod(changes + 1, len(epochs.begin))
    if periods > 0 and epochs.period == NO_PERIOD:
        return np.inf
    return periods * epochs.period + epochs.begin[epoch]
