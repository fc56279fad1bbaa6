"""From bytes to text, and from text to rows of cells.

Neither the encoding nor the separator is declared in most files. The encoding is told by its mark or by
its zero bytes, and the separator by being what sets the numbers apart.
"""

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

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Derived: in these encodings, digits and separators have zeros at these places of every four bytes.
_ENCODING_BY_ZEROS = {
    (1, 3): "utf-16-le",
    (0, 2): "utf-16-be",
    (1, 2, 3): "utf-32-le",
    (0, 1, 2): "utf-32-be",
}
# Chosen: a place counts as holding zeros if this share of its bytes are, since names may have none.
ZERO_SHARE = 0.25

# Chosen: the encoding is told from the first bytes, and the separator from the first and last lines.
SAMPLE_BYTES = 4000
SAMPLE_LINES = 40
SAMPLE_LINE_LENGTH = 2000

# These are in the order of preference. Names seldom hold the first, and often the last.
PUNCTUATION = ("\t", ";", "|", ",")
SEPARATORS = (*PUNCTUATION, " ")

_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]{1,40})["']""")
_CONTROL_CHARACTER = re.compile("[\x00-\x08\x0e-\x1f]")
_TRAILING_COMMENT = re.compile(r' # [^"]{0,200}$')
_CODE_FENCE = "```"  # It comes along with a table that is copied from Markdown.
_LAST_LINE = "\0"  # No text holds this line, which is lost only if a quote is left open.


def decode(data: bytes, reading: Reading) -> str:
    """Decode a file, with newlines for its line ends."""
    encoding = reading.encoding or _evident_encoding(data)
    advice = reading.ask("encoding", "the one that it was saved in")
    try:
        text = data.decode(encoding or "utf-8")
    except (LookupError, ValueError) as error:
        if encoding:
            place = f" at byte {error.start + 1:,}" if isinstance(error, UnicodeDecodeError) else ""
            raise InputError(f"it is not {encoding} text{place}; {advice}") from None
        if reading.of_network.encoding:
            return decode(data, replace(reading, encoding=reading.of_network.encoding))
        text = _as_windows_1252(data)
        reading.note(f"it is not UTF-8, so it was read as Windows-1252; if names look wrong, {advice}")

    text = text.lstrip("\ufeff").rstrip("\x1a\0")  # DOS ends a file with \x1a.
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    control = _CONTROL_CHARACTER.search(text)
    if control:
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"it is a binary file of an unknown kind (line {line:,} holds the character {control[0]!r}); "
            f"save it as CSV or xlsx or, if it is text, {advice}"
        )
    return text


def _evident_encoding(data: bytes) -> str | None:
    """Return the encoding that a file shows by its mark, its zero bytes or its XML declaration."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding

    sample = data[:SAMPLE_BYTES]
    least_zeros = ZERO_SHARE * len(sample) / 4
    places_of_zeros = tuple(place for place in range(4) if sample[place::4].count(0) > least_zeros)
    if places_of_zeros in _ENCODING_BY_ZEROS:
        return _ENCODING_BY_ZEROS[places_of_zeros]

    declared = _XML_ENCODING.match(sample)
    return declared[1].decode() if declared else None


def _as_windows_1252(data: bytes) -> str:
    """Decode any bytes. Latin-1 stands in for the five that Windows-1252 lacks, so that no names merge."""
    characters = [bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)]
    return data.decode("latin-1").translate("".join(characters))


def split(text: str, reading: Reading) -> Iterator[Row]:
    """Split text into rows, which are numbered by their lines."""
    within(MAX_ROWS, text.count("\n"), "rows")
    lines = text.split("\n")
    within(MAX_LINE, max(map(len, lines)), "characters in a line")

    declared = re.match(r'"?sep=(.)', lines[0], re.IGNORECASE)  # Excel reads and writes this line.
    if declared:
        lines[0] = ""
        if reading.separator is None and declared[1] != '"':
            reading.separator = declared[1]
    if lines[0].startswith(_CODE_FENCE):
        lines = ["" if line.startswith(_CODE_FENCE) else line for line in lines]
    separator = reading.separator or _separator(lines)
    if separator == " " and reading.is_deme_table:
        separator = _separator_of_deme_table(lines, reading)
    reading.separator = separator
    if separator != " ":
        within(MAX_CELLS, text.count(separator), "cells")

    prepared = [_prepared(line, separator) + "\n" for line in lines]
    reader = csv.reader([*prepared, _LAST_LINE + "\n"], delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num <= len(lines):
                yield Row(number, [clean(cell) for cell in cells])
            elif cells != [_LAST_LINE]:
                raise InputError(f"row {number} opens a quote that is never closed")
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(f"row {number} has a very long cell, or a quote that is never closed") from None


def _prepared(line: str, separator: str) -> str:
    """Remove from a line what would mislead the csv module."""
    if separator == " ":
        line = clean(line).replace("\t", " ")
        line = _TRAILING_COMMENT.sub("", line).rstrip()
    if COMMENT.match(line) and line.count('"') % 2:  # A lone quote in a comment opens no cell.
        line = line.replace('"', "")
    return line


def _separator_of_deme_table(lines: list[str], reading: Reading) -> str:
    """Look again at a table of demes that seems to be split by spaces, which may set thousands apart."""
    unusual = reading.of_network.separator
    if unusual and unusual not in SEPARATORS and any(unusual in line for line in lines):
        return unusual
    lines_with_tabs = sum("\t" in line for line in lines)
    return "\t" if lines_with_tabs >= len(lines) / 2 else " "


def _separator(lines: list[str]) -> str:
    """Return the separator that sets numbers apart in most lines. Titles and names may hold the others."""
    filled = [line for line in lines if line.strip() and not COMMENT.match(line)]
    sample = []
    for line in filled[:SAMPLE_LINES] + filled[-SAMPLE_LINES:]:
        sample.append(re.sub(r'"([^"]*)"', _stand_in_for_quote, line[:SAMPLE_LINE_LENGTH]))

    votes: Counter[str] = Counter()
    for line in sample:
        for mark in SEPARATORS:
            if _sets_numbers_apart(mark, line):
                votes[mark] += 1
                break
    if votes:
        winner = max(SEPARATORS, key=lambda mark: votes[mark])
        if winner == " " and _has_header_with_commas(sample):
            return ","
        for rival in PUNCTUATION:
            if rival != winner and _lies_within_cells(winner, rival, sample):
                return rival
        return winner

    # There are no numbers, as in a list of links.
    most_common = max(PUNCTUATION, key=lambda mark: sum(mark in line for line in sample))
    return most_common if any(most_common in line for line in sample) else " "


def _has_header_with_commas(sample: list[str]) -> bool:
    """Tell whether the first line has as many commas as all others, and no digits that could make them marks.

    A line such as "pond 1,200" is then a name and a size, and not a name and the number 1.2.
    """
    header = sample[0]
    commas = header.count(",")
    if commas == 0 or re.search(r"\d,\d", header):
        return False
    return all(line.count(",") == commas for line in sample)


def _stand_in_for_quote(quote: re.Match[str]) -> str:
    return "0" if is_number(clean(quote[1])) else "name"


def _cells(mark: str, line: str) -> list[str]:
    if mark == " ":
        return line.split()
    return [clean(cell) for cell in line.split(mark)]


def _sets_numbers_apart(mark: str, line: str) -> bool:
    cells = _cells(mark, line)
    if len(cells) < 2 or not any(map(is_number, cells)):
        return False
    if mark == "\t":  # Tabs may be mere padding, after another separator or among spaces.
        return not any(cell.endswith((",", ";")) or _is_several_numbers(cell) for cell in cells)
    if mark == ",":  # Commas may be mere decimal marks, in numbers that spaces set apart.
        words = line.split()
        with_commas = [word for word in words if "," in word]
        are_decimals = all(is_number(word) and word.strip(",") == word for word in with_commas)
        return len(words) < 2 or not are_decimals
    return True


def _is_several_numbers(cell: str) -> bool:
    words = cell.split()
    return len(words) > 1 and all(map(is_number, words))


def _lies_within_cells(mark: str, rival: str, sample: list[str]) -> bool:
    """Tell whether `mark` only divides lists within the cells that `rival` sets apart, as in 0,500,2;40.

    The rival must then split all those lines alike, and must not be a mere decimal comma. A header that
    has as many of the rival, and lacks the mark, settles it. So does the rival's finding more numbers.
    """
    lines = [line for line in sample if _sets_numbers_apart(mark, line)]
    counts = {line.count(rival) for line in lines}
    if len(counts) != 1 or not all(_sets_numbers_apart(rival, line) for line in lines):
        return False
    for line in lines:
        if all(is_number(cell) for cell in _cells(mark, line) if rival in cell):
            return False

    if any(mark not in line and line.count(rival) in counts for line in sample):
        return True
    return _count_numbers(rival, lines) > _count_numbers(mark, lines)


def _count_numbers(mark: str, lines: list[str]) -> int:
    return sum(sum(map(is_number, _cells(mark, line))) for line in lines)
