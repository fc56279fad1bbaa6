"""Finds installed fonts for names in a script that the style's font lacks, such as Japanese."""

import logging
import warnings

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from demegraph.model.checks import DemegraphWarning, some


def _missing_from(font_path: str, letters: set[str]) -> set[str]:
    """Give those of the letters that a font does not have."""
    font = font_manager.get_font(font_path)
    return {letter for letter in letters if not font.get_char_index(ord(letter))}


def _add_installed_fonts(letters: set[str]) -> tuple[list[str], set[str]]:
    """Register fonts that have the letters. Give their families, and the letters still missing."""
    families = []
    # Matplotlib's cached list of fonts would miss one that was installed after its first use.
    for path in sorted(font_manager.findSystemFonts()):
        try:
            still_missing = _missing_from(path, letters)
            if still_missing != letters:
                font_manager.fontManager.addfont(path)
                families.append(font_manager.get_font(path).family_name)
                letters = still_missing
        except (OSError, RuntimeError):
            continue  # The font is damaged, or it holds pictures.
    return families, letters


def complete_fonts(figure: Figure) -> None:
    """Give the figure's texts the further fonts that they need, and warn of letters that no font has."""
    texts = figure.findobj(Text)
    all_text = "".join(text.get_text() for text in texts)
    letters = {letter for letter in all_text if letter.isprintable()}
    style_family, *fallbacks = matplotlib.rcParams["font.family"]
    foreign_letters = _missing_from(font_manager.findfont(style_family), letters)
    if not foreign_letters:
        return

    added_families, missing = _add_installed_fonts(foreign_letters)
    fallbacks += added_families
    for text in texts:
        if foreign_letters.isdisjoint(text.get_text()):
            continue
        if "$" in text.get_text():
            # In a text that holds a formula, matplotlib uses only the first font.
            text.set_fontfamily([*fallbacks, style_family])
        else:
            text.set_fontfamily([style_family, *fallbacks])

    if missing:
        # Matplotlib would report the same letters each time that it draws the figure.
        logging.getLogger("matplotlib.mathtext").setLevel(logging.ERROR)
        notice = (
            f"no installed font has {some(sorted(missing))}, which the figure shows as boxes; "
            "install one for that script, such as a Noto font"
        )
        warnings.warn(notice, DemegraphWarning, stacklevel=1)
