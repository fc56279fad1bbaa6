"""The share of the config that one figure or study depends on, as its jobs read it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from demegraph.engines.registry import APPROXIMATIONS
from demegraph.pipeline.config.loading import drawings
from demegraph.pipeline.config.schema import Series, Settings


@dataclass(frozen=True)
class FigureSettings:
    """The settings of one figure. A study is a figure with a single series.

    Attributes:
        name: the stem of its files.
        series: its series, by their names.
        scale: the share of the replicates that was asked for, up to 1.
        engine: the engine of the series that name none.
        approximations: how the figure should label each engine that is not exact.
    """

    name: str
    series: dict[str, Series]
    scale: float
    engine: str
    approximations: Any

    def only_series(self) -> tuple[str, Series]:
        """The name and the series of a study."""
        (name,) = self.series
        return name, self.series[name]

    def has_theory(self) -> bool:
        """Whether the figure has a table of curves, as any with a series about fixation does."""
        return any(series.scenario is None for series in self.series.values())

    def draft_labels(self) -> list[str]:
        """The words above a figure that was made with fewer replicates than its config names."""
        if self.scale < 1:
            return [f"DRAFT: {100 * self.scale:g}% of the replicates"]
        return []


def read_figure_settings(path: str | Path) -> FigureSettings:
    """Read a file that holds the result of `loading.narrowed`."""
    settings = Settings.model_validate_json(Path(path).read_bytes())
    figures = drawings(settings)
    (name,) = figures
    return FigureSettings(name, figures[name], settings.scale, settings.engine, APPROXIMATIONS)
