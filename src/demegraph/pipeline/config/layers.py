"""The layers of the config, read again from what the user typed: Snakemake's own reading changes names."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from demegraph.pipeline.config.loading import load_config, read_yaml
from demegraph.pipeline.config.schema import Settings
from demegraph.pipeline.config.yaml_scalars import read_entry, unspelled
from demegraph.pipeline.runtime.launch import POINTER


def _read(path: Path) -> tuple[dict[str, Any], Path]:
    content = read_yaml(path)
    if POINTER in content:
        return _read(Path(content[POINTER]))
    if content.get("__use_yte__"):  # a template, which only Snakemake can fill in
        from snakemake.common.configfile import load_configfile

        content = unspelled(load_configfile(path))
    return content, path.parent


def command_settings(paper: Path, files: Sequence[Path], entries: Sequence[str]) -> Settings:
    """The paper's config lies under one in the working folder, then `--configfile`, then `--config`."""
    found = [
        path for path in dict.fromkeys([paper.resolve(), Path("config.yaml").resolve()]) if path.exists()
    ]
    given = [_read(path) for path in files]
    layers = [*map(read_yaml, found), *(content for content, _ in given), *map(read_entry, entries)]
    return load_config(layers, folders=[folder for _, folder in given])


def module_settings(paper: Path, config: Mapping[str, Any]) -> Settings:
    """In another workflow, whose own are the working folder's config.yaml and the command line."""
    return load_config([read_yaml(paper), unspelled(config)])
