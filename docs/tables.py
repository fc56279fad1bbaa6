"""Writes the generated parts of the documentation.

A generated part of a page lies between the comments <!-- NAME --> and <!-- /NAME -->. The text around it is
written by hand, and is left as it is.
"""

import re
from collections.abc import Sequence


def markdown(rows: Sequence[Sequence[str]]) -> str:
    """Return a Markdown table whose header is the first row."""
    header, *body = rows
    rule = ["---"] * len(header)
    lines = []
    for row in (header, rule, *body):
        cells = [_escape(cell) for cell in row]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def _escape(cell: str) -> str:
    """Put a backslash before each | and <, which would otherwise end the cell or open an HTML tag."""
    return re.sub(r"([|<])", r"\\\1", cell)


def fill(page: str, **parts: str) -> str:
    """Return the text of a page with its named parts replaced.

    Raises:
        ValueError: If the page lacks one of the two comments of a part.
    """
    for name, text in parts.items():
        opening = f"<!-- {name} -->"
        closing = f"<!-- /{name} -->"
        before, _, rest = page.partition(opening)
        _, has_closing, after = rest.partition(closing)
        if not has_closing:
            raise ValueError(f"the page has no part between {opening} and {closing}")
        page = f"{before}{opening}\n{text}\n{closing}{after}"
    return page
