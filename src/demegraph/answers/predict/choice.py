"""The second and third steps of `predict`: offer the analysis to each method, and choose among the estimates.

Choosing also makes the best estimate fit to be shown. It gets an interval that is true, even if no method can
be trusted, it is extended from the deciding demes to the whole graph, and it says what may be wrong with it.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from demegraph.answers.descriptions import SMALLEST_CHANCE
from demegraph.answers.predict.analysis import Analysis
from demegraph.answers.predict.method import Estimate, Method, no_duration
from demegraph.answers.predict.methods import all_methods, coexistence
from demegraph.answers.predict.proven_bounds import proven_bounds
from demegraph.answers.predict.sampling import runs_needed
from demegraph.answers.progress import progress_messages
from demegraph.engines.registry import WORTHWHILE_GAIN, hybrid_gain
from demegraph.model.checks import some
from demegraph.model.strains import NoSteadyState
from demegraph.theory.errors import TRUSTED
from demegraph.theory.failures import TheoryFailed

# Chosen: a theory that by its own error may be off by more than this factor gives no number at all.
WORST_GUESS_FACTOR = 10
# Chosen: an interval is wide if its ends differ by more than this factor.
WIDE_FACTOR = 2
# Chosen: an interval below this chance says that fixation is negligible, however wide it is. A simulation
# would need over a hundred million runs to narrow it to a quarter.
NEGLIGIBLE_CHANCE = 1e-6
# Chosen: advice never names fewer runs than this.
FEWEST_ADVISED_RUNS = 1000


class Offer(NamedTuple):
    """A method with its estimate."""

    method: Method
    estimate: Estimate


class Choice(NamedTuple):
    """The chosen method, with its estimate for the whole graph."""

    method: Method
    estimate: Estimate
    description: str  # of the method, and of the demes to which it was applied
    doubts: tuple[str, ...]  # about the chance of fixation
    reliable: bool  # whether the interval can be believed, however wide it may be


# Stands in where no method gives a number.
NO_METHOD = Method(
    applies=lambda analysis, earlier: False,
    estimate=lambda analysis: None,
    description=lambda analysis: "none: no theory holds, and no batch of a simulation was completed",
    duration=no_duration,
)


def collect_offers(analysis: Analysis) -> list[Offer]:
    """Offer the analysis to each method in turn, and return the estimates of those that give one."""
    offers: list[Offer] = []
    for method in all_methods():
        estimate = _ask(method, analysis, [offer.estimate for offer in offers])
        if estimate is None:
            continue
        if method.conclusive:
            return [Offer(method, estimate)]
        offers.append(Offer(method, estimate))
    return offers


def _ask(method: Method, analysis: Analysis, earlier: Sequence[Estimate]) -> Estimate | None:
    """Return the method's estimate, or None if it does not apply or fails."""
    if not isinstance(analysis.question.life_cycle, method.life_cycles):
        return None
    with progress_messages(lambda _: method.waiting_message):
        try:
            if method.applies(analysis, earlier):
                return method.estimate(analysis)
        except (TheoryFailed, NoSteadyState):  # another method may still answer
            pass
    return None


def choose(analysis: Analysis, offers: Sequence[Offer]) -> Choice:
    """Take the narrowest estimate that can be trusted, or else the best guess within proven bounds."""
    method, estimate = _best_offer(analysis, offers)
    if not estimate.trusted:
        estimate = _within_proven_bounds(analysis, estimate)
    doubts = _doubts_about_the_method(analysis, estimate)

    description = method.description(analysis)
    if not analysis.deciding.is_whole_graph:
        estimate = _for_the_whole_graph(analysis, estimate)
        if analysis.has_refuge and estimate.probability != 0:
            reason = "the wild type can hold out downstream of the source"
            method = coexistence.METHOD
            estimate = coexistence.coexisting(reason, estimate.high, analysis.asked.population.demes)
            description = method.description(analysis)
            doubts.append(estimate.doubt)
        else:
            description += f", for the source ({_names_of_deciding_demes(analysis)})"

    if estimate.high < SMALLEST_CHANCE and not estimate.impossible:
        estimate = estimate._replace(low=0.0, high=SMALLEST_CHANCE)  # a tiny number is not exactly 0

    reliable = not doubts
    if reliable and _is_wide(estimate):
        doubts.append(f"the interval is wide: {estimate.remedy or _remedy_for_a_theory(analysis, estimate)}")
    return Choice(method, estimate, description, tuple(doubts), reliable)


def _best_offer(analysis: Analysis, offers: Sequence[Offer]) -> Offer:
    usable = [offer for offer in offers if _is_usable(offer.estimate)]
    if usable:
        return min(usable, key=lambda offer: offer.estimate.rank())
    unknown_by_start = np.full(analysis.question.population.demes, np.nan)
    return Offer(NO_METHOD, Estimate(math.nan, 0.0, 1.0, unknown_by_start, trusted=False))


def _is_usable(estimate: Estimate) -> bool:
    """Whether the estimate is trusted, or at least likely to have the right order of magnitude."""
    if estimate.trusted:
        return True
    return 0 < estimate.probability <= WORST_GUESS_FACTOR * estimate.low


def _within_proven_bounds(analysis: Analysis, guess: Estimate) -> Estimate:
    """Replace an interval that is itself a guess by one that is certain."""
    low, high = proven_bounds(analysis)
    probability = float(np.clip(guess.probability, low, high))
    return guess._replace(probability=probability, low=low, high=high)


def _for_the_whole_graph(analysis: Analysis, estimate: Estimate) -> Estimate:
    """Extend an estimate for the source, since mutants that start anywhere else cannot fix."""
    source = analysis.deciding
    estimate = estimate.widened(source.error)
    by_start = np.zeros(len(source.demes))
    by_start[source.demes] = estimate.by_start
    return estimate._replace(
        probability=source.start_share * estimate.probability,
        low=source.start_share * estimate.low,
        high=source.start_share * estimate.high,
        by_start=by_start,
    )


def _names_of_deciding_demes(analysis: Analysis) -> str:
    names = analysis.asked.population.names
    return some([names[deme] for deme in np.flatnonzero(analysis.deciding.demes)], 3)


def _doubts_about_the_method(analysis: Analysis, estimate: Estimate) -> list[str]:
    """Return the reasons not to take this estimate at face value."""
    doubts = []
    if analysis.budget.limit.reached:
        doubts.append("the time ran out before every theory was solved. Allow more seconds")
    if not estimate.trusted:
        doubts.append(_no_method_holds(analysis, estimate))
    if estimate.doubt:
        doubts.append(estimate.doubt)
    if analysis.deciding.error > TRUSTED:
        doubts.append(
            "the source's demes lose emigrants at very different rates, and the method takes their mean. "
            "`demegraph simulate` with the same --start follows the whole network"
        )
    return doubts


def _no_method_holds(analysis: Analysis, estimate: Estimate) -> str:
    consequence = "there is no estimate" if math.isnan(estimate.probability) else "the value is a guess"
    doubt = f"no theory is known to be accurate here, so {consequence}"
    doubt += ", and the interval says only what is certain"
    if analysis.budget.runs == 0:
        return f"{doubt}. Leave out runs, which is 0, to allow a simulation"
    if analysis.budget.limit.reached:
        return doubt
    doubt += ". No simulation got far enough: allow more seconds"
    if hybrid_gain(analysis.question) >= WORTHWHILE_GAIN:
        doubt += (
            ". `demegraph simulate --engine hybrid` with the same --start is far faster, as an approximation "
            "of the same model for large demes"
        )
    return doubt


def _is_wide(estimate: Estimate) -> bool:
    return estimate.high > WIDE_FACTOR * estimate.low and estimate.high > NEGLIGIBLE_CHANCE


def _remedy_for_a_theory(analysis: Analysis, estimate: Estimate) -> str:
    """Advise as many runs as would measure a chance at the top of the theory's interval."""
    runs = runs_needed(estimate.high / analysis.deciding.start_share, TRUSTED)
    rounded_runs = 10 ** math.ceil(math.log10(max(runs, FEWEST_ADVISED_RUNS)))
    return (
        f"the theory gives little more than a bound. Setting runs to {rounded_runs:,} or more would narrow it"
    )
