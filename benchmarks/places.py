"""Times the reading of a large table of places, which dispersal links through a spatial index.

Each reading runs in a process of its own, so that its peak of memory can be read. `measure` starts those
processes, and each of them runs the end of this file.
"""

import json
import sys
import time
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import demegraph as dg
from benchmarks.timing import Table, format_megabytes, format_seconds, in_new_process, peak_megabytes

PLACES = 100_000

# Chosen, in km: the first keeps every link that matters, and the second reaches the limit on links.
DISPERSAL_DISTANCES = (15, 45)


def _write_places(path: Path) -> None:
    """Scatter places evenly over the Earth, with unequal sizes."""
    rng = np.random.default_rng(1)
    longitudes = rng.uniform(-180, 180, PLACES)
    latitudes = np.degrees(np.arcsin(rng.uniform(-1, 1, PLACES)))
    sizes = rng.integers(100, 10_000, PLACES)
    lines = ["site,longitude,latitude,size"]
    for place in range(PLACES):
        lines.append(f"pond {place},{longitudes[place]:.5f},{latitudes[place]:.5f},{sizes[place]}")
    path.write_text("\n".join(lines))


def _read_here(path: str, distance: float) -> dict[str, float]:
    """Read the places in this process, and return the links, the processor's time and the peak of memory."""
    warnings.simplefilter("ignore", dg.DemegraphWarning)
    start = time.process_time()
    population = dg.read_graph(path, dispersal="exponential", dispersal_distance=distance, rate=0.01)
    elapsed = time.process_time() - start
    return {"links": len(population.edges.rate), "seconds": elapsed, "peak": peak_megabytes()}


def measure() -> dict[str, Table]:
    """Return the links, the time and the memory for each dispersal distance."""
    rows = [["Dispersal distance", "Links", "Time", "Whole process"]]
    with TemporaryDirectory() as folder:
        path = Path(folder) / "places.csv"
        _write_places(path)
        for distance in DISPERSAL_DISTANCES:
            result = in_new_process("places", path, distance, OPENBLAS_NUM_THREADS="1")
            costs = [format_seconds(result["seconds"]), format_megabytes(result["peak"])]
            rows.append([f"{distance} km", f"{result['links']:,}", *costs])
    return {"places": rows}


if __name__ == "__main__":
    print(json.dumps(_read_here(path=sys.argv[1], distance=float(sys.argv[2]))))
