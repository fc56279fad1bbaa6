"""Adds to the manual's Markdown what only the site can show, so that the pages stay readable on their own.

- The sidebar repeats the lists of pages in index.md.
- The comments in REFERENCES become references that are made from the code.
- Code such as `dg.predict` links to its reference.
- The cells of tables say how much text they hold, so that static/manual.css can keep them readable.
- Formulas become MathML, which browsers draw without a script or a network.
"""

import re

from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexers.python import PythonLexer
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

from docs.references import command_reference, library_reference

logger = logging.getLogger(__name__)

REFERENCES = {
    "<!-- The site shows the docstrings here. -->": library_reference,
    "<!-- The site shows each command's help here. -->": command_reference,
}

# MathML puts no space around the name of a function, and too much around a slash.
FUNCTION_NAME = re.compile(r"<m[io]>(ln|log|exp|min|max)</m[io]>")
SLASH = re.compile(r"<mo>(/|&#x0002F;)</mo>")

# Chosen: in characters, a number with its unit is at most this short, and a sentence at least this long.
SHORT_CELL = 9
LONG_CELL = 45


def _sidebar(index: str) -> str:
    """Return a hidden table of contents for each section of the index whose list items start with a page."""
    directives = []
    for section in re.split(r"^## ", index, flags=re.MULTILINE)[1:]:
        caption, _, body = section.partition("\n")
        pages = dict.fromkeys(re.findall(r"^- \[[^]]+\]\(([\w-]+)\.md", body, re.MULTILINE))
        if pages:
            directives.append("\n".join(["```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```"]))
    return "\n\n".join(directives)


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


def _mark_cells(app: Sphinx, page: nodes.document) -> None:
    """Give the class "short" or "long" to each cell of a table that has very little text, or much."""
    for cell in page.findall(nodes.entry):
        length = len(cell.astext())
        if length <= SHORT_CELL:
            cell["classes"].append("short")
        elif length >= LONG_CELL:
            cell["classes"].append("long")


def _write_formula(translator: HTML5Translator, formula: nodes.math | nodes.math_block) -> None:
    """Write a formula as MathML."""
    is_block = isinstance(formula, nodes.math_block)
    mathml = convert(formula.astext(), display="block" if is_block else "inline")
    if "\\" in mathml:  # The converter passes on a command that it does not know.
        logger.warning("cannot draw the formula %s", formula.astext(), location=formula)
    mathml = FUNCTION_NAME.sub(r'<mo lspace="0.17em" rspace="0.17em">\1</mo>', mathml)
    mathml = SLASH.sub('<mo lspace="0" rspace="0">/</mo>', mathml)
    translator.body.append(f'<div class="math">{mathml}</div>' if is_block else mathml)
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    """Register this extension's parts with Sphinx."""
    app.connect("source-read", _complete_page)
    app.connect("doctree-read", _link_public_names)
    app.connect("doctree-read", _mark_cells)
    app.add_lexer("snakemake", PythonLexer)  # Pygments has no lexer of that name.
    app.add_html_math_renderer("mathml", (_write_formula, None), (_write_formula, None))
