"""Writes trajectories as they come, and keeps in memory only what their figure shows."""

import math
import signal
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from demegraph.answers.trajectories import blocks, counting_engine, table
from demegraph.engines.registry import APPROXIMATIONS, ENGINES
from demegraph.model.plates import plates_of
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT
from demegraph.model.timetable import timetable
from demegraph.output import write_csv
from demegraph.pipeline.config.schema import Series
from demegraph.pipeline.plan import scaled_runs
from demegraph.pipeline.points import build, labels, recipes, trajectories_engine
from demegraph.pipeline.provenance import approximations, asked, stamp, write_parquet

# Chosen: with the whole population, these demes fill a figure of twelve panels.
SHOWN_DEMES = 11

# Chosen: the bands come from at most this many runs x times, which take 48 MB in twelve panels.
MAX_KEPT_VALUES = 1_000_000

# Chosen: a band holds the central 90% of the runs, and the median is its line.
BAND_QUANTILES = (0.05, 0.5, 0.95)

WHOLE_POPULATION = "All demes"


@contextmanager
def _deferring_ctrl_c() -> Iterator[None]:
    """Hold a Ctrl-C back until the block has ended, so that it cannot tear a table that is being written."""
    presses: list[object] = []
    previous_handler = signal.signal(signal.SIGINT, lambda number, frame: presses.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous_handler)
    if presses:
        raise KeyboardInterrupt


class Recording:
    """The mutant's frequency in the first runs of a question: in the whole population, and in a few demes.

    Attributes:
        wanted_runs: how many runs were asked for.
        runs: how many are done.
        shown_demes: the demes that get a panel.
        panels: the name of each panel, of which the first is the whole population.
    """

    def __init__(
        self, question: Question, times: np.ndarray, runs: int, recordings: int = 1, engine: str = "auto"
    ):
        """`recordings` is the number of recordings that share the memory, this one included."""
        self.question = question
        self.engine = counting_engine(engine, question)
        self.doubts = [*question.population.doubts, *ENGINES[self.engine].doubts(question)]
        self.times = times
        self.wanted_runs = runs
        self.runs = 0

        # The deme in which the mutants are sure to start comes first, and then the largest demes.
        population = question.population
        is_other_deme = question.placement.weights < 1
        by_interest = np.lexsort((-population.capacity, is_other_deme))
        self.shown_demes = shown_demes(population.names, by_interest, population.capacity)
        self.panels = [WHOLE_POPULATION, *(population.names[deme] for deme in self.shown_demes)]

        pages = math.ceil(len(self.panels) / (SHOWN_DEMES + 1))  # A plate has more than twelve panels.
        affordable_runs = max(MAX_KEPT_VALUES // recordings // pages // len(times), 1)
        kept_runs = min(runs, affordable_runs)
        self._frequencies = np.empty((kept_runs, len(times), len(self.panels)), np.float32)

    @property
    def frequencies(self) -> np.ndarray:
        """The mutant's frequency by run, time and panel. It is NaN in an empty deme."""
        return self._frequencies[: self.runs]

    def tables(self, seed: int, progress: bool) -> Iterator[pd.DataFrame]:
        """Simulate, and yield the rows of a few runs at a time. Ctrl-C raises KeyboardInterrupt as usual."""
        for counts in blocks(self.question, self.engine, self.times, self.wanted_runs, seed, progress):
            self._keep_frequencies(counts)
            rows = table(self.question, self.engine, self.times, self.runs, counts)
            self.runs += len(counts)
            yield rows

    def _keep_frequencies(self, counts: np.ndarray) -> None:
        """Take in the counts of the next runs, by run, time, deme and type, as far as there is room."""
        room = self._frequencies[self.runs : self.runs + len(counts)]
        counts = counts[: len(room)]
        in_all_demes = counts.sum(axis=2, keepdims=True, dtype=float)
        by_panel = np.concatenate([in_all_demes, counts[:, :, self.shown_demes]], axis=2)
        with np.errstate(invalid="ignore"):
            room[:] = by_panel[..., MUTANT] / by_panel.sum(axis=3)

    def bands(self) -> pd.DataFrame:
        """The table of `frequency_bands` for the runs that were kept."""
        return frequency_bands(self.frequencies, self.times, self.panels)


def shown_demes(names: Sequence[str], by_interest: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The demes that get a panel: all the wells of a plate, or else the first few of those given."""
    if sizes.max() == 1:  # A frequency that is always 0 or 1, as on a Moran graph, makes no curve.
        return np.zeros(0, int)
    if plates_of(names) is not None:
        return np.arange(len(names))
    return np.sort(by_interest[:SHOWN_DEMES])


def frequency_bands(by_panel: np.ndarray, times: np.ndarray, panels: Sequence[str]) -> pd.DataFrame:
    """For each panel and time: the mean, the median, the central 90%, and the share without mutants.

    `by_panel` holds the mutant's frequency by run, time and panel.
    """
    tables = []
    for index, panel in enumerate(panels):
        frequencies = by_panel[:, :, index]
        with warnings.catch_warnings():
            # NumPy warns about a deme that is empty in every run.
            warnings.simplefilter("ignore", RuntimeWarning)
            low, median, high = np.nanquantile(frequencies, BAND_QUANTILES, axis=0)
            mean = np.nanmean(frequencies, axis=0, dtype=float)
        has_mutants = frequencies > 0
        columns = {
            "deme": panel,
            "time": times,
            "mean": mean,
            "median": median,
            "low": low,
            "high": high,
            "lost": np.mean(~has_mutants, axis=0),
            "runs": len(frequencies),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def record(recordings: Sequence[Recording], seed: int, path: Path | None) -> None:
    """Run the one recording of a command, and write its rows to a CSV or Parquet file if there is a path.

    Ctrl-C keeps the runs that are done. The caller sees that from the recording's `runs`, and must say so.
    """
    (recording,) = recordings
    tables = _until_ctrl_c(recording, seed)
    if path is None:
        for _ in tables:
            pass
    elif path.suffix.lower() == ".csv":
        write_csv(tables, path)
    else:
        provenance = stamp("trajectories", seed, **asked([recording.question]) | _caveats(recordings))
        write_parquet(map(_as_arrow, tables), provenance, path)


def _caveats(recordings: Sequence[Recording]) -> dict[str, Any]:
    """The doubts and the approximations of some recordings, for a provenance."""
    doubts = [doubt for recording in recordings for doubt in recording.doubts]
    return {
        "doubts": list(dict.fromkeys(doubts)),
        "approximations": approximations(recording.engine for recording in recordings),
    }


def _until_ctrl_c(recording: Recording, seed: int) -> Iterator[pd.DataFrame]:
    """A recording's tables, which end early at a Ctrl-C unless no run is done yet."""
    try:
        for rows in recording.tables(seed, progress=True):
            with _deferring_ctrl_c():
                yield rows
    except KeyboardInterrupt:
        if recording.runs == 0:
            raise


def _as_arrow(rows: pd.DataFrame) -> pa.Table:
    """The rows in the same types for every point, whatever its life cycle and its number of demes."""
    arrow = pa.Table.from_pandas(rows.astype({"time": float}), preserve_index=False)
    demes = arrow["deme"].cast(pa.dictionary(pa.int32(), pa.string()))
    return arrow.set_column(arrow.column_names.index("deme"), "deme", demes)


def _study_tables(recordings: Sequence[Recording], seed: int) -> Iterator[pa.Table]:
    for number, recording in enumerate(recordings):
        for rows in recording.tables(seed, progress=False):
            yield _as_arrow(rows.assign(point=number))


def record_series(
    series: Series, seed: int, scale: float, path: Path, default_engine: str = "auto"
) -> pd.DataFrame:
    """Write the trajectories of a study's points, and return their bands.

    Ctrl-C leaves no file, because the workflow takes any file that it finds for complete.
    """
    wanted = series.trajectories
    assert wanted
    runs = scaled_runs(wanted.runs, scale)
    points = [build(recipe) for recipe in recipes(series)]
    engine = trajectories_engine(series, default_engine)

    recordings = []
    questions = {}
    for number, point in enumerate(points):
        times = timetable(point.question, wanted.until, wanted.every, runs)
        recordings.append(Recording(point.question, times, runs, len(points), engine))
        questions[str(number)] = asked([point.question])
    provenance = stamp("trajectories", seed, points=questions, **_caveats(recordings))
    write_parquet(_study_tables(recordings, seed), provenance, path)

    tables = []
    for number, recording in enumerate(recordings):
        bands = recording.bands().assign(point=number, **labels(points[number]))
        if recording.doubts:
            bands["doubts"] = "; ".join(recording.doubts)
        if recording.engine in APPROXIMATIONS:
            bands["approximation"] = APPROXIMATIONS[recording.engine]
        tables.append(bands)
    return pd.concat(tables, ignore_index=True)
