"""The frame of the benchmarks works. The parts themselves take minutes, and are run by `make bench`."""

import re
from importlib import import_module

import pytest

from benchmarks import __main__ as frame
from benchmarks import timing
from docs.tables import fill, markdown, part_of


@pytest.mark.parametrize("name", frame.PARTS)
def test_every_part_imports(name):
    try:
        part = import_module(f"benchmarks.{name}")
    except ModuleNotFoundError as error:
        if error.name not in frame.PACKAGES:
            raise
        pytest.skip(f"needs {error.name}, which `make bench` installs")
    assert callable(part.measure)


def test_every_file_that_measures_is_a_part():
    files = (timing.ROOT / "benchmarks").glob("*.py")
    measuring = {path.stem for path in files if re.search(r"^def measure\(", path.read_text(), re.MULTILINE)}
    assert measuring == set(frame.PARTS)


def test_a_table_replaces_only_its_own_part_of_the_page():
    page = "Before\n<!-- a -->\nold\n<!-- /a -->\n<!-- b -->\nkept\n<!-- /b -->\n"
    filled = fill(page, a=markdown([["Case"], ["x | y"]]))
    assert part_of(filled, "a") == "| Case |\n| --- |\n| x \\| y |"
    assert part_of(filled, "b") == "kept"
    with pytest.raises(ValueError, match="no part between <!-- c -->"):
        fill(page, c="new")
