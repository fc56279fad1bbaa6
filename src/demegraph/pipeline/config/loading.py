"""Merges and checks the config, once and before any job. Imports no numba, pandas or matplotlib.

`load_config` merges the layers, completes each series with the defaults, has `schema.py` validate the result,
and keeps what `only` asks for. `check_points` then builds the points.
"""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from demegraph.model.checks import InputError, one_of, refusal
from demegraph.output import user_path
from demegraph.pipeline.config.evolution_series import is_evolution, with_scenario_gathered
from demegraph.pipeline.config.schema import Reading, Series, Settings, Text
from demegraph.pipeline.config.series_checks import check_points as check_points
from demegraph.pipeline.config.series_checks import errors_at
from demegraph.pipeline.config.yaml_scalars import read_yaml as read_yaml
from demegraph.pipeline.extensions import FIGURES, REPORTS
from demegraph.pipeline.networks import GRAPHS
from demegraph.pipeline.points import REPLACEMENTS
from demegraph.readers.options import OPTIONS

# The keys of a series that name files.
PATH_KEYS = ("file", *(key for key, option in OPTIONS.items() if option.kind == "path"))

# Chosen: at four bytes a character, a stem and its longest ending fit into a file name of 255 bytes.
MAX_STEM_LENGTH = 50


def load_config(layers: Sequence[Mapping[str, Any]], folders: Sequence[Path] = ()) -> Settings:
    """Merge the layers of a config, and keep the figures and studies that it asks for.

    Args:
        layers: each lies over those before it.
        folders: where a series' file is sought if the working folder does not have it.
    """
    merged: dict[str, Any] = {}
    for layer in layers:
        merged = merge(merged, layer)
    settings = _validated(_completed(merged, folders))
    outdir = _checked_outdir(settings.outdir)
    _check_figures(settings)
    _check_study_names(settings)

    only = settings.only or _default_only(settings)
    wanted = set(only)
    for name in only:
        one_of("only", name, [*settings.figures, *settings.studies, *REPORTS])
        wanted.update(REPORTS.get(name, ()))
    figures = {name: figure for name, figure in settings.figures.items() if name in wanted}
    studies = {name: study for name, study in settings.studies.items() if name in wanted}
    if not figures and not studies:
        raise InputError("figures and studies are both empty; one of them must name something to make")
    changes = {"outdir": outdir, "only": only, "figures": figures, "studies": studies}
    return settings.model_copy(update=changes)


def merge(lower: Any, upper: Any) -> Any:
    """Lay one layer over another. Mappings merge key by key, and anything else replaces."""
    if not isinstance(upper, Mapping):
        return upper
    merged = dict(lower) if isinstance(lower, Mapping) else {}
    for key, value in upper.items():
        merged[key] = merge(merged.get(key), value)
    return merged


def file_name(name: str) -> str:
    """The stem of a figure's or a study's files."""
    stem = re.sub(r"[^\w-]+", "_", name).strip("_-")
    return stem[:MAX_STEM_LENGTH] or "study"


def drawings(settings: Settings) -> dict[str, dict[str, Series]]:
    """The series of each figure and each study, by the stem of its files."""
    studies = {file_name(name): {name: study} for name, study in settings.studies.items()}
    return settings.figures | studies


def narrowed(settings: Settings, stem: str) -> Settings:
    """The settings of one figure or study alone.

    What its curves and its drawing ignore becomes a constant, so that a change there does not redo them.
    """
    changes = {
        "figures": {name: figure for name, figure in settings.figures.items() if name == stem},
        "studies": {name: study for name, study in settings.studies.items() if file_name(name) == stem},
        "only": None,
        "seed": 0,
        "shard_seconds": 1.0,
        "scale": min(settings.scale, 1.0),
    }
    return settings.model_copy(update=changes)


def as_list(value: Any) -> list[Any]:
    """The values of a key that may hold none, one or a list."""
    if value is None:
        return []
    if isinstance(value, list):
        return value
    return [value]


def _default_only(settings: Settings) -> list[str]:
    """The studies if there are any. Otherwise all figures, and each report whose figures are all there."""
    if settings.studies:
        return list(settings.studies)
    reports = [name for name, needed in REPORTS.items() if set(needed) <= set(settings.figures)]
    return [*settings.figures, *reports]


def _checked_outdir(text: str) -> str:
    outdir = user_path(text).as_posix()
    if outdir.startswith(("~", "$")):
        raise refusal("outdir", text, "a folder, but it starts with an unknown user or variable")
    # Snakemake would take braces for a wildcard.
    if re.search(r"[{}\n]", outdir):
        raise refusal("outdir", text, "a folder's name without braces or line breaks")
    return outdir


def _completed(config: dict[str, Any], folders: Sequence[Path]) -> dict[str, Any]:
    """Give each series the defaults, and drop what is set to null. Anything malformed is left to pydantic."""
    defaults = config.get("defaults")
    if not isinstance(defaults, dict):
        defaults = {}

    figures = _without_nulls(config.get("figures"))
    if isinstance(figures, dict):
        for name, figure in figures.items():
            figures[name] = _completed_group(figure, f"figures.{name}", defaults, folders)
    studies = _completed_group(config.get("studies"), "studies", defaults, folders)

    only = config.get("only")
    if isinstance(only, str):
        only = only.split(",")
    return config | {"only": only, "figures": figures, "studies": studies}


def _without_nulls(group: Any) -> Any:
    if not isinstance(group, dict):
        return group or {}
    return {name: member for name, member in group.items() if member is not None}


def _completed_group(group: Any, place: str, defaults: dict[str, Any], folders: Sequence[Path]) -> Any:
    """Complete each series of a figure, or each study."""
    group = _without_nulls(group)
    if not isinstance(group, dict):
        return group
    for name, series in group.items():
        if isinstance(series, dict):
            with errors_at(f"{place}.{name}"):
                if is_evolution(series):
                    series = with_scenario_gathered(series)
                _check_keys_apply(series)
            files = {key: _locate(series[key], folders) for key in PATH_KEYS if key in series}
            group[name] = defaults | _file_defaults(series) | series | files
    return group


def _file_defaults(series: dict[str, Any]) -> dict[str, Any]:
    """What keeps the general defaults from overriding the rates and the sizes that a file holds."""
    if not series.get("file") and not series.get("deme_table"):
        return {}
    defaults: dict[str, Any] = {"file_sizes": series.get("capacity") is None}
    if not series.get("graph"):
        defaults["rate"] = None
    return defaults


def _check_keys_apply(series: dict[str, Any]) -> None:
    """Refuse a key that none of a series' graphs would use, since it must be a mistake."""
    keys_by_graph = {name: set(graph.keys) for name, graph in GRAPHS.items()}
    keys_by_graph["file"] |= {*Reading.model_fields, "rate"}
    for keys in keys_by_graph.values():
        if "deme_table" in keys:
            keys.add("file_sizes")
    graphs = {name for name in as_list(series.get("graph")) if isinstance(name, str)}
    if series.get("file"):
        graphs.add("file")

    # A missing or unknown graph gets a message of its own later.
    if graphs and graphs <= set(keys_by_graph):
        for key, value in series.items():
            users = [name for name, keys in keys_by_graph.items() if key in keys]
            if value is not None and users and graphs.isdisjoint(users):
                raise refusal(key, value, f"left out, since it applies only to {', '.join(users)}")

    for key, replacement in REPLACEMENTS.items():
        if series.get(key) is not None and series.get(replacement) is not None:
            raise refusal(key, series[key], f"left out where {replacement} is set")


def _locate(file: Any, folders: Sequence[Path]) -> Any:
    """The path of a file, or of each in a list, from the working folder. A missing one keeps its name."""
    if isinstance(file, list):
        return [_locate(item, folders) for item in file]
    try:
        path = user_path(TypeAdapter(Text).validate_python(file))
    except ValidationError:
        return file
    for folder in (Path(), *folders):
        if os.path.exists(folder / path):  # noqa: PTH110 (pathlib's raises for a name that is too long)
            return os.path.relpath(folder / path)
    return os.path.relpath(path)


def _validated(config: dict[str, Any]) -> Settings:
    """The config as Settings, or else pydantic's first complaint in our words."""
    try:
        return Settings.model_validate(config)
    except ValidationError as failure:
        # The other errors are often echoes of the first, in each series that takes the same default.
        error = failure.errors()[0]

    place = ".".join(step for step in error["loc"] if isinstance(step, str) and step != "[key]")
    message = error["msg"].removeprefix("Value error, ").replace("Input should", "it must")
    if error["type"] == "missing":
        raise InputError(f"{place} is missing; it must be set")
    if error["type"] == "string_type" and not isinstance(error["input"], list | dict):
        message = "it must be text: put a name in quotes"
    if message.startswith("unknown key"):
        raise InputError(f"{place}: {message}" if place else message)
    raise InputError(f"{place} is {error['input']!r:.80}; {message}")


def _check_figures(settings: Settings) -> None:
    for name, figure in settings.figures.items():
        for needed in FIGURES[name]:
            if needed not in figure:
                raise InputError(f"figures.{name} lacks the series {needed!r}, from which it is drawn")
        if not figure:
            raise refusal(f"figures.{name}", {}, "at least one series, or null")
        if any(series.trajectories for series in figure.values()):
            raise InputError(f"figures.{name} asks for trajectories, which only a study can have")


def _check_study_names(settings: Settings) -> None:
    """Refuse a study whose files would be those of something else, also on a disk that ignores case."""
    reserved = [*settings.figures, *REPORTS]
    for figures in REPORTS.values():
        reserved.extend(figures)
    name_by_stem = {name.lower(): name for name in reserved}

    for name in settings.studies:
        stem = file_name(name).lower()
        if stem in name_by_stem:
            other = name_by_stem[stem]
            raise refusal("a study's name", name, f"different from {other!r} as the name of a file")
        name_by_stem[stem] = name

    for name, study in settings.studies.items():
        stem = f"{file_name(name).lower()}_trajectories"
        if study.trajectories and stem in name_by_stem:
            other = name_by_stem[stem]
            raise refusal("a study's name", other, f"different from that of the trajectories of {name!r}")
