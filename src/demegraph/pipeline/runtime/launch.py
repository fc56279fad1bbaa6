"""Finds the workflow's files, in a wheel or in a checkout, and hands over to Snakemake."""

import hashlib
import json
import os
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

from demegraph.model.checks import InputError
from demegraph.output import atomically, user_path

PACKAGE = Path(__file__).resolve().parents[2]
ROOT = PACKAGE / "_workflow" if (PACKAGE / "_workflow").is_dir() else PACKAGE.parent.parent
POINTER = "demegraph_configfile"  # the only key of a config that stands for another


def _profile(name: str) -> str:
    """The shipped profile, unless Snakemake would find one of the user's under that name."""
    if name not in ("slurm", "profiles/slurm"):
        return name
    from snakemake.cli import get_profile_dir

    return name if get_profile_dir(name) else str(ROOT / "profiles" / "slurm")


def _configfile(name: str) -> str:
    """Snakemake reads a config first, and crashes on some, as in UTF-16. It gets a pointer to those."""
    import yaml

    path = user_path(name).absolute()
    try:
        yaml.safe_load(path.read_text("utf-8")).keys()
    except Exception:
        stem = hashlib.sha256(os.fsencode(path)).hexdigest()[:16]
        with atomically(pointer := Path(f".snakemake/configs/{stem}.json").absolute()) as partial:
            partial.write_text(json.dumps({POINTER: str(path)}))
        return str(pointer)
    return str(path)


def snakemake_words(arguments: Sequence[str]) -> list[str]:
    """The user's words come last, so that they prevail."""
    words, option = [], ""
    for word in arguments:
        flag, equals, value = word.partition("=") if word.startswith("-") else ("", "", word)
        option = flag or option
        if value and option == "--profile":
            value, option = _profile(value), ""
        elif value and option in ("--configfile", "--configfiles"):
            value = _configfile(value)
        words.append(flag + equals + value)
    limited = any(word.startswith(("-c", "-j", "--cores", "--jobs", "--profile")) for word in words)
    cores = [] if limited or os.environ.get("SNAKEMAKE_PROFILE") else ["--cores", "all"]
    own = ["--workflow-profile", str(ROOT / "profiles" / "default"), "--snakefile", str(ROOT / "Snakefile")]
    return [*cores, *own, *words]


def run_workflow(arguments: Sequence[str]) -> None:
    os.execv(sys.executable, [sys.executable, "-P", "-m", "snakemake", *snakemake_words(arguments)])


def prepare_cluster() -> None:
    """Set up the environment that Snakemake's SLURM plugin and its jobs inherit."""
    os.environ["PYTHONSAFEPATH"] = "1"  # a job starts as `python -m snakemake`, in the user's folder
    if "DEMEGRAPH_SACCT" not in os.environ and (sacct := shutil.which("sacct")):
        os.environ["DEMEGRAPH_SACCT"] = str(Path(sacct).absolute())
        os.environ["PATH"] = os.pathsep.join([str(ROOT / "workflow" / "bin"), os.environ["PATH"]])


def copy_example() -> list[str]:
    names = ["ponds.csv", "study.yaml", "islands.csv", "island_sizes.csv"]
    for name in names:
        if Path(name).exists():
            raise InputError(f"{name} already exists here, and is left as it is; try an empty folder")
    try:
        return [shutil.copyfile(ROOT / "examples" / name, name) for name in names]
    except OSError as error:
        raise InputError(f"cannot write {error.filename}: {error.strerror}") from None
