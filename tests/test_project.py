"""The promises about the repository itself: its public names, its layers and its environment files."""

import ast
import re
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from support import ROOT, command

import demegraph as dg
from demegraph.cli import main
from demegraph.engines import choice
from demegraph.paper import beyond
from demegraph.paper import figures as paper
from demegraph.pipeline import schema

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]

PUBLIC = """DemegraphWarning InputError Population Strains absorption_time classify clique cycle doublet
fixation_probability from_networkx from_pandas grid line read_graph read_results simulate star
to_networkx to_pandas"""

MAY_IMPORT = {
    "model": set(),
    "readers": {"model"},
    "theory": {"model", "jit"},
    "engines": {"model", "theory", "jit", "fingerprint"},
    "pipeline": {"model", "readers", "theory", "engines", "fingerprint", "output"},
    "claims": {"model", "theory", "pipeline"},
    "figures": {"model", "output"},
}


def test_the_public_names():
    assert dg.__all__ == PUBLIC.split() and all(callable(getattr(dg, name)) for name in dg.__all__)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_run_one_way(layer):
    trees = [ast.parse(path.read_text()) for path in (ROOT / "src/demegraph" / layer).glob("*.py")]
    modules = {node.module for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    assert {name.split(".")[1] for name in modules if name.startswith("demegraph.")} <= MAY_IMPORT[layer] | {
        layer
    }
    assert layer == "figures" or not any(name.startswith("matplotlib") for name in modules)


def test_lists_that_stand_apart_for_a_quick_start_agree():
    captions = yaml.safe_load((ROOT / "workflow/report/captions.yaml").read_text())
    assert (*paper.FIGURES, *beyond.FIGURES) == schema.PAPER + schema.BEYOND == tuple(captions)
    assert tuple(main.ENGINES) == choice.ENGINES
    assert (
        PROJECT["version"] == dg.__version__ == yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"]
    )


def test_the_conda_environment_is_in_step_with_pyproject():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    renamed = [re.sub(r"-(base|minimal)", "", line) for line in conda]
    assert renamed == [f"python{PROJECT['requires-python']}", "pip", *PROJECT["dependencies"]]
    assert pip == {"pip": ["--editable ."]}


def test_the_lock_file_pins_what_pyproject_asks_for_and_names_no_index():
    text = (ROOT / "requirements.lock").read_text()
    pins = re.findall(r"^([\w-]+)==(\S+)", text, re.MULTILINE)
    for wanted in map(Requirement, PROJECT["dependencies"] + PROJECT["optional-dependencies"]["test"]):
        versions = [version for name, version in pins if name == wanted.name.lower()]
        assert versions and all(version in wanted.specifier for version in versions), wanted
    assert len(pins) == len(text.splitlines()) and "//" not in text


def test_the_hosted_workflow_is_valid_and_calls_the_same_targets_as_ci():
    path = ROOT / ".github/workflows/ci.yml"
    command("check_jsonschema", "--builtin-schema", "vendor.github-workflows", path, cwd=ROOT)
    hosted, local = (re.findall(r"make ([a-z-]+)", file.read_text()) for file in (path, ROOT / ".ci/run"))
    assert hosted == local and {"test", "test-slurm", "figures", "check", "report", "beyond"} <= set(local)
