"""Adds to the manual's Markdown what only the site can show, so that the pages stay readable on their own.

- The sidebar repeats the lists of pages in index.md.
- The comments in REFERENCES become references that are made from the code.
- Code such as `dg.predict` links to its reference.
- Formulas become MathML, which browsers draw without a script or a network.
"""

import inspect
import re
from collections import defaultdict

from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexers.python import PythonLexer
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

import demegraph
from demegraph.cli.main import cli

logger = logging.getLogger(__name__)

# The library's reference has a section for each layer of the package that defines public names.
SECTION_OF_LAYER = {
    "model": "Describing a population",
    "readers": "Reading and converting",
    "pipeline": "Reading and converting",
    "answers": "Asking a question",
    "figures": "Asking a question",
}
RESULTS_SECTION = "What the questions return"
ERRORS_SECTION = "Errors and warnings"
SECTIONS = [*dict.fromkeys(SECTION_OF_LAYER.values()), RESULTS_SECTION, ERRORS_SECTION]


def _sidebar(index: str) -> str:
    """Return a hidden table of contents for each section of the index whose list items start with a page."""
    directives = []
    for section in re.split(r"^## ", index, flags=re.MULTILINE)[1:]:
        caption, _, body = section.partition("\n")
        pages = dict.fromkeys(re.findall(r"^- \[[^]]+\]\(([\w-]+)\.md", body, re.MULTILINE))
        if pages:
            directives.append("\n".join(["```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```"]))
    return "\n\n".join(directives)


def _rst(*lines: str) -> str:
    """Wrap reStructuredText, in which docstrings are written, for a Markdown page."""
    return "\n".join(["```{eval-rst}", *lines, "```"])


def _library_reference() -> str:
    """Return the docstrings of all public names, and of the classes that the public functions return."""
    entries = defaultdict(list)
    public = [getattr(demegraph, name) for name in demegraph.__all__]
    for name, value in zip(demegraph.__all__, public, strict=True):
        section = SECTION_OF_LAYER[value.__module__.split(".")[1]]
        if inspect.isclass(value):
            if issubclass(value, Exception):
                section = ERRORS_SECTION
            entries[section].append(_rst(f".. autoclass:: demegraph.{name}", "   :members:"))
            continue
        entries[section].append(_rst(f".. autofunction:: demegraph.{name}"))

        result = inspect.signature(value).return_annotation
        if inspect.isclass(result) and result.__module__.startswith("demegraph") and result not in public:
            # Users never build these, so the empty parentheses hide the constructor's arguments.
            directive = f".. autoclass:: {result.__module__}.{result.__name__}()"
            entries[RESULTS_SECTION].append(_rst(directive, "   :members:"))

    paragraphs = []
    for section in SECTIONS:
        paragraphs += [f"## {section}", *entries[section]]
    return "\n\n".join(paragraphs)


def _command_reference() -> str:
    """Return each command's help, with all its options."""
    paragraphs = []
    for name, command in cli.commands.items():
        location = f"{command.callback.__module__}:{command.callback.__name__}"
        paragraphs.append(_rst(f".. click:: {location}", f"   :prog: demegraph {name}"))
    return "\n\n".join(paragraphs)


REFERENCES = {
    "<!-- The site shows the docstrings here. -->": _library_reference,
    "<!-- The site shows each command's help here. -->": _command_reference,
}


def _complete_page(app: Sphinx, page: str, source: list[str]) -> None:
    """Add the generated parts to a page. Sphinx passes its text as the only item of `source`."""
    if page == "index":
        source[0] += f"\n{_sidebar(source[0])}\n"
    for comment, reference in REFERENCES.items():
        if comment in source[0]:
            source[0] = source[0].replace(comment, reference())
            app.env.note_reread()  # The code may have changed since the last build.


def _link_public_names(app: Sphinx, page: nodes.document) -> None:
    """Turn each piece of code that starts with `dg.NAME` into a link to the reference of that name."""
    for code in list(page.findall(nodes.literal)):
        match = re.match(r"dg\.(\w+)", code.astext())
        if match is None or isinstance(code.parent, nodes.reference | addnodes.pending_xref):
            continue
        target = f"demegraph.{match[1]}"
        link = addnodes.pending_xref("", refdomain="py", reftype="obj", reftarget=target, refwarn=True)
        code.replace_self(link)
        link.append(code)


def _write_formula(translator: HTML5Translator, formula: nodes.math | nodes.math_block) -> None:
    """Write a formula as MathML."""
    is_block = isinstance(formula, nodes.math_block)
    mathml = convert(formula.astext(), display="block" if is_block else "inline")
    if "\\" in mathml:  # The converter passes on a command that it does not know.
        logger.warning("cannot draw the formula %s", formula.astext(), location=formula)
    translator.body.append(f'<div class="math">{mathml}</div>' if is_block else mathml)
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    """Register this extension's parts with Sphinx."""
    app.connect("source-read", _complete_page)
    app.connect("doctree-read", _link_public_names)
    app.add_lexer("snakemake", PythonLexer)  # Pygments has no lexer of that name.
    app.add_html_math_renderer("mathml", (_write_formula, None), (_write_formula, None))
