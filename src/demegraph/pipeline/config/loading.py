"""Loads, merges and checks the config, once and before any job. Imports no numba, pandas or matplotlib."""

import os
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from demegraph.model.checks import DemegraphWarning, InputError, one_of, refusal
from demegraph.output import user_path
from demegraph.pipeline.config.schema import Reading, Series, Settings, Text
from demegraph.pipeline.config.yaml_scalars import read_yaml as read_yaml
from demegraph.pipeline.extensions import FIGURES, REPORTS
from demegraph.pipeline.networks import GRAPHS
from demegraph.pipeline.points import RIVALS, check_series
from demegraph.readers.options import OPTIONS

PATHS = ("file", *(key for key, option in OPTIONS.items() if option.kind == "path"))  # keys of a series


def merge(base: Any, over: Any) -> Any:
    """Mappings merge key by key, and anything else replaces."""
    if not isinstance(over, Mapping):
        return over
    base = base if isinstance(base, Mapping) else {}
    return {**base, **{key: merge(base.get(key), value) for key, value in over.items()}}


def file_name(name: str) -> str:
    """The stem of a figure's or a study's files."""
    return re.sub(r"[^\w-]+", "_", name).strip("_-")[:50] or "study"


def drawings(settings: Settings) -> dict[str, dict[str, Series]]:
    """The series of each figure and each study, by the stem of its files."""
    return settings.figures | {file_name(name): {name: study} for name, study in settings.studies.items()}


def narrowed(settings: Settings, stem: str) -> Settings:
    """The settings of one figure or study, with constants for those that its curves and drawing ignore."""
    figures = {name: figure for name, figure in settings.figures.items() if name == stem}
    studies = {name: study for name, study in settings.studies.items() if file_name(name) == stem}
    ignored = {"only": None, "seed": 0, "shard_seconds": 1.0, "scale": min(settings.scale, 1.0)}
    return settings.model_copy(update={"figures": figures, "studies": studies} | ignored)


def load_config(layers: Sequence[Mapping[str, Any]], folders: Sequence[Path] = ()) -> Settings:
    """Merge the layers, the later over the earlier. A series' file is sought here, then in `folders`."""
    raw: dict[str, Any] = {}
    for layer in layers:
        raw = merge(raw, layer)
    settings = _validated(_completed(raw, folders))
    outdir = user_path(settings.outdir).as_posix()
    if re.match("[~$]", outdir):
        raise refusal("outdir", settings.outdir, "a folder, but it starts with an unknown user or variable")
    if re.search(r"[{}\n]", outdir):
        raise refusal("outdir", settings.outdir, "a folder's name without braces or line breaks")
    _check_names(settings)

    possible = [name for name, needed in REPORTS.items() if set(needed) <= set(settings.figures)]
    only = settings.only or list(settings.studies) or [*settings.figures, *possible]
    for name in only:
        one_of("only", name, [*settings.figures, *settings.studies, *REPORTS])
    wanted = {*only, *(figure for name in only for figure in REPORTS.get(name, ()))}
    figures = {name: figure for name, figure in settings.figures.items() if name in wanted}
    studies = {name: study for name, study in settings.studies.items() if name in wanted}
    if not figures and not studies:
        raise InputError("figures and studies are both empty; one of them must name something to make")
    return settings.model_copy(
        update={"outdir": outdir, "only": only, "figures": figures, "studies": studies}
    )


def check_points(settings: Settings) -> list[str]:
    """Raise an InputError if any point cannot be computed, and return the notices about graph files."""
    with warnings.catch_warnings(record=True) as notices:
        warnings.simplefilter("always", DemegraphWarning)
        for name, study in settings.studies.items():
            with _at(f"studies.{name}"):
                check_series(study, settings.engine)
        for figure, all_series in settings.figures.items():
            for name, series in all_series.items():
                with _at(f"figures.{figure}.{name}"):
                    check_series(series, settings.engine)
                    if series.compare_with:
                        one_of(
                            "compare_with", series.compare_with, [k for k, s in all_series.items() if s.runs]
                        )
    return list(dict.fromkeys(str(notice.message) for notice in notices))


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _completed(raw: dict[str, Any], folders: Sequence[Path]) -> dict[str, Any]:
    """Give each series the defaults, and drop what is set to null. Anything malformed is left to pydantic."""
    defaults = raw["defaults"] if isinstance(raw.get("defaults"), dict) else {}

    def each(group: Any, place: str, complete: Any) -> Any:
        if not isinstance(group, dict):
            return group or {}
        return {key: complete(value, f"{place}.{key}") for key, value in group.items() if value is not None}

    def series(own: Any, place: str) -> Any:
        if not isinstance(own, dict):
            return own
        with _at(place):
            _check_keys_apply(own)
        files = {key: _locate(own[key], folders) for key in PATHS if key in own}
        return defaults | file_defaults(own) | own | files

    figures = each(raw.get("figures"), "figures", lambda figure, place: each(figure, place, series))
    only = raw["only"].split(",") if isinstance(raw.get("only"), str) else raw.get("only")
    return raw | {"only": only, "figures": figures, "studies": each(raw.get("studies"), "studies", series)}


def file_defaults(own: dict[str, Any]) -> dict[str, Any]:
    """The general defaults must not override what a file says: its rates, and its sizes."""
    if not own.get("file"):
        return {}
    return {"file_sizes": own.get("capacity") is None} | ({} if own.get("graph") else {"rate": None})


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _check_keys_apply(own: dict[str, Any]) -> None:
    """A key that none of a series' graphs would use is a mistake, and is not passed over."""
    kinds = [kind for kind in _listed(own.get("graph")) if isinstance(kind, str)]
    kinds += ["file"] * bool(own.get("file"))
    uses = {kind: set(graph.keys) for kind, graph in GRAPHS.items()}
    uses["file"] |= {*Reading.model_fields, "rate", "file_sizes"}
    for key, value in own.items():
        takers = [kind for kind in uses if key in uses[kind]]
        if value is not None and takers and kinds and set(kinds) <= set(uses) - set(takers):
            raise refusal(key, value, f"left out, since it applies only to {', '.join(takers)}")
    for key, rival in RIVALS:
        if own.get(key) is not None and own.get(rival) is not None:
            raise refusal(key, own[key], f"left out where {rival} is set")


def _locate(file: Any, folders: Sequence[Path]) -> Any:
    if isinstance(file, list):
        return [_locate(each, folders) for each in file]
    try:
        path = user_path(TypeAdapter(Text).validate_python(file))
    except ValidationError:
        return file
    places = (folder / path for folder in (Path(), *folders))
    return os.path.relpath(next(filter(os.path.exists, places), path))


def _validated(raw: dict[str, Any]) -> Settings:
    try:
        return Settings.model_validate(raw)
    except ValidationError as failure:
        error = failure.errors()[0]  # the others are often its echoes, in each series that takes a default
    place = ".".join(part for part in error["loc"] if isinstance(part, str) and part != "[key]")
    message = error["msg"].removeprefix("Value error, ").replace("Input should", "it must")
    if error["type"] == "missing":
        raise InputError(f"{place} is missing; it must be set")
    if error["type"] == "string_type" and not isinstance(error["input"], list | dict):
        message = "it must be text: put a name in quotes"
    if message.startswith("unknown key"):
        raise InputError(f"{place}: {message}" if place else message)
    raise InputError(f"{place} is {error['input']!r:.80}; {message}")


def _check_names(settings: Settings) -> None:
    for name, figure in settings.figures.items():
        for series in FIGURES[name]:
            if series not in figure:
                raise InputError(f"figures.{name} lacks the series {series!r}, from which it is drawn")
        if not figure:
            raise refusal(f"figures.{name}", {}, "at least one series, or null")
        if any(series.trajectories for series in figure.values()):
            raise InputError(f"figures.{name} asks for trajectories, which only a study can have")
    taken = {name.lower(): name for name in chain(*REPORTS.values(), settings.figures, REPORTS)}
    for name in settings.studies:
        stem = file_name(name).lower()
        if stem in taken:
            raise refusal("a study's name", name, f"different from {taken[stem]!r} as the name of a file")
        taken[stem] = name
    for name, study in settings.studies.items():
        if study.trajectories and (other := taken.get(f"{file_name(name).lower()}_trajectories")):
            raise refusal("a study's name", other, f"different from that of the trajectories of {name!r}")
