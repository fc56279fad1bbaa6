"""The layers of the config, read again from what the user typed, since Snakemake changes names."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from demegraph.pipeline.config.loading import load_config
from demegraph.pipeline.config.schema import Settings
from demegraph.pipeline.config.yaml_scalars import read_entry, read_yaml, without_spelling

# The only key of a config that stands for another. `runtime/launch.py` says why there are such configs.
POINTER = "demegraph_configfile"


def _read_configfile(path: Path) -> tuple[dict[str, Any], Path]:
    """The content of a `--configfile`, and the folder in which its graph files are sought."""
    content = read_yaml(path)
    if POINTER in content:
        return _read_configfile(Path(content[POINTER]))
    if content.get("__use_yte__"):
        # This is a template, which only Snakemake can fill in.
        from snakemake.common.configfile import load_configfile

        content = without_spelling(load_configfile(path))
    return content, path.parent


def command_settings(paper: Path, files: Sequence[Path], entries: Sequence[str]) -> Settings:
    """The settings of a workflow that was started by a command.

    Args:
        paper: the project's config.yaml. It is the lowest layer, under a config.yaml in the working folder.
        files: those of `--configfile`, which lie over both.
        entries: those of `--config`, as KEY=VALUE, which lie on top.
    """
    layers = []
    # In a checkout, the two are the same file.
    for path in dict.fromkeys([paper.resolve(), Path("config.yaml").resolve()]):
        if path.exists():
            layers.append(read_yaml(path))

    folders = []
    for path in files:
        content, folder = _read_configfile(path)
        layers.append(content)
        folders.append(folder)

    layers += [read_entry(entry) for entry in entries]
    return load_config(layers, folders)


def module_settings(paper: Path, config: Mapping[str, Any]) -> Settings:
    """The settings inside another workflow, which keeps its config.yaml and its flags to itself."""
    return load_config([read_yaml(paper), without_spelling(config)])
