"""No edit to the code and no new parameter can leave a stale result looking fresh."""

import ast
from dataclasses import dataclass

import pytest
from test_project import PACKAGE, imports

import demegraph as dg
from demegraph.engines import registry
from demegraph.fingerprint import essence, process_hash, source_files, value_hash
from demegraph.model.question import Question
from demegraph.pipeline.code_hashes import computing_modules


def file_of(name):
    """The file that Python would run for an imported name, which may be a module or something in one."""
    parts = name.split(".")
    for stem in PACKAGE.parent.joinpath(*parts), PACKAGE.parent.joinpath(*parts[:-1]):
        for path in stem.with_suffix(".py"), stem / "__init__.py":
            if path.is_file():
                return path
    return None


def test_following_imports_finds_all_that_pythons_parser_finds():
    for path in PACKAGE.glob("*/**/*.py"):
        module = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
        imported = {file_of(name) for name in imports(path) if name.startswith("demegraph.")}
        assert imported - {PACKAGE / "__init__.py"} <= set(source_files(module)), path


@pytest.mark.parametrize("name", registry.ENGINES)
def test_an_engines_hash_covers_the_model_and_no_other_layer(name):
    sources = {path.relative_to(PACKAGE).as_posix() for path in registry.engine_sources(name)}
    assert {"model/question.py", "model/population.py", "theory/persistence.py"} <= sources
    assert not any(source.startswith(("answers", "pipeline", "readers", "cli")) for source in sources)


def test_the_plans_hash_covers_every_engine_theory_and_method():
    covered = set(source_files(*computing_modules()))
    for folder in "engines", "theory", "answers/predict/methods":
        assert set((PACKAGE / folder).rglob("[!_]*.py")) - covered == set()


def test_one_engines_hash_leaves_out_the_others():
    assert PACKAGE / "engines/lazy/lanes.py" in registry.engine_sources("lazy")
    assert PACKAGE / "engines/lazy/lanes.py" not in registry.engine_sources("direct")


def test_the_hash_of_code_ignores_comments_docstrings_and_formatting():
    def digest(text):
        return value_hash(essence(ast.parse(text)))

    code = 'class A:\n  def f(x, *, y=1e-3): return f"{x:.{y}g} é" + u"a" "b", [z[1:] for z in x if z]'
    assert digest(code) == "517ade51a39c8dae"  # on Python 3.11, 3.12 and 3.13 alike
    reworded = code.replace(": return", ':\n    "Why."\n    return  ').replace("1e-3", "(0.001)") + "  # how"
    assert digest(reworded) == digest(code)
    assert digest(code) != digest(code.replace("1e-3", "1e-4"))

    lanes = (PACKAGE / "engines/lazy/lanes.py").read_text()
    assert digest(lanes.replace("# ", "# reworded ")) == digest(lanes)
    assert digest(lanes) != digest(lanes.replace("= 64", "= 65"))


STAR = dg.star(3, 2e-6, 1e-6)


def test_questions_keep_the_streams_of_release_5c48971():
    logistic = Question(STAR, dg.Strains(1.01))
    diluted = Question(STAR, dg.Strains(1.01), 1, dg.SerialDilution(50), 3)
    assert process_hash("lazy", logistic)[:16] == "ad838e80bb968736"
    assert process_hash("generations", diluted)[:16] == "ac127d354bfa5628"


def test_a_new_field_is_hashed_without_being_listed_and_its_default_keeps_the_seeds():
    @dataclass(frozen=True)
    class WithDominance(dg.Strains):
        dominance: float = 0.5

    @dataclass(frozen=True)
    class WithSeason(Question):
        season: str = "none"

    before = process_hash("lazy", Question(STAR, dg.Strains(1.01)))
    assert process_hash("lazy", WithSeason(STAR, WithDominance(1.01))) == before
    assert process_hash("lazy", WithSeason(STAR, WithDominance(1.01, dominance=1))) != before
    assert process_hash("lazy", WithSeason(STAR, WithDominance(1.01), season="wet")) != before
