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


def _bounds(page: str, name: str) -> tuple[int, int]:
    """Return where the text between the two comments of a part starts and ends.

    Raises:
        ValueError: If the page lacks one of the two comments.
    """
    opening = f"<!-- {name} -->"
    closing = f"<!-- /{name} -->"
    if opening not in page or closing not in page:
        raise ValueError(f"the page has no part between {opening} and {closing}")
    start = page.index(opening) + len(opening)
    return start, page.index(closing, start)


def part_of(page: str, name: str) -> str:
    """Return the text that a generated part of a page has now."""
    start, end = _bounds(page, name)
    return page[start:end].strip()


def fill(page: str, **parts: str) -> str:
    """Return the text of a page with its named parts replaced."""
    for name, text in parts.items():
        start, end = _bounds(page, name)
        page = f"{page[:start]}\n{text}\n{page[end:]}"
    return page
