"""Each public name documents its arguments, its result and its errors, and has an example that runs."""

import doctest
import inspect
import re

import pytest

import demegraph as dg


@pytest.mark.parametrize("name", dg.__all__)
def test_a_docstring_names_every_argument_the_result_and_the_errors(name):
    public = getattr(dg, name)
    text = inspect.getdoc(public)
    if name.endswith(("Error", "Warning")):
        return
    parameters = inspect.signature(public).parameters
    for parameter in parameters:
        assert re.search(rf"^    \*{{0,2}}{parameter}: ", text, re.MULTILINE), parameter
    if inspect.isfunction(public):
        assert "\nReturns:\n" in text
    if parameters:
        assert "\nRaises:\n" in text


@pytest.mark.parametrize("name", dg.__all__)
def test_a_docstrings_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(getattr(dg, name)), {}, name, None, 0)
    assert any(step.want for step in example.examples), "the example must show a result"
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(example).failed == 0
