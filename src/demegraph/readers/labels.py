"""What the label above some numbers says about them: their unit, or that they are no rates at all.

A unit is never ignored. Sizes are converted from theirs. For rates, the user is asked to set `rate_factor`,
because that may be converting them already, and nothing may be converted twice. A title or a comment can
mention a unit for many reasons, so it only raises a doubt.
"""

import re
from typing import NamedTuple

from demegraph.model.checks import InputError, tidy
from demegraph.readers.reading import Assumption, NotRates, Reading, brief

_NUMBER_WORDS = {"ten": 10, "hundred": 1e2, "thousand": 1e3, "million": 1e6, "billion": 1e9}
_WORD = "hundred|thousand|million|billion"
# A power of ten in digits, such as 1e-6, 10^3, 100k, 1000 or 1,000.
_POWER = r"1e[-+]?\d\d?|10\^[-+]?\d\d?|10{0,2}k\b|1(?:[,.' ]?0){2,12}(?![.,]?\d)"
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")

# Two words that make one number, as in "per 100 thousand" or "tens of thousands".
_COMPOUND = re.compile(rf"\b(ten|hundred|thousand|100?)s? (?:of )?({_WORD})(s?)\b")

# This matches "rate (%)" and "percent", but not "95% interval".
_PERCENT = re.compile(r"(?<!\d)(?<!\d )%|\b(?:per ?cent(?:age)?s?|pct|perc)\b")
_PER_MILLE = re.compile(r"‰|\bper ?mille?\b")
_PER_NUMBER = re.compile(rf"(?:\bper ?|/ ?)({_WORD}|{_POWER})")  # "per 1,000" or "/million"
_MULTIPLE_IN_PROSE = (
    re.compile(rf"(?:\bin |[(\[])({_WORD})s?\b"),  # "in thousands"
    re.compile(rf"(?<!\d)(?<!\d )(?:\bx ?|\* ?|\bunits of )({_POWER})"),  # "x 1000"
    re.compile(rf"\b({_POWER})'?s\b"),  # "1000s"
    re.compile(r"(?<![\d.,])(?<!\d )(?<!\d')(000)s?\b"),  # "('000)"
)
_MULTIPLE_IN_LABEL = (
    *_MULTIPLE_IN_PROSE,
    re.compile(rf"\b({_WORD})s?\b"),  # "size_millions"
    re.compile(rf"[(\[]({_POWER})"),  # "size (1e6)"
)
# This may be a unit, as in "size 1000", or something else, as in "size at generation 1000".
_BARE_POWER = re.compile(rf" ({_POWER})")

_DISTANCE = re.compile(r"\b(?:distances?|dist|length)\b")
_UNIT_OF_LENGTH = re.compile(r"\b(?:km|kilomet(?:er|re)s?|met(?:er|re)s|miles)\b|\bin m\b")
_LENGTHS = {
    "km": "km|kilomet(?:er|re)s?",
    "m": "m|met(?:er|re)s?",
    "cm": "cm",
    "mm": "mm",
    "µm": "[uμ]m",
    "miles": "mi|miles?",
    "ft": "ft|feet",
}
_VOLUME = re.compile(r"\b(?:volumes?|vol|[munμ]l|(?:micro|milli|nano)?lit(?:er|re)s?)\b")
_DERIVED_RATE = re.compile(r"\b(?:rates?|weights?|prob\w*|inverse|inv|decay|kernel)\b|1 ?/")
_LOGARITHM = re.compile(r"\b(?:log(?:2|10)?|ln)\b")
_NOT_A_COUNT = re.compile(
    r"\b(?:ha|hectares?|acres?|k?m\^?2|km|area|density|per|k?g|biomass|od\d*|mio|mn|bn)\b|/|\(m\)"
)


class Unit(NamedTuple):
    """What a label says that its numbers must be multiplied by."""

    factor: float
    is_fraction: bool  # It is a percentage or "per 1,000", and not a multiple such as "thousands".
    is_sure: bool = True  # The number cannot mean anything else.


def plain_words(label: str) -> str:
    """Write a label in lower case with spaces between its words, so that rateKm and rate_km are alike."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", label)
    text = re.sub("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda power: "^" + power[0].translate(_SUPERSCRIPTS), text)
    text = text.casefold().replace("_", " ").replace("**", "^")
    return text.replace("\xd7", " x").replace("\u2212", "-").replace("\u2019", "'")


def unit_in(label: str, is_prose: bool = False) -> Unit | None:
    """Find a unit such as "%", "per 1,000" or "thousands" in a header, or in a title or comment."""
    text = plain_words(label.lstrip("%") if is_prose else label)  # A comment may begin with %.
    text = _COMPOUND.sub(_as_one_number, text)
    if _PERCENT.search(text):
        return Unit(0.01, is_fraction=True)
    if _PER_MILLE.search(text):
        return Unit(0.001, is_fraction=True)
    per_number = _PER_NUMBER.search(text)
    if per_number:
        return Unit(tidy(1 / _value_of(per_number[1])), is_fraction=True)
    for pattern in _MULTIPLE_IN_PROSE if is_prose else _MULTIPLE_IN_LABEL:
        multiple = pattern.search(text)
        if multiple:
            return Unit(_value_of(multiple[1]), is_fraction=False)
    bare_power = _BARE_POWER.search(text)
    if bare_power and not is_prose:
        return Unit(_value_of(bare_power[1]), is_fraction=False, is_sure=False)
    return None


def _as_one_number(compound: re.Match[str]) -> str:
    first, second, plural = compound.groups()
    return f"{_value_of(first) * _value_of(second):.0f}{plural}"


def _value_of(power: str) -> float:
    if power in _NUMBER_WORDS:
        return _NUMBER_WORDS[power]
    if power == "000":
        return 1e3
    digits = re.sub(r"[,.' ]", "", power)
    return float(digits.replace("10^", "1e").replace("k", "e3"))


def unit_of_length(label: str) -> str:
    """Return the unit in a header such as "x (km)" or "distance_m", or else an empty string."""
    words = plain_words(label)
    for unit, pattern in _LENGTHS.items():
        if re.search(rf"\b(?:{pattern})\b", words):
            return unit
    return ""


def size_factor(label: str, reading: Reading) -> float:
    """Return the number of individuals that 1 stands for in the column of sizes with this header."""
    unit = unit_in(label)
    words = plain_words(label)
    is_multiple = unit is not None and unit.is_sure and not unit.is_fraction and unit.factor > 1
    is_other_unit = _NOT_A_COUNT.search(words) or _LOGARITHM.search(words) or re.search(r"[(_]k\)?$", label)
    if is_other_unit or (unit is not None and not is_multiple):
        reading.doubt(
            f"took {label!r} as numbers of individuals, though it may name another unit; if they are not, "
            "convert them, and if they are, name the column 'size'",
            about_sizes=True,
        )
    if unit is not None and is_multiple:
        reading.note(f"multiplied the sizes in {label!r} by {unit.factor:,.0f}")
        return unit.factor

    for remark in reading.remarks:
        unit = unit_in(remark.text, is_prose=True)
        if unit is not None and not unit.is_fraction:
            reading.doubt(
                f"row {remark.row} says {brief(remark.text)!r}, but the sizes were taken as they stand; "
                "write their unit in their header, as in 'size (thousands)', or delete that row",
                about_sizes=True,
            )
            break
    return 1


def check_quantity(reading: Reading, is_scaled: bool) -> list[Assumption]:
    """Refuse or doubt numbers that the file calls distances, volumes or logarithms.

    `is_scaled` says whether the user gave a factor for the numbers, which may be turning volumes into rates.
    """
    words = plain_words(reading.label)
    labelled = f"its numbers are labelled {brief(reading.label)!r}"
    taken = f"but were taken as {reading.cells}"
    relabel = f"if they are {reading.cells}, label them so"
    # The user chose this very column, or its label also speaks of a rate.
    may_be_meant = reading.rate_column is not None or bool(_DERIVED_RATE.search(words))

    if _DISTANCE.search(words) or _UNIT_OF_LENGTH.search(words):
        advice = (
            f"{reading.ask('cells', 'distances')} and {reading.ask('dispersal')} or, for the same rate on "
            f"every link, {reading.ask('rate')}; {relabel}"
        )
        if _DISTANCE.search(words) and not may_be_meant:
            raise NotRates(f"{labelled}, and as rates they would join the farthest demes most; {advice}")
        return [Assumption(f"{labelled}, {taken}; {advice}", is_doubt=True)]

    if reading.cells == "volumes" and not _LOGARITHM.search(words):
        return []
    if _VOLUME.search(words) and reading.cells != "volumes":
        advice = f"{reading.ask('cells', 'volumes')} or, {relabel}"
        if reading.cells == "rates" and not is_scaled and not may_be_meant:
            raise NotRates(f"{labelled}, and volumes are not rates for each individual; {advice}")
        return [Assumption(f"{labelled}, {taken}; {advice}", is_doubt=True)]

    if _LOGARITHM.search(words):
        return [Assumption(f"{labelled}, {taken}; undo the logarithm or, {relabel}", is_doubt=True)]

    for remark in reading.remarks:
        words = plain_words(remark.text)
        if (_DISTANCE.search(words) or _VOLUME.search(words)) and not _DERIVED_RATE.search(words):
            text = (
                f"row {remark.row} says {brief(remark.text)!r}, but the numbers were taken as "
                f"{reading.cells}; {reading.ask('cells', 'distances or volumes')} or, if that is not meant, "
                "delete that row"
            )
            return [Assumption(text, is_doubt=True)]
    return []


def check_unit(reading: Reading, rate_factor: float | None) -> list[Assumption]:
    """Ask for the `rate_factor` that converts the unit of the numbers, and doubt any other."""
    factor = _rate_factor_for(unit_in(reading.label), reading)
    if factor is not None:
        labelled = f"its numbers are labelled {brief(reading.label)!r}"
        advice = f"to convert that unit, {reading.ask('rate_factor', f'{factor:g}')}"
        if rate_factor is None:
            raise InputError(f"{labelled}; {advice} or, if they are converted already, take it off the label")
        if tidy(rate_factor) == factor:
            return []
        return [Assumption(f"{labelled}, but were only multiplied by {rate_factor:g}; {advice}", True)]

    for remark in reading.remarks:
        factor = _rate_factor_for(unit_in(remark.text, is_prose=True), reading)
        if factor is not None and tidy(rate_factor or 1) != factor:
            text = (
                f"row {remark.row} says {brief(remark.text)!r}, but no such unit was converted; "
                f"{reading.ask('rate_factor', f'{factor:g}')} or, if that is not meant, delete that row"
            )
            return [Assumption(text, is_doubt=True)]
    return []


def _rate_factor_for(unit: Unit | None, reading: Reading) -> float | None:
    if unit is None or (unit.is_fraction and reading.has_percent_signs):
        return None
    if reading.cells == "counts":
        return unit.factor
    # Some write "x 10^6" and others "x 10^-6" above the same numbers. Rates and shares are small.
    return tidy(min(unit.factor, 1 / unit.factor))
