"""Writes trajectories as they come, and keeps only what their figure shows."""

import signal
import warnings
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from demegraph.answers.trajectories import blocks, table
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT
from demegraph.model.timetable import timetable
from demegraph.output import write_csv
from demegraph.pipeline.config.schema import Series
from demegraph.pipeline.points import build, labels, recipes
from demegraph.pipeline.provenance import asked, stamp, write_parquet

SHOWN_DEMES = 11
KEPT = 1_000_000  # runs x times, from which the bands are taken
ALL = "All demes"


@contextmanager
def _ctrl_c_waits() -> Iterator[None]:
    """Until some rows are written."""
    pressed: list[object] = []
    before = signal.signal(signal.SIGINT, lambda *event: pressed.append(event))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
    if pressed:
        raise KeyboardInterrupt


class Recording:
    """The mutant's frequency in the first runs: in the whole population, and in a few of its demes."""

    def __init__(self, question: Question, times: np.ndarray, runs: int, among: int = 1):
        self.question, self.times, self.wanted, self.runs = question, times, runs, 0
        population = question.population
        order = np.lexsort((-population.capacity, question.placement.weights < 1))  # the start, then by size
        self.shown = np.sort(order[:SHOWN_DEMES])
        self.names = [ALL, *(population.names[deme] for deme in self.shown)]
        self._kept = np.empty(
            (min(runs, max(KEPT // among // len(times), 1)), len(times), len(self.names)), np.float32
        )

    @property
    def frequencies(self) -> np.ndarray:
        """By run, time and panel. NaN in an empty deme."""
        return self._kept[: self.runs]

    def tables(self, seed: int, progress: bool) -> Iterator[pd.DataFrame]:
        """Simulate. Ctrl-C ends it early, with `runs` below `wanted`."""
        try:
            for counts in blocks(self.question, self.times, self.wanted, seed, progress):
                room = self._kept[self.runs : self.runs + len(counts)]
                some = counts[: len(room)]
                some = np.concatenate(
                    [some.sum(axis=2, keepdims=True, dtype=float), some[:, :, self.shown]], 2
                )
                with np.errstate(invalid="ignore"):
                    room[:] = some[..., MUTANT] / some.sum(axis=3)
                rows = table(self.question, self.times, self.runs, counts)
                self.runs += len(counts)
                with _ctrl_c_waits():
                    yield rows
        except KeyboardInterrupt:
            if not self.runs:
                raise

    def bands(self) -> pd.DataFrame:
        """For each panel and time: the mean, the median, the central 90%, and the runs without mutants."""
        tables = []
        for panel, name in enumerate(self.names):
            values = self.frequencies[:, :, panel]
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", RuntimeWarning)  # a deme that is empty in every run
                low, median, high = np.nanquantile(values, [0.05, 0.5, 0.95], axis=0)
                mean = np.nanmean(values, axis=0, dtype=float)
            columns = {"mean": mean, "median": median, "low": low, "high": high}
            columns |= {"lost": np.mean(~(values > 0), axis=0), "runs": len(values)}
            tables.append(pd.DataFrame({"deme": name, "time": self.times} | columns))
        return pd.concat(tables, ignore_index=True)


def record(recordings: Sequence[Recording], seed: int, path: Path | None, study: bool = False) -> None:
    """Run them. A study's rows also get the number of their `point`."""
    tables = (
        rows.assign(point=point) if study else rows
        for point, recording in enumerate(recordings)
        for rows in recording.tables(seed, progress=not study)
    )
    if path is None:
        deque(tables, maxlen=0)
    elif path.suffix.lower() == ".csv":
        write_csv(tables, path)
    else:
        points = {str(point): asked([each.question]) for point, each in enumerate(recordings)}
        about = stamp("trajectories", seed, **({"points": points} if study else points["0"]))
        write_parquet(map(_arrow, tables), about, path)


def _arrow(rows: pd.DataFrame) -> pa.Table:
    """In the same types for every point, whatever its life cycle and its number of demes."""
    found = pa.Table.from_pandas(rows.astype({"time": float}), preserve_index=False)
    return found.set_column(2, "deme", found["deme"].cast(pa.dictionary(pa.int32(), pa.string())))


def record_series(series: Series, seed: int, scale: float, path: Path) -> pd.DataFrame:
    """Write the trajectories of a study's points, and return their bands."""
    wanted, points = series.trajectories, list(map(build, recipes(series)))
    assert wanted
    runs = max(1, round(wanted.runs * scale))
    recordings = [
        Recording(
            point.question, timetable(point.question, wanted.until, wanted.every, runs), runs, len(points)
        )
        for point in points
    ]
    record(recordings, seed, path, study=True)
    tables = [each.bands().assign(point=at, **labels(points[at])) for at, each in enumerate(recordings)]
    return pd.concat(tables, ignore_index=True)
