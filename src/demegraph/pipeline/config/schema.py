"""What a config may hold. docs/config.md describes each key."""

import difflib
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    create_model,
    model_validator,
)

from demegraph.engines.registry import CHOICES
from demegraph.model.checks import tidy
from demegraph.model.life_cycles import LIFE_CYCLES
from demegraph.pipeline.extensions import FIGURES
from demegraph.pipeline.networks import GRAPHS
from demegraph.pipeline.predictions import EXTRAS
from demegraph.readers.options import OPTIONS


def _not_bool(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("it must be a number")
    return value


def _text(value: Any) -> Any:
    """A number as it was typed: see spelling.py."""
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _among(table: dict[str, Any]) -> BeforeValidator:
    """A word of the registry. A file has a key of its own."""

    def check(word: Any) -> Any:
        if word not in (words := [name for name in table if name != "file"]):
            raise ValueError(f"it must be {', '.join(map(repr, words[:-1]))} or {words[-1]!r}")
        return word

    return BeforeValidator(check)


Positive = Annotated[float, Field(gt=0, allow_inf_nan=False), BeforeValidator(_not_bool)]
Count = Annotated[int, Field(ge=1, le=10**15), BeforeValidator(_not_bool)]
Text = Annotated[str, Field(min_length=1), BeforeValidator(_text)]
Amount = Annotated[
    Text, BeforeValidator(lambda v: repr(v) if isinstance(v, int | float) else v)
]  # 5, or 0.1%
Engine = Literal[CHOICES]  # type: ignore[valid-type]
GraphName = Annotated[str, _among(GRAPHS)]
FigureName = Annotated[str, _among(FIGURES)]
Axis = Literal[
    "mutant_fitness", "capacity", "demes", "alpha", "rate", "mean_rate", "rate_factor", "dilution", "case"
]
LifeCycleName = Annotated[str, _among(LIFE_CYCLES)]
Extra = Annotated[str, _among(EXTRAS)]


class Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        if not isinstance(given, dict):
            raise ValueError(f"it must be a mapping with keys among {', '.join(known)}")
        for key, value in given.items():
            if key not in known:
                hint = "".join(
                    f" Did you mean {near!r}?" for near in difflib.get_close_matches(str(key), known, 1)
                )
                raise ValueError(
                    f"unknown key {key!r} (set to {value!r:.40}).{hint} Allowed: {', '.join(known)}"
                )
        return given


class Range(Strict):
    first: Positive = Field(alias="from")
    last: Positive = Field(alias="to")
    steps: Annotated[int, Field(ge=2, le=10_000)]
    log: bool = False


def spread(first: float, last: float, steps: int, log: bool) -> list[float]:
    return [tidy(value) for value in (np.geomspace if log else np.linspace)(first, last, steps)]


def _values(given: Any) -> Any:
    """One value, a list of values or a range, as a list."""
    if isinstance(given, dict):
        span = Range.model_validate(given)
        return spread(span.first, span.last, span.steps, span.log)
    if given == []:
        raise ValueError("it must hold at least one value")
    return given if isinstance(given, list) else [given]


def _capacities(given: Any) -> Any:
    """One for each deme: a mapping from their names, or a list."""
    form: Any = dict[Text, Count] if isinstance(given, dict) else Annotated[list[Count], Field(min_length=1)]
    return None if given is None else TypeAdapter(form).validate_python(given)


def _selection(given: Any) -> Any:
    """One for all demes, a list, or a mapping from some of their names."""
    one = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_not_bool)]
    form: Any = dict[Text, one] if isinstance(given, dict) else list[one] if isinstance(given, list) else one
    return None if given is None else TypeAdapter(form).validate_python(given)


Sweep = BeforeValidator(_values)


class Defaults(Strict):
    """The values that a series takes unless it sets its own."""

    demes: Annotated[list[Count], Sweep]
    capacity: Annotated[list[Count], Sweep]
    rate: Annotated[list[Positive], Sweep]
    alpha: Annotated[list[Positive], Sweep]
    start: Annotated[list[Text], Sweep]
    wild_fitness: Annotated[list[Positive], Sweep]
    wild_death: Annotated[list[Positive], Sweep]
    mutant_death: Annotated[list[Positive], Sweep]
    mutant_fitness: Annotated[list[Positive], Sweep]
    life_cycle: Annotated[list[LifeCycleName], Sweep] | None = None
    dilution: Annotated[list[Positive], Sweep] | None = None
    mutants: Annotated[list[Amount], Sweep] | None = None


class Trajectories(Strict):
    until: Positive
    every: Positive | None = None
    runs: Count = 100


_KEYS: Any = {  # a series has keys of its own for the options that are numbers, since it can sweep them
    name: (Text | None if option.default is None else option.type, option.default)
    for name, option in OPTIONS.items()
    if option.kind != "number"
}
Reading: Any = create_model("Reading", __base__=Strict, **_KEYS)


class Series(Defaults, Reading):
    """Every combination of the listed values. With `runs` it is simulated; it always gets the theory."""

    graph: Annotated[list[GraphName], Sweep] | None = None
    file: Annotated[list[Text], Sweep] | None = None
    rows: Count | None = None
    rate: Annotated[list[Positive], Sweep] | None  # type: ignore[assignment]
    file_sizes: bool = False
    capacities: Annotated[Any, AfterValidator(_capacities)] = None
    mean_rate: Annotated[list[Positive], Sweep] | None = None
    rate_factor: Annotated[list[Positive], Sweep] = [1.0]
    selection: Annotated[Any, AfterValidator(_selection)] = None
    case: Annotated[list[Count], Sweep] | None = None
    runs: Count | None = None
    trajectories: Trajectories | None = None
    seconds: Positive = 30
    engine: Engine | None = None
    max_time: Positive | None = None
    against: Axis = "mutant_fitness"
    curve: Annotated[list[Positive], Sweep] | None = None
    also: Annotated[list[Extra], Sweep] | None = None
    compare_with: Text | None = None


class Settings(Strict):
    """A checked config. Its series hold the defaults too, and those that are not asked for are dropped."""

    outdir: Text
    seed: Annotated[int, Field(ge=0), BeforeValidator(_not_bool)]
    scale: Positive
    engine: Engine
    shard_seconds: Positive
    only: Annotated[list[Text], Sweep] | None
    defaults: Defaults
    figures: dict[FigureName, dict[Text, Series]]
    studies: dict[Text, Series]
