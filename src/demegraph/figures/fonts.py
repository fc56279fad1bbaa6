"""Finds installed fonts for names in a script that the style's own font lacks."""

import logging
import warnings
from contextlib import suppress

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from demegraph.model.checks import DemegraphWarning, some


def _lacking(letters: set[str], path: str) -> set[str]:
    face = font_manager.get_font(path)
    return {letter for letter in letters if not face.get_char_index(ord(letter))}


def complete_fonts(figure: Figure) -> None:
    """Give the figure's texts the further fonts that they need, or say which letters no font has."""
    texts, families = figure.findobj(Text), list(matplotlib.rcParams["font.family"])
    letters = {letter for text in texts for letter in text.get_text() if letter.isprintable()}
    letters = foreign = _lacking(letters, font_manager.findfont(families[0]))
    # Not matplotlib's own list, which misses a font that was installed after its first use.
    for path in sorted(font_manager.findSystemFonts()) if letters else ():
        with suppress(OSError, RuntimeError):  # a damaged font, or one of pictures
            if (rest := _lacking(letters, path)) != letters:
                font_manager.fontManager.addfont(path)
                families, letters = [*families, font_manager.get_font(path).family_name], rest
    for text in texts:
        if foreign & set(text.get_text()):  # beside a formula, only the first font is used
            text.set_fontfamily([*families[1:], families[0]] if "$" in text.get_text() else families)
    if letters:
        logging.getLogger("matplotlib.mathtext").setLevel(logging.ERROR)  # it would say so at every drawing
        notice = f"no installed font has {some(sorted(letters))}, which the figure shows as boxes"
        warnings.warn(
            f"{notice}; install one for that script, such as a Noto font", DemegraphWarning, stacklevel=1
        )
