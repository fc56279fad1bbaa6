"""Finds the workflow's files, in a wheel or in a checkout, and hands over to Snakemake.

`demegraph --help` imports this file, so whatever is slow to import is imported where it is used.
"""

import hashlib
import json
import os
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

from demegraph.model.checks import InputError
from demegraph.output import atomically, user_path

EXAMPLE_FILES = ("ponds.csv", "drug.yaml", "study.yaml", "islands.csv", "island_sizes.csv")

# The beginnings of the flags with which a user says how many jobs may run at once.
LIMITING_FLAGS = ("-c", "-j", "--cores", "--jobs", "--profile")

# With any of these flags of Snakemake's, the user wants to see all that it prints.
LOUD_FLAGS = ("--verbose", "--debug", "--logger")


def _workflow_root() -> Path:
    """The folder of the Snakefile. A wheel has it inside the package, and a checkout above src/."""
    package = Path(__file__).resolve().parent.parent.parent
    if (package / "_workflow").is_dir():
        return package / "_workflow"
    return package.parent.parent


ROOT = _workflow_root()


def _profile(name: str) -> str:
    """The profile that a name stands for: our `slurm`, unless Snakemake finds one of the user's."""
    if name not in ("slurm", "profiles/slurm"):
        return name
    from snakemake.cli import get_profile_dir

    if get_profile_dir(name):
        return name
    return str(ROOT / "profiles" / "slurm")


def _snakemake_can_read(path: Path) -> bool:
    import yaml

    try:
        return isinstance(yaml.safe_load(path.read_text("utf-8")), dict)
    except Exception:
        # Whatever the cause is, our own reader either copes with it or reports it.
        return False


def _configfile(name: str) -> str:
    """The file that Snakemake gets for a `--configfile`.

    Snakemake reads a config before we do, and crashes on some, such as one in UTF-16. For those it gets a
    small config that only points to the real one.
    """
    path = user_path(name).absolute()
    if _snakemake_can_read(path):
        return str(path)
    from demegraph.pipeline.config.layers import POINTER

    stem = hashlib.sha256(os.fsencode(path)).hexdigest()
    pointer = Path(".snakemake", "configs", f"{stem}.json").absolute()
    with atomically(pointer) as partial:
        partial.write_text(json.dumps({POINTER: str(path)}))
    return str(pointer)


def _with_files_resolved(arguments: Sequence[str]) -> list[str]:
    """The user's words, with each profile and each config file replaced by what Snakemake should get."""
    words = []
    # The flag that the next values belong to.
    flag = ""
    for word in arguments:
        prefix = ""
        value = word
        if word.startswith("-"):
            flag, equals, value = word.partition("=")
            prefix = flag + equals

        if value and flag == "--profile":
            value = _profile(value)
            # This flag takes a single value.
            flag = ""
        elif value and flag in ("--configfile", "--configfiles"):
            value = _configfile(value)
        words.append(prefix + value)
    return words


def snakemake_words(arguments: Sequence[str]) -> list[str]:
    """Snakemake's arguments for `demegraph run`. The user's words come last, so that they prevail."""
    users_words = _with_files_resolved(arguments)
    words = []
    has_limit = any(word.startswith(LIMITING_FLAGS) for word in users_words)
    if not has_limit and not os.environ.get("SNAKEMAKE_PROFILE"):
        words += ["--cores", "all"]
    words += ["--workflow-profile", str(ROOT / "profiles" / "default")]
    words += ["--snakefile", str(ROOT / "Snakefile")]
    return words + users_words


def run_workflow(arguments: Sequence[str]) -> None:
    """Replace this process by Snakemake, which shows only its progress unless the user asks for more."""
    program = ["-c", "from demegraph.pipeline.runtime.quiet import run_snakemake; run_snakemake()"]
    if any(word in LOUD_FLAGS for word in arguments):
        program = ["-m", "snakemake"]
    os.execv(sys.executable, [sys.executable, "-P", *program, *snakemake_words(arguments)])


def prepare_cluster() -> None:
    """Set up the environment that Snakemake's SLURM plugin and its jobs inherit."""
    # A job starts as `python -m snakemake` in the user's folder, whose files must not replace any library.
    os.environ["PYTHONSAFEPATH"] = "1"

    # workflow/bin/sacct stands in front of the real sacct, and says why.
    real_sacct = shutil.which("sacct")
    if real_sacct and "DEMEGRAPH_SACCT" not in os.environ:
        os.environ["DEMEGRAPH_SACCT"] = str(Path(real_sacct).absolute())
        os.environ["PATH"] = os.pathsep.join([str(ROOT / "workflow" / "bin"), os.environ["PATH"]])


def copy_example() -> list[str]:
    """Copy the example's files into the working folder, and return their names."""
    for name in EXAMPLE_FILES:
        if Path(name).exists():
            raise InputError(f"{name} already exists here, and is left as it is; try an empty folder")
    try:
        for name in EXAMPLE_FILES:
            shutil.copyfile(ROOT / "examples" / name, name)
    except OSError as error:
        raise InputError(f"cannot write {error.filename}: {error.strerror}") from None
    return list(EXAMPLE_FILES)
