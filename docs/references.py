"""Writes the references of the library and of the command line, as Markdown, from the code itself."""

import inspect
import re
import textwrap
from collections import defaultdict

import click

import demegraph
from demegraph.cli.main import cli
from docs.tables import markdown

# The library's reference has a section for each layer of the package that defines public names.
SECTION_OF_LAYER = {
    "model": "Describing a population",
    "readers": "Reading and converting",
    "pipeline": "Reading and converting",
    "answers": "Asking a question",
    "plots": "Asking a question",
}
RESULTS_SECTION = "What the questions return"
ERRORS_SECTION = "Errors and warnings"
SECTIONS = [*dict.fromkeys(SECTION_OF_LAYER.values()), RESULTS_SECTION, ERRORS_SECTION]

# Chosen: an option that this many commands describe in the same words is listed once, for all of them.
COMMANDS_THAT_SHARE = 3

# An option as the help shows it: its flag with the kind of its value, and its description.
Option = tuple[str, str]


def _rst(*lines: str) -> str:
    """Wrap reStructuredText, in which docstrings are written, for a Markdown page."""
    return "\n".join(["```{eval-rst}", *lines, "```"])


def library_reference() -> str:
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


def _escaped(text: str) -> str:
    """Return a text of the help as Markdown, in which its flags are code and its underscores are kept."""
    pieces = re.split(r"(`[^`]*`)", " ".join(text.split()))
    for number in range(0, len(pieces), 2):  # The odd pieces are code already.
        plain = re.sub(r"([*$\[\]])", r"\\\1", pieces[number])
        pieces[number] = re.sub(r"--[a-z][a-z-]*", r"`\g<0>`", plain)
    return "".join(pieces)


def _options_of(command: click.Command) -> list[Option]:
    """Return a command's options, in the order of its help."""
    context = click.Context(command)
    options = [parameter for parameter in command.params if isinstance(parameter, click.Option)]
    records = [option.get_help_record(context) for option in options]
    return [record for record in records if record is not None]


def _options_table(options: list[Option]) -> str:
    """Return a table with a row for each option. A list of choices moves into the description."""
    rows = [["Option", "Meaning"]]
    for usage, description in options:
        meaning = _escaped(description)
        flag, _, value = usage.partition(" ")
        if "|" in value:
            choices = ", ".join(f"`{choice}`" for choice in value.strip("[]").split("|"))
            rows.append([f"`{flag}`", f"{meaning} Choices: {choices}."])
        else:
            rows.append([f"`{usage}`", meaning])
    return markdown(rows)


def _description_of(command: click.Command) -> list[str]:
    """Return the paragraphs of a command's help. Those that click does not wrap become blocks of code."""
    paragraphs = []
    for paragraph in inspect.cleandoc(command.help or "").split("\n\n"):
        if paragraph.startswith("\b"):
            lines = paragraph.removeprefix("\b\n").removeprefix("Examples:\n")
            paragraphs.append(f"```text\n{textwrap.dedent(lines)}\n```")
        else:
            paragraphs.append(_escaped(paragraph))
    return paragraphs


def _in_words(commands: list[str]) -> str:
    """Return the names of several commands as a list in a sentence."""
    *others, last = [f"`{name}`" for name in commands]
    return f"{', '.join(others)} and {last}"


def command_reference() -> str:
    """Return each command's help with its own options, and then the options that several commands share."""
    commands_with_option = defaultdict(list)
    for name, command in cli.commands.items():
        for option in _options_of(command):
            commands_with_option[option].append(name)

    shared = defaultdict(list)
    for option, names in commands_with_option.items():
        if len(names) >= COMMANDS_THAT_SHARE:
            shared[_in_words(names)].append(option)

    paragraphs = ["## Commands"]
    for name, command in cli.commands.items():
        paragraphs += [f"### `demegraph {name}`", *_description_of(command)]
        options = _options_of(command)
        own = [option for option in options if len(commands_with_option[option]) < COMMANDS_THAT_SHARE]
        if own:
            paragraphs.append(_options_table(own))
        if len(own) < len(options):
            paragraphs.append("It also takes [shared options](#shared-options).")

    paragraphs.append("## Shared options")
    for names, options in shared.items():
        paragraphs += [f"The commands {names} take these:", _options_table(options)]
    return "\n\n".join(paragraphs)
