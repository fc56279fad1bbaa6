"""What a config may hold, as models of pydantic. docs/studies.md describes each key.

A validator raises a ValueError that continues the sentence "KEY is VALUE; ...", which `loading.py` completes.
"""

import difflib
from collections.abc import Collection
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationInfo,
    create_model,
    field_validator,
    model_validator,
)

from demegraph.engines.registry import CHOICES
from demegraph.model.checks import tidy
from demegraph.model.life_cycles import LIFE_CYCLES
from demegraph.pipeline.extensions import FIGURES
from demegraph.pipeline.networks import GRAPHS
from demegraph.pipeline.predictions import EXTRAS
from demegraph.readers.options import OPTIONS, conditions

# Chosen: a round number below 2**53, up to which a float holds every count exactly.
MAX_COUNT = 10**15

# Chosen: far more steps than a figure can show.
MAX_STEPS = 10_000

# Chosen: the default time limit of `also: predict` at each point.
PREDICTION_SECONDS = 30

# Chosen: by default, a band of trajectories has five runs beyond each of its edges.
TRAJECTORY_RUNS = 100

# The keys of a network or a life cycle that can be a figure's horizontal axis, the likeliest first.
NETWORK_AXES = (
    "rate",
    "mean_rate",
    "rate_factor",
    "dispersal_distance",
    "alpha",
    "capacity",
    "demes",
    "dilution",
    "case",
)


def _not_bool(value: Any) -> Any:
    """Refuse `true` and `false`, which pydantic would take for 1 and 0."""
    if isinstance(value, bool):
        raise ValueError("it must be a number")
    return value


def _number_as_typed(value: Any) -> Any:
    """A number that stands for a name, as it was typed. `yaml_scalars.py` keeps that spelling."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return str(value)
    return value


def _number_as_text(value: Any) -> Any:
    """A number that stays a number, such as the 5 in `mutants: [5, 0.1%]`. Its spelling does not matter."""
    if isinstance(value, int | float):
        return repr(value)
    return value


def _checked_word(word: Any, table: Collection[str]) -> Any:
    # A file is not asked for as a graph, but with a key of its own.
    words = [name for name in table if name != "file"]
    if word in words:
        return word
    if not words:
        raise ValueError("it must be left out, since no such names were added to the pipeline")
    *others, last = map(repr, words)
    raise ValueError(f"it must be {', '.join(others)} or {last}")


def _word_of(table: Collection[str]) -> BeforeValidator:
    """Accept the words that a table holds when a config is checked, which includes any that were added."""
    return BeforeValidator(lambda word: _checked_word(word, table))


Finite = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_not_bool)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False), BeforeValidator(_not_bool)]
NonNegative = Annotated[Finite, Field(ge=0)]
Count = Annotated[int, Field(ge=1, le=MAX_COUNT), BeforeValidator(_not_bool)]
Text = Annotated[str, Field(min_length=1), BeforeValidator(_number_as_typed)]
Amount = Annotated[Text, BeforeValidator(_number_as_text)]
Engine = Literal[CHOICES]  # type: ignore[valid-type]
GraphName = Annotated[str, _word_of(GRAPHS)]
FigureName = Annotated[str, _word_of(FIGURES)]
LifeCycleName = Annotated[str, _word_of(LIFE_CYCLES)]
ExtraName = Annotated[str, _word_of(EXTRAS)]


class Strict(BaseModel):
    """A mapping that cannot be changed, and that answers an unknown key with the nearest known one."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, given: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        if not isinstance(given, dict):
            raise ValueError(f"it must be a mapping with keys among {', '.join(known)}")
        for key, value in given.items():
            if key in known:
                continue
            message = f"unknown key {key!r} (set to {value!r:.40})."
            similar = difflib.get_close_matches(str(key), known, n=1)
            if similar:
                message += f" Did you mean {similar[0]!r}?"
            raise ValueError(f"{message} Allowed: {', '.join(known)}")
        return given


class Range(Strict):
    """Values from one end to the other, in equal steps, or with `log` in equal ratios."""

    first: Positive = Field(alias="from")
    last: Positive = Field(alias="to")
    steps: Annotated[int, Field(ge=2, le=MAX_STEPS)]
    log: bool = False


class RangeFromZero(Range):
    """A range in a scenario, where a time, a fitness or a chance may be 0."""

    first: NonNegative = Field(alias="from")
    last: NonNegative = Field(alias="to")


def spread(first: float, last: float, steps: int, log: bool) -> list[float]:
    """The values of a Range, rounded so that they equal the same values typed one by one."""
    spacing = np.geomspace if log else np.linspace
    return [tidy(value) for value in spacing(first, last, steps)]


def _sweep_values(given: Any) -> Any:
    """One value, a list of values or a range, as a list."""
    if isinstance(given, dict):
        span = Range.model_validate(given)
        return spread(span.first, span.last, span.steps, span.log)
    if given == []:
        raise ValueError("it must hold at least one value")
    if isinstance(given, list):
        return given
    return [given]


Sweep = BeforeValidator(_sweep_values)


# The next two pick a type by hand, because a union would complain about each of its members in turn.
def _capacities(given: Any) -> Any:
    """One capacity for each deme: a mapping from their names, or a list."""
    if given is None:
        return None
    if isinstance(given, dict):
        return TypeAdapter(dict[Text, Count]).validate_python(given)
    return TypeAdapter(Annotated[list[Count], Field(min_length=1)]).validate_python(given)


def _selection(given: Any) -> Any:
    """One value for all demes, a list, or a mapping from some of their names."""
    if given is None:
        return None
    if isinstance(given, dict):
        return TypeAdapter(dict[Text, Finite]).validate_python(given)
    if isinstance(given, list):
        return TypeAdapter(list[Finite]).validate_python(given)
    return TypeAdapter(Finite).validate_python(given)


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
    """The times at which a study counts every deme, and in how many runs."""

    until: Positive
    every: Positive | None = None
    runs: Count = TRAJECTORY_RUNS


def _conditions(given: Any) -> dict[str, str]:
    """The value that `where` asks of each column. The loader puts the key and its value before an error."""
    try:
        return conditions(given)
    except ValueError:
        raise ValueError("it must give each column one value, as in {season: spring}") from None


def _reading_fields() -> dict[str, Any]:
    """The type and the default of each option for reading a file.

    The options that are numbers are left out. A series declares those itself, since it can sweep them.
    """
    fields: dict[str, Any] = {}
    for name, option in OPTIONS.items():
        if option.kind == "number":
            continue
        if option.kind == "whole":
            fields[name] = (Count | None, None)
        elif option.kind == "mapping":
            fields[name] = (Annotated[dict[Text, Text], BeforeValidator(_conditions)] | None, None)
        elif option.default is None:
            fields[name] = (Text | None, None)
        else:
            fields[name] = (option.type, option.default)
    return fields


Reading: Any = create_model("Reading", __base__=Strict, **_reading_fields())


class Series(Defaults, Reading):
    """Every combination of the listed values.

    A series about fixation always gets the theory, and is simulated if it has `runs`. A series of `evolve` is
    only simulated. `evolution_series.py` has gathered its words, with their sweeps, under `scenario`.
    """

    graph: Annotated[list[GraphName], Sweep] | None = None
    file: Annotated[list[Text], Sweep] | None = None
    rows: Count | None = None
    rate: Annotated[list[Positive], Sweep] | None  # type: ignore[assignment]
    file_sizes: bool = False
    capacities: Annotated[Any, AfterValidator(_capacities)] = None
    mean_rate: Annotated[list[Positive], Sweep] | None = None
    rate_factor: Annotated[list[Positive], Sweep] = [1.0]
    dispersal_distance: Annotated[list[Positive], Sweep] | None = None
    selection: Annotated[Any, AfterValidator(_selection)] = None
    case: Annotated[list[Count], Sweep] | None = None
    runs: Count | None = None
    trajectories: Trajectories | None = None
    seconds: Positive = PREDICTION_SECONDS
    engine: Engine | None = None
    max_time: Positive | None = None
    scenario: dict[str, Any] | None = None
    against: Text = "mutant_fitness"
    curve: Annotated[list[Positive], Sweep] | None = None
    also: Annotated[list[ExtraName], Sweep] | None = None
    compare_with: Text | None = None

    @field_validator("against")
    @classmethod
    def _check_axis(cls, against: str, fields: ValidationInfo) -> str:
        """A scenario's axes depend on its sweeps, so `evolution_series.horizontal_axis` checks those."""
        if fields.data.get("scenario") is None:
            return _checked_word(against, ["mutant_fitness", *NETWORK_AXES])
        return against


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
