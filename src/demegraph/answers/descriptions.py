"""Questions and answers in words, for the command line, the figures and `print(prediction)` alike."""

import math
from typing import TYPE_CHECKING

from demegraph.model.question import Question
from demegraph.model.starts import is_counts
from demegraph.model.strains import Strains
from demegraph.theory.errors import TRUSTED

if TYPE_CHECKING:
    from demegraph.answers.predict.prediction import Prediction

# The one name of this theory. Its chain is solved exactly, but it describes the model only in a limit.
RARE_MIGRATION_THEORY = "theory of rare migration, an approximation in which each deme holds one type"
MORAN_THEORY = "the exact chain of the Moran process"

# Chosen: a theory's chance may round to 0 below this, which is where the rare-migration solvers stop.
SMALLEST_CHANCE = 1e-250
# Chosen: demes whose chances differ by less than this share count as alike, and none is called the best.
SAME_CHANCE = 1e-6


def theory_in_words(question: Question) -> str:
    """Name the theory behind `fixation_probability` and `absorption_time` for this question."""
    return MORAN_THEORY if question.is_moran else RARE_MIGRATION_THEORY


def printable(line: str) -> str:
    """Escape control codes, which a deme's name must not send to the terminal."""
    characters = []
    for character in line:
        if character.isprintable():
            characters.append(character)
        else:
            characters.append(ascii(character).strip("'"))
    return "".join(characters)


def start_in_words(question: Question) -> str:
    """Say where the mutants are at time 0, as in "one mutant individual, placed by size"."""
    if is_counts(question.start):
        return "the given counts in each deme"

    drawn = question.start in ("uniform", "single")
    if drawn:
        deme = "one deme, drawn by size"
    else:
        deme = question.population.names[int(question.placement.weights.argmax())]

    if question.is_moran:
        return "one mutant, on a random node" if drawn else f"one mutant, on {deme}"
    if question.mutants is not None:
        return f"{_mutants_in_words(question.mutants)} in {deme}"
    if question.start == "single":
        return "one mutant individual, placed by size"
    if drawn:
        return "one mutant deme, drawn by size"
    return f"{deme}, fully mutant"


def _mutants_in_words(mutants: float) -> str:
    """A number below 1 is a share of the deme, and any other a count."""
    if mutants < 1:
        return f"{100 * mutants:g}% mutants"
    if mutants == 1:
        return "1 mutant"
    return f"{mutants:,.0f} mutants"


def fitness_in_words(strains: Strains) -> str:
    """Give the mutant's fitness with its selection coefficient, as in "1.02 (s = 0.02)"."""
    relative_fitness = strains.mutant_fitness / strains.wild_fitness
    if strains.mutant_death == strains.wild_death:
        return f"{strains.mutant_fitness:.12g} (s = {relative_fitness - 1:.4g})"
    # Selection then acts on the ratio of births to deaths. The rounding keeps a neutral mutant at 0.
    coefficient = round(relative_fitness * strains.wild_death / strains.mutant_death - 1, 14)
    return f"{strains.mutant_fitness:.12g} (s = {coefficient + 0.0:.4g}, counting the death rates)"


def chance_in_words(probability: float, low: float, high: float) -> str:
    """Give a chance with its interval. Only an interval of no width is called exact."""
    if low == high:
        return f"{probability:.6g} exactly"
    if probability > 0:
        return f"{probability:.3g} ({low:.3g} to {high:.3g})"
    # There is no estimate, or one of 0 that only means "too small to tell".
    if low > 0:
        return f"between {low:.3g} and {high:.3g}"
    if high < 1:
        return f"at most {high:.3g}"
    return "not known"


def _well_mixed_in_words(probability: float) -> str:
    """In one deme, fixation is always possible, so a 0 comes from rounding."""
    if math.isnan(probability):
        return "not known"
    if probability < SMALLEST_CHANCE:
        return f"at most {SMALLEST_CHANCE:g}"
    return f"{probability:.3g}"


def _establishment_entries(prediction: "Prediction") -> dict[str, str]:
    """Return the table's entries on establishment. There are none if the mutant can establish nowhere."""
    if prediction.best_deme is None:
        return {}
    if prediction.establishment_error <= TRUSTED:
        accuracy = f"to about {prediction.establishment_error:.0%}"
    else:
        accuracy = "for which these are too small"
    chance = f"{prediction.establishment:.6g}"
    entries = {"Chance to establish": f"{chance}, by the theory of large demes, {accuracy}"}

    by_deme = prediction.by_deme["establishment"]
    if by_deme.min() < by_deme.max() * (1 - SAME_CHANCE):
        entries["  best from"] = f"{prediction.best_deme}, with {by_deme.max():.6g}"
        entries["  worst from"] = f"{prediction.worst_deme}, with {by_deme.min():.6g}"
    return entries


def prediction_lines(prediction: "Prediction", question: Question, with_start: bool = False) -> list[str]:
    """Return the table of a prediction, with a label and a value on each line.

    Args:
        prediction: the answer.
        question: what it answers.
        with_start: whether to name the start, which a caller that has described the question leaves out.
    """
    entries = {}
    if with_start:
        entries["Start"] = start_in_words(question)
    entries["Mutant fitness"] = fitness_in_words(question.strains)
    entries["Chance of fixation"] = chance_in_words(prediction.probability, prediction.low, prediction.high)
    entries["  if well mixed"] = _well_mixed_in_words(prediction.well_mixed)
    entries |= _establishment_entries(prediction)
    if math.isfinite(prediction.time):
        rounded_time = float(f"{prediction.time:.2g}")
        entries["Time to fixation"] = f"roughly {rounded_time:,.10g} {question.life_cycle.time_unit}"
    entries["Method"] = prediction.method
    entries["Doubts"] = prediction.doubts[0] if prediction.doubts else "none"

    width = max(len(label) for label in entries)
    lines = [f"{label:<{width}}  {value}" for label, value in entries.items()]
    for doubt in prediction.doubts[1:]:
        lines.append(f"{'':<{width}}  {doubt}")
    return [printable(line) for line in lines]
