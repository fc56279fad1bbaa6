"""The methods of `predict`, one in each file."""

from importlib import import_module

from demegraph.answers.predict.method import Method

# The files of this folder, in the order in which they are tried: the conclusive ones, then quick before slow.
METHOD_FILES = [
    "shut_out",
    "coexistence",
    "moran_chain",
    "large_demes",
    "neutral",
    "upper_bound",
    "rare_migration",
    "coarse_simulation",
    "exact_simulation",
]


def all_methods() -> list[Method]:
    """Return the record of each method, in the order in which they are tried."""
    return [import_module(f"{__name__}.{name}").METHOD for name in METHOD_FILES]
