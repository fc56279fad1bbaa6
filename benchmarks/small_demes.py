"""Times `lazy` on demes so small that they may die out, which it must allow for while they rest."""

from itertools import product

from benchmarks.timing import Case, Table, format_number, format_seconds, in_turns, per_run

# Chosen: from demes that soon die out to ones that practically never do, which are the reference.
CAPACITIES = (5, 10, 15, 20, 23, 30)
REFERENCE_CAPACITY = 30

# Chosen: the paper's migration rate, and one at which a deme waits a million times longer for a migrant.
RATES = {"m = 1e-6": 1e-6, "m = 1e-12": 1e-12}

# Chosen: enough runs that the tables are a small part of the time.
RUNS = 4000


def measure() -> dict[str, Table]:
    """Return the time of one run for each capacity and rate."""
    timers = {}
    for capacity, rate in product(CAPACITIES, RATES.values()):
        timers[capacity, rate] = per_run(Case(capacity=capacity, rate=rate), "lazy", RUNS)
    run_seconds = in_turns(timers)

    header = ["K"]
    for label in RATES:
        header += [label, f"Against K = {REFERENCE_CAPACITY}"]
    rows = [header]
    for capacity in CAPACITIES:
        row = [str(capacity)]
        for rate in RATES.values():
            ratio = run_seconds[capacity, rate] / run_seconds[REFERENCE_CAPACITY, rate]
            row += [format_seconds(run_seconds[capacity, rate]), format_number(ratio)]
        rows.append(row)
    return {"small": rows}
