"""The manual's examples run and print what it says, and its links lead somewhere."""

import re

import pytest
from support import ROOT, command

import demegraph as dg
from demegraph.cli.main import cli
from demegraph.pipeline.config.loading import check_points, load_config, read_yaml
from docs.examples import blocks, examples_of, run_commands, run_python, saved_files

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = [example for page in PAGES for example in examples_of(page)]

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_examples_run(example, tmp_path):
    for printed, shown in run_commands(example, tmp_path):
        assert not shown or printed == shown
    for printed, shown in run_python(example, tmp_path):
        assert shown in printed


def configs_of(page):
    """The YAML blocks of a page, except those that are saved as files, which its commands try out."""
    text = page.read_text()
    return [block for block in blocks(text, "yaml") if block not in saved_files(text).values()]


@pytest.mark.parametrize("page", list(filter(configs_of, PAGES)), ids=lambda page: page.name)
def test_example_configs_are_valid(page, tmp_path):
    for block in configs_of(page):
        (tmp_path / "example.yaml").write_text(block)
        layers = [read_yaml(ROOT / "config.yaml"), read_yaml(tmp_path / "example.yaml")]
        check_points(load_config(layers, [ROOT / "examples"]))


# CI runs the make targets, and tests/slurm the command for SLURM. tests/engines/test_registry.py runs the toy
# engine, and the tests of the pipeline load the workflow as a module.
RUN_ELSEWHERE = {
    "README.md": {"sh"},
    "reproduction.md": {"sh"},
    "recipes.md": {"sh"},
    "contributing.md": {"py"},
    "workflow.md": {"snakemake"},
}


@every_page
def test_no_block_escapes_the_tests(page):
    languages = set(re.findall(r"^```(\w+)", page.read_text(), re.MULTILINE))
    assert languages <= {"console", "python", "yaml", "text", *RUN_ELSEWHERE.get(page.name, ())}


@every_page
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), target


def test_the_index_lists_every_page():
    index = (ROOT / "docs/index.md").read_text()
    listed = set(re.findall(r"^- \[[^]]+\]\(([\w-]+\.md)", index, re.MULTILINE))
    assert listed | {"index.md", "README.md"} == {page.name for page in PAGES}


def test_the_site_has_every_public_name_and_option_and_needs_no_network(tmp_path):
    pytest.importorskip("sphinx", reason="needs the packages that `make docs` installs")
    command("sphinx", "--quiet", "--fail-on-warning", "docs", tmp_path, cwd=ROOT)
    reference = (tmp_path / "python.html").read_text()
    for name in dg.__all__:
        assert f'id="demegraph.{name}"' in reference, name
    help_page = re.sub(r"<[^>]*>", "", (tmp_path / "command-line.html").read_text())
    for name, each in cli.commands.items():
        flags = [flag for option in each.params for flag in option.opts if flag.startswith("--")]
        assert all(word in help_page for word in [f"demegraph {name}", *flags]), name
    for page in tmp_path.glob("*.html"):
        assert not re.search(r'<(script|link|img)[^>]* (src|href)="(https?:)?//', page.read_text()), page.name
