"""The docs' examples run, and print what the docs say."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

from demegraph.pipeline.config.loading import check_points, load_config, read_yaml

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def pages_with(*languages):
    pages = [page for page in PAGES if any(blocks(page, language) for language in languages)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def shell(line, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        line, shell=True, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pages_with("console", "python")
def test_examples_run(page, tmp_path):
    """A page's console blocks run first, in an empty folder, and then its Python blocks as one program."""
    for block in blocks(page, "console"):
        for line, expected in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
            printed = shell(line, tmp_path)
            assert not expected or printed == expected
    (tmp_path / "page.py").write_text("\n".join(blocks(page, "python")))
    printed = shell("python page.py", tmp_path)
    for expected in re.findall(r"^print\(.*\)  # (.*)", (tmp_path / "page.py").read_text(), re.MULTILINE):
        assert expected.removesuffix("...") in printed


@pages_with("yaml")
def test_example_configs_are_valid(page, tmp_path):
    for block in blocks(page, "yaml"):
        (tmp_path / "example.yaml").write_text(block)
        layers = [read_yaml(ROOT / "config.yaml"), read_yaml(tmp_path / "example.yaml")]
        check_points(load_config(layers, [ROOT / "examples"]))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), target
