"""The commands that answer a question: each computes, prints, and then saves and draws."""

import warnings
from typing import Any

import numpy as np
from tqdm import tqdm

from demegraph.answers.progress import solving
from demegraph.cli import printing, saving
from demegraph.cli.request import Request
from demegraph.engines.registry import APPROXIMATIONS
from demegraph.model.checks import DemegraphWarning, refusal
from demegraph.model.structure import components
from demegraph.theory.persistence import rough_duration, structure_notices
from demegraph.theory.rare.chains import QUICK
from demegraph.theory.rare.validity import doubts


def _notice(text: str) -> None:
    warnings.warn(text, DemegraphWarning, stacklevel=1)


def _notice_structure(request: Request) -> None:
    parts = components(request.questions[0].population)
    trimmable = not parts.connected and np.bincount(parts.label).max() > 1
    for text in structure_notices(request.questions[0]):
        _notice(f"{text}. --largest-component keeps the connected part" if trimmable else text)


def theory(request: Request) -> None:
    from demegraph.answers.classification import classify
    from demegraph.answers.rare import theory_row
    from demegraph.theory.rare.fixation import probability

    first, questions = request.questions[0], request.questions
    demes, wild = first.population.demes, first.strains
    with solving(demes, len(questions)):
        for question in questions:
            value = probability(question)
            if demes > QUICK:  # the rest may take a while
                printing.early(question.strains.mutant_fitness, value, request.as_json)
    with solving(demes, 2 * len(questions) + 4):
        rows = list(map(theory_row, tqdm(questions, "solving", delay=1, leave=False, disable=None)))
        rates: dict[str, Any] = {"wild_fitness": wild.wild_fitness, "death": wild.wild_death}
        kind, *span = classify(first.population, progress=True, life_cycle=first.life_cycle, **rates)
    printing.theory(request, {"classification": kind, "classification_range": span}, rows)
    if request.plot:
        saving.plot_curve(request, request.plot, [])


def simulate(request: Request, settings: dict[str, Any]) -> None:
    from demegraph.answers.simulation import simulate_each, simulation_row
    from demegraph.engines.common.runner import Interrupted

    _notice_structure(request)
    approximate, partial = settings["engine"] in APPROXIMATIONS, False
    for doubt in (text for each in request.questions if approximate for text in doubts(each)):
        _notice(doubt)
    try:
        tables = simulate_each(request.questions, progress=True, **settings)
    except Interrupted as stop:
        if not stop.runs:
            raise
        tables, partial = stop.runs, True
    request = request._replace(questions=request.questions[: len(tables)])
    pairs = zip(request.questions, tables, strict=True)
    rows = [simulation_row(question, runs, settings["max_time"]) for question, runs in pairs]
    about = {"seed": settings["seed"], "approximation": approximate, "partial": partial}
    printing.simulation(request, about | {"max_time": settings["max_time"]}, rows)
    if request.output:
        saving.save_runs(request, request.output, tables, settings)
    if partial:
        raise KeyboardInterrupt
    if request.plot:
        saving.plot_curve(request, request.plot, rows)


def predict(request: Request, seconds: float, seed: int, runs: int | None) -> None:
    from demegraph.answers.predict.prediction import predict_question

    _notice_structure(request)
    found = [predict_question(question, seconds, seed, runs) for question in request.questions]
    rows = [question.rates | vars(each) for question, each in zip(request.questions, found, strict=True)]
    printing.prediction(request, {"seed": seed}, rows)
    if request.output:
        saving.save_demes(request, request.output, rows, seed)
    if request.plot:
        saving.plot_map(request, request.plot, rows, seconds)


def trajectories(request: Request, until: float | None, every: float | None, runs: int, seed: int) -> None:
    from demegraph.model.timetable import MAX_TIME, timetable
    from demegraph.pipeline.recording import Recording, record

    question, *others = request.questions
    if others:
        given = [each.strains.mutant_fitness for each in request.questions]
        raise refusal("--mutant-fitness", given, "one value; a study can draw trajectories for several")
    if until is None:
        until = min(float(f"{max(rough_duration(question), 10):.2g}"), MAX_TIME)
    recording = Recording(question, timetable(question, until, every, runs), runs)
    record([recording], seed, request.output)
    bands = recording.bands()
    printing.trajectories(request, bands, recording.runs, runs, seed)
    if (lost := bands["lost"][len(recording.times) - 1]) > 0.9 and question.partial:
        _notice(f"the mutant is lost in {lost:.0%} of the runs; to see it spread, start with more --mutants")
    if recording.runs < runs:
        raise KeyboardInterrupt
    if request.plot:
        saving.plot_frequencies(request, request.plot, bands, recording.frequencies)
