"""Finds the workflow's files, in a wheel or in a checkout, and hands over to Snakemake."""

import os
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

from demegraph.model.checks import InputError

PACKAGE = Path(__file__).resolve().parent.parent
ROOT = PACKAGE / "_workflow" if (PACKAGE / "_workflow").is_dir() else PACKAGE.parent.parent


def run_workflow(arguments: Sequence[str]) -> None:
    words = list(arguments)
    for place in range(1, len(words)):
        shipped = words[place] in ("slurm", "profiles/slurm") and not Path(words[place]).exists()
        if words[place - 1] == "--profile" and shipped:
            words[place] = str(ROOT / "profiles" / "slurm")
    if not any(word.startswith(("-c", "-j", "--cores", "--jobs", "--profile")) for word in words):
        words += ["--cores", "all"]
    own = ["--snakefile", str(ROOT / "Snakefile"), "--workflow-profile", str(ROOT / "profiles" / "default")]
    os.execv(sys.executable, [sys.executable, "-m", "snakemake", *words, *own])


def copy_example() -> list[str]:
    names = ["ponds.csv", "study.yaml"]
    for name in names:
        if Path(name).exists():
            raise InputError(f"{name} already exists here, and is left as it is; try an empty folder")
    try:
        return [shutil.copyfile(ROOT / "examples" / name, name) for name in names]
    except OSError as error:
        raise InputError(f"cannot write {error.filename}: {error.strerror}") from None
