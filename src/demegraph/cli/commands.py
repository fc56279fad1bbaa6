"""The commands that answer a question. Each gets its answer, prints it, and then saves and draws it.

Printing comes first, so that a failure to write a file does not lose the answer. A command imports only the
methods that it uses, since the others would make it wait for their libraries.
"""

from typing import TYPE_CHECKING

import numpy as np
from tqdm import tqdm

from demegraph.answers.progress import solving
from demegraph.cli import printing, saving
from demegraph.cli.notices import warn
from demegraph.cli.request import Request
from demegraph.engines.registry import ENGINES, choose_engine
from demegraph.model.checks import refusal
from demegraph.model.question import Question
from demegraph.model.structure import components
from demegraph.model.timetable import default_end, timetable
from demegraph.theory.persistence import rough_duration, structure_notices
from demegraph.theory.rare.chains import QUICK
from demegraph.theory.rare.validity import doubts as rare_migration_doubts

if TYPE_CHECKING:
    from demegraph.cli.scenario_file import ScenarioRequest
    from demegraph.pipeline.recording import Recording

# Chosen: a progress message reckons with this many solves of the chain for a fitness's mean times, and with
# this many for the classification.
SOLVES_FOR_TIMES = 2
SOLVES_FOR_CLASSIFICATION = 4
# Chosen: trajectories get a notice if the mutant is lost in more than this share of the runs.
MOSTLY_LOST = 0.9
# Chosen: they also get one if their default end leaves both types in more than this share of the runs.
MOSTLY_MIXED = 0.5


def _warn_of_structure(question: Question) -> None:
    """Say which demes cannot be reached, and name the option that would leave them out."""
    groups = components(question.population)
    largest_group = np.bincount(groups.label).max()
    can_be_trimmed = not groups.connected and largest_group > 1
    for notice in structure_notices(question):
        if can_be_trimmed:
            notice += ". --largest-component keeps the connected part"
        warn(notice)


def predict(request: Request, seconds: float, seed: int, runs: int | None) -> None:
    """Answer `demegraph predict`."""
    from demegraph.answers.predict.prediction import predict_question, public_values

    _warn_of_structure(request.question)
    predictions = []
    rows = []
    for question in request.questions:
        prediction = predict_question(question, seconds, seed, runs)
        predictions.append(prediction)
        rows.append(question.rates | public_values(prediction))

    printing.prediction(request, predictions, rows, seed)
    if request.output:
        saving.save_demes(request, request.output, predictions, seed)
    if request.plot:
        from demegraph.plots.predictions import prediction_figure

        prediction_figure(request.questions, predictions, seconds, request.title, request.plot)


def theory(request: Request) -> None:
    """Answer `demegraph theory`."""
    from demegraph.answers.classification import classify
    from demegraph.answers.rare import theory_row
    from demegraph.theory.rare.fixation import probability

    questions = request.questions
    population = request.question.population
    strains = request.question.strains

    # The probabilities are solved first, because on a large graph the rest takes several times as long.
    with solving(population.demes, len(questions)):
        for question in questions:
            chance = probability(question)
            if population.demes > QUICK:
                printing.early_probability(question.strains.mutant_fitness, chance, request.as_json)

    rows = []
    with solving(population.demes, SOLVES_FOR_TIMES * len(questions) + SOLVES_FOR_CLASSIFICATION):
        for question in tqdm(questions, "solving", delay=1, leave=False, disable=None):
            row: printing.Row = dict(theory_row(question))
            row["doubts"] = [*rare_migration_doubts(question), *population.doubts]
            rows.append(row)
        kind, lowest_fitness, highest_fitness = classify(
            population,
            wild_fitness=strains.wild_fitness,
            death=strains.wild_death,
            life_cycle=request.question.life_cycle,
            progress=True,
        )

    printing.theory(request, rows, kind, (lowest_fitness, highest_fitness))
    if request.plot:
        from demegraph.plots.curves import curve_figure

        curve_figure(request.questions, [], request.title, request.plot)


def simulate(
    request: Request, runs: int, seed: int, engine: str, threads: int, max_time: float | None
) -> None:
    """Answer `demegraph simulate`. After Ctrl-C, the runs that have ended are still printed and saved."""
    from demegraph.answers.simulation import simulate_each, simulation_row
    from demegraph.engines.common.runner import Interrupted

    _warn_of_structure(request.question)
    engine_doubts = []
    for question in request.questions:
        doubts = ENGINES[choose_engine(engine, question)].doubts(question)
        engine_doubts.append(doubts)
        for doubt in doubts:
            warn(doubt)

    interrupted = False
    try:
        tables = simulate_each(request.questions, runs, seed, engine, threads, max_time, progress=True)
    except Interrupted as interruption:
        if not interruption.runs:
            raise
        interrupted = True
        tables = interruption.runs
        request = request._replace(questions=request.questions[: len(tables)])

    rows = []
    for question, table, doubts in zip(request.questions, tables, engine_doubts, strict=False):
        row = simulation_row(question, table, max_time)
        row["doubts"] = [*doubts, *question.population.doubts]
        rows.append(row)

    printing.simulation(request, rows, seed, max_time, engine, interrupted)
    if request.output:
        saving.save_runs(request, request.output, tables, seed, max_time)
    if interrupted:
        raise KeyboardInterrupt
    if request.plot:
        from demegraph.plots.curves import curve_figure

        curve_figure(request.questions, rows, request.title, request.plot)


def trajectories(
    request: Request, until: float | None, every: float | None, runs: int, seed: int, engine: str
) -> None:
    """Answer `demegraph trajectories`. After Ctrl-C, the runs that have ended are still printed and saved."""
    from demegraph.pipeline.recording import Recording, record

    if len(request.questions) > 1:
        fitnesses = [question.strains.mutant_fitness for question in request.questions]
        raise refusal("--mutant-fitness", fitnesses, "one value; a study can draw trajectories for several")
    question = request.question
    end = default_end(rough_duration(question)) if until is None else until

    recording = Recording(question, timetable(question, end, every, runs), runs, engine=engine)
    record([recording], seed, request.output)
    interrupted = recording.runs < runs

    printing.trajectories(request, recording, seed, interrupted)
    _warn_of_dull_trajectories(recording, end_was_chosen=until is not None)
    if interrupted:
        raise KeyboardInterrupt
    if request.plot:
        from demegraph.plots.trajectories import recording_figure

        recording_figure(recording, request.title, request.plot)


def _warn_of_dull_trajectories(recording: "Recording", end_was_chosen: bool) -> None:
    """Say what to change if the mutant is nearly always lost, or if the default end came too soon."""
    # The frequencies are by run, time and panel, and the first panel is the whole population.
    final_frequency = recording.frequencies[:, -1, 0]
    has_mutants = final_frequency > 0

    lost = np.mean(~has_mutants)
    if lost > MOSTLY_LOST and recording.question.partial:
        warn(f"the mutant is lost in {lost:.0%} of the runs; to see it spread, start with more --mutants")

    mixed = np.mean(has_mutants & (final_frequency < 1))
    if mixed > MOSTLY_MIXED and not end_was_chosen:
        warn(
            f"both types are still present in {mixed:.0%} of the runs at the end, at time "
            f"{recording.times[-1]:g}; a later --until shows whether one is lost, or they coexist"
        )


def evolve(request: "ScenarioRequest") -> None:
    """Answer `demegraph evolve`. After Ctrl-C, the runs that have ended are still printed and saved."""
    from demegraph.answers.evolve.evolution import InterruptedEvolution, evolve_scenario

    interrupted = False
    try:
        result = evolve_scenario(
            request.scenario,
            request.runs,
            request.seed,
            request.engine,
            request.times,
            request.threads,
            progress=True,
        )
    except InterruptedEvolution as interruption:
        if interruption.result is None:
            raise
        interrupted = True
        result = interruption.result

    printing.evolution(request, result, interrupted)
    if request.output:
        saving.save_evolution(request, request.output, result, "runs", interrupted)
    if request.counts:
        saving.save_evolution(request, request.counts, result, "counts", interrupted)
    if interrupted:
        raise KeyboardInterrupt
    if request.plot:
        from demegraph.plots.evolution import evolution_figure

        evolution_figure(result, request.title, request.plot)
