"""`demegraph run` from a wheel and from a git URL: outside any checkout, with no environment activated."""

import os
import shutil
import subprocess
import sysconfig

import pytest
from support import ROOT, command

import demegraph as dg

OFFLINE = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index"]


def output(*line, cwd):
    bare = {key: value for key, value in os.environ.items() if not key.startswith(("PYTHON", "VIRTUAL_ENV"))}
    done = subprocess.run(line, cwd=cwd, env=bare | {"PATH": os.defpath}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def as_wheel(tmp_path):
    command("pip", "wheel", *OFFLINE, ROOT, cwd=tmp_path)
    return next(tmp_path.glob("*.whl"))


def as_git_url(tmp_path):
    """A repository of the files as they are now, committed or not."""
    skipped = shutil.ignore_patterns(".*", "results", "docs", "tests", "__pycache__")
    repository = shutil.copytree(ROOT, tmp_path / "repository", ignore=skipped)
    for words in ("init", "add .", "-c user.name=test -c user.email=test@example.org commit -m all"):
        subprocess.run(["git", *words.split()], cwd=repository, check=True, capture_output=True)
    return f"git+{repository.as_uri()}"


@pytest.mark.parametrize("source", [as_wheel, as_git_url])
def test_an_installed_copy_runs_the_workflow(source, tmp_path):
    environment, folder = tmp_path / "my env", tmp_path / "empty"
    command("venv", "--without-pip", environment, cwd=tmp_path)
    # The dependencies are borrowed. This checkout's editable install does not come along with them.
    (next(environment.glob("lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    python, program = environment / "bin" / "python", environment / "bin" / "demegraph"
    subprocess.run(
        [python, "-m", "pip", "install", *OFFLINE, "--ignore-installed", source(tmp_path)], check=True
    )
    folder.mkdir()
    assert output(python, "-c", "import demegraph; print(demegraph.__file__)", cwd=folder).startswith(
        str(environment)
    )

    assert os.access(next(environment.rglob("_workflow/workflow/bin/sacct")), os.X_OK)
    output(program, "example", cwd=folder)
    if source is as_wheel:
        output(
            program, "run", "--cores", "2", "--configfile", "study.yaml", "--config", "scale=0.01", cwd=folder
        )
        assert (folder / "results/ponds/figures/ponds.png").exists()
        assert dg.read_results(folder / "results/ponds/summary.parquet")["runs"].tolist() == [10] * 14
    else:
        output(program, "run", "--config", "only=figS1", cwd=folder)
        assert (folder / "results/figures/figS1.pdf").exists()
        assert "fig3_curves.csv" in output(
            program, "run", "--profile", "slurm", "-n", "--config", "only=fig3", cwd=folder
        )


@pytest.mark.parametrize(
    ("system", "libc", "lock"),
    [
        ("Linux x86_64", "echo glibc 2.17", "requirements-older.lock"),
        ("Linux x86_64", "echo glibc 2.27", "requirements-older.lock"),
        ("Linux aarch64", "echo glibc 2.28", "requirements.lock"),
        ("Darwin x86_64", "exit 1", "requirements-older.lock"),
        ("Darwin arm64", "exit 1", "requirements.lock"),
    ],
)
def test_make_picks_the_lock_file_that_has_wheels_for_the_system(system, libc, lock, tmp_path):
    for name, line in ("uname", f"echo {system}"), ("getconf", libc):
        (tmp_path / name).write_text(f"#!/bin/sh\n{line}")
        (tmp_path / name).chmod(0o755)
    feigned = {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    assert f" -r {lock}\n" in subprocess.check_output(["make", "-nB"], cwd=ROOT, env=feigned, text=True)
