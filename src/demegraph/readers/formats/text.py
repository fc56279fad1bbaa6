"""From bytes to text, and from text to rows of cells."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from demegraph.model.checks import InputError
from demegraph.readers.reading import MAX_CELLS, MAX_LINE, MAX_ROWS, Reading, within
from demegraph.readers.tables.cells import clean, is_number
from demegraph.readers.tables.trimming import COMMENT, Row

_MARKS = {  # UTF-32 comes first: its little-endian mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")
_END = "\0"  # a line that no text holds: it is lost only if a quote is left open
_SAMPLE = 40


def decode(data: bytes, reading: Reading) -> str:
    """Decode a file, with newlines for its line ends."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    known = reading.encoding or marked or _wide_encoding(data) or _declared_encoding(data)
    advice = reading.ask("encoding", "the one that it was saved in")
    try:
        text = data.decode(known or "utf-8")
    except (LookupError, ValueError) as error:
        if not known and reading.of_network.encoding:
            return decode(data, replace(reading, encoding=reading.of_network.encoding))
        if known:
            place = f" at byte {error.start + 1:,}" if isinstance(error, UnicodeDecodeError) else ""
            raise InputError(f"it is not {known} text{place}; {advice}") from None
        # Latin-1 stands in for the five bytes that Windows-1252 leaves out, so that no two names merge.
        page = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
        text = data.decode("latin-1").translate(page)
        reading.note(f"it is not UTF-8, so it was read as Windows-1252; if names look wrong, {advice}")
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"it is a binary file of an unknown kind (line {line:,} holds the character {control[0]!r}); "
            f"save it as CSV or xlsx or, if it is text, {advice}"
        )
    return text


def _wide_encoding(data: bytes) -> str | None:
    """Tell UTF-16 and UTF-32 without a mark by the zero bytes that go with digits and separators."""
    head = data[:4000]
    zeros = "".join("0" if head[at::4].count(0) > len(head) / 16 else "x" for at in range(4))
    return {"x0x0": "utf-16-le", "0x0x": "utf-16-be", "x000": "utf-32-le", "000x": "utf-32-be"}.get(zeros)


def _declared_encoding(data: bytes) -> str | None:
    match = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]{1,40})["']""", data[:200])
    return match[1].decode() if match else None


def split(text: str, reading: Reading) -> Iterator[Row]:
    """Split text into rows, numbered by their lines."""
    within(MAX_ROWS, text.count("\n"), "rows")
    lines = text.split("\n")
    within(MAX_LINE, max(map(len, lines)), "characters in a line")
    declared = re.match(r'"?sep=(.)', lines[0], re.IGNORECASE)
    if declared:
        lines[0] = ""
    separator = reading.separator or (declared[1] if declared and declared[1] != '"' else _separator(lines))
    if (
        (other := reading.of_network.separator)
        and separator == " "
        and other not in "\t;|,"
        and other in text
    ):
        separator = other
    if reading.names and separator == " " and 2 * sum("\t" in line for line in lines) >= len(lines):
        separator = "\t"  # in a table of demes, spaces may set thousands apart
    reading.separator = separator
    if separator == " ":
        lines = [re.sub(r' # [^"]{0,200}$', "", clean(line).replace("\t", " ")).rstrip() for line in lines]
    else:
        within(MAX_CELLS, text.count(separator), "cells")
    lines = [line.replace('"', "") if COMMENT.match(line) and line.count('"') % 2 else line for line in lines]
    reader = csv.reader((line + "\n" for line in [*lines, _END]), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num <= len(lines):
                yield Row(number, [clean(cell) for cell in cells])
            elif cells != [_END]:
                raise InputError(f"row {number} opens a quote that is never closed")
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(f"row {number} has a very long cell, or a quote that is never closed") from None


def _separator(lines: list[str]) -> str:
    """The separator that sets numbers apart in most lines. Titles and names may hold the others."""
    filled = [line for line in lines if line.strip() and not COMMENT.match(line)]
    sample = [re.sub(r'"([^"]*)"', _unquoted, line[:2000]) for line in filled[:_SAMPLE] + filled[-_SAMPLE:]]
    votes = Counter(next((mark for mark in "\t;|, " if _sets_apart(mark, line)), None) for line in sample)
    best = max("\t;|, ", key=lambda mark: votes[mark])
    if votes[best]:
        return best
    best = max("\t;|,", key=lambda mark: sum(mark in line for line in sample))
    return best if any(best in line for line in sample) else " "


def _unquoted(match: re.Match[str]) -> str:
    return "0" if is_number(clean(match[1])) else "name"


def _sets_apart(mark: str, line: str) -> bool:
    words = line.split()
    cells = words if mark == " " else [clean(cell) for cell in line.split(mark)]
    if len(cells) < 2 or not any(map(is_number, cells)):
        return False
    if mark == "\t":  # tabs may only be padding: after another separator, or among spaces
        return not any(cell.endswith((",", ";")) or _is_numbers(cell.split()) for cell in cells)
    if mark == ",":  # commas may only be decimal marks
        return len(words) < 2 or not all(
            is_number(word) and word.strip(",") == word for word in words if "," in word
        )
    return True


def _is_numbers(words: list[str]) -> bool:
    return len(words) > 1 and all(map(is_number, words))
