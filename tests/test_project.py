"""The promises about the repository itself: its public names, its layers and its environment files."""

import ast
import re
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from support import ROOT, command

import demegraph as dg
from demegraph.paper.catalogue import FIGURES, drawing

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]

PUBLIC = """Ceiling Change DemegraphWarning Genotypes InputError Logistic Moran Population
SerialDilution Strains WrightFisher
absorption_time classify clique cycle doublet establishment_probability evolve
fixation_probability from_networkx from_pandas grid line plot_trajectories predict read_graph
read_results simulate star
summarize to_networkx to_pandas trajectories well_mixed_probability"""

PACKAGE = ROOT / "src/demegraph"
MAY_IMPORT = {
    "model": set(),
    "readers": {"model"},
    "theory": {"model", "jit"},
    "engines": {"model", "theory", "jit", "fingerprint"},
    "answers": {"model", "theory", "engines"},
    "pipeline": {"model", "readers", "theory", "engines", "answers", "fingerprint", "output"},
    "figures": {"model", "output", "pipeline"},
    "plots": {"model", "engines", "answers", "pipeline", "figures"},
    "paper": {"model", "theory", "engines", "answers", "pipeline", "figures", "output"},
}


def imports(path):
    """The full name of all that a file imports, also inside its functions."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), path
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from (prefix + alias.name for alias in node.names)


def test_the_public_names():
    assert dg.__all__ == PUBLIC.split() and all(callable(getattr(dg, name)) for name in dg.__all__)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_run_one_way(layer):
    names = {name for path in (PACKAGE / layer).rglob("*.py") for name in imports(path)}
    ours = {name.split(".")[1] for name in names if name.startswith("demegraph.")}
    assert ours <= MAY_IMPORT[layer] | {layer}
    assert layer in ("figures", "plots", "paper") or not any(name.startswith("matplotlib") for name in names)


def test_only_the_jobs_of_figures_import_the_pipeline():
    files = (PACKAGE / "figures").rglob("*.py")
    importers = [path.name for path in files if any("demegraph.pipeline" in name for name in imports(path))]
    assert importers == ["jobs.py"]


NO_SIDE_EFFECT = """
from demegraph.paper import catalogue, claims_job
from demegraph.pipeline import extensions, networks

assert "well-mixed" not in networks.GRAPHS and not extensions.FIGURES
catalogue.add_paper_words()
assert "well-mixed" in networks.GRAPHS and "fig1" in extensions.FIGURES
"""


def test_importing_the_paper_adds_no_word(tmp_path):
    (tmp_path / "check.py").write_text(NO_SIDE_EFFECT)
    command("check", cwd=tmp_path)


def test_every_folder_is_a_layer_and_only_the_paper_knows_its_figures():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == {*MAY_IMPORT, "cli"}
    assert all(callable(drawing(name)) for name in FIGURES)
    for path in (PACKAGE / "pipeline").rglob("*.py"):
        assert not re.search(r'"(fig\w?\d|one-deme|well-mixed|weighted|claims)"', path.read_text()), path


def test_the_version_is_the_same_everywhere():
    assert (
        PROJECT["version"] == dg.__version__ == yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"]
    )


def test_a_plain_install_has_pygments_which_snakemakes_report_imports_without_asking_for_it():
    assert "pygments" in {Requirement(line).name for line in PROJECT["dependencies"]}


def test_the_conda_environment_is_in_step_with_pyproject():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    wanted = [line for line in PROJECT["dependencies"] if not line.startswith("snakemake")]
    assert [line.replace("-base", "") for line in conda] == [
        f"python{PROJECT['requires-python']}",
        "pip",
        *wanted,
    ]
    assert pip == {"pip": ["--editable ."]}


@pytest.mark.parametrize("name", ["requirements.lock", "requirements-older.lock"])
def test_the_lock_file_pins_what_pyproject_asks_for_and_names_no_index(name):
    text = (ROOT / name).read_text()
    pins = re.findall(r"^([\w-]+)==(\S+)", text, re.MULTILINE)
    for wanted in map(Requirement, PROJECT["dependencies"] + PROJECT["optional-dependencies"]["test"]):
        versions = [version for package, version in pins if package == wanted.name.lower()]
        assert versions and all(version in wanted.specifier for version in versions), wanted
    assert len(pins) == len(text.splitlines()) and "//" not in text


@pytest.mark.parametrize(("extra", "folder"), [("docs", "docs"), ("bench", "benchmarks")])
def test_an_extra_only_adds_to_the_main_lock(extra, folder):
    main, added = (
        set(re.findall(r"^([\w-]+)==", path.read_text(), re.MULTILINE))
        for path in (ROOT / "requirements.lock", ROOT / folder / "requirements.lock")
    )
    assert set(PROJECT["optional-dependencies"][extra]) <= added
    assert not main & added


def test_the_hosted_workflow_is_valid_and_calls_the_same_targets_as_ci():
    path = ROOT / ".github/workflows/ci.yml"
    command("check_jsonschema", "--builtin-schema", "vendor.github-workflows", path, cwd=ROOT)
    hosted, local = (re.findall(r"make ([a-z-]+)", file.read_text()) for file in (path, ROOT / ".ci/run"))
    assert hosted == local and {"docs", "test", "test-slurm", "figures", "check", "report", "beyond"} <= set(
        local
    )
    figures = str(yaml.safe_load(path.read_text())["jobs"]["figures"])
    assert "make figures" in figures and "make test" not in figures and "needs" not in figures
