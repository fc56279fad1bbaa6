"""Sphinx's settings for the manual, which `make docs` builds into site/."""

import sys
from pathlib import Path

import demegraph

sys.path.insert(0, str(Path(__file__).parent.parent))  # This lets Sphinx import docs.extension.

project = "demegraph"
release = demegraph.__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "docs.extension",
]

# Formulas stand between dollar signs, and headings have the same anchors as on GitHub.
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4

# Two hyphens become a dash. Quotation marks stay straight, because docstrings quote values that users type.
smartquotes_action = "D"

# The docstrings explain each argument in words, so the signatures go without their types.
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_inherit_docstrings = False
default_role = "literal"  # A docstring's `name` is code.
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"
add_module_names = False

html_theme = "furo"
html_title = "demegraph"
html_math_renderer = "mathml"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False
