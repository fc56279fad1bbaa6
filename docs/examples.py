"""Runs the examples of the manual. The tests check what they print, and this script renews their pictures.

    python -m docs.examples recipes.md tutorial.md

The examples of a page run in an empty folder, in three steps:

1. A block that follows the words "as `NAME`:" is saved as the file NAME.
2. The commands of the `console` blocks run, one after the other.
3. The `python` blocks run as one program.

Each recipe must work on its own, so each section of recipes.md gets a folder of its own.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

DOCS = Path(__file__).parent

# A command starts with "$ ", and goes on after a backslash. The lines up to the next command are its output.
COMMAND_AND_OUTPUT = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)


class Example(NamedTuple):
    """A text whose blocks run together, which is a whole page or one recipe."""

    name: str
    text: str


class Output(NamedTuple):
    """What a command printed, beside what the page says that it prints."""

    printed: str
    shown: str


def blocks(text: str, language: str) -> list[str]:
    """Return the content of each code block in one language."""
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def saved_files(text: str) -> dict[str, str]:
    """Return the content of each block that the reader is told to save, by the name of its file."""
    return dict(re.findall(r"\bas\s`([\w.-]+)`:\n\n```\w*\n(.*?)^```", text, re.MULTILINE | re.DOTALL))


def examples_of(page: Path) -> list[Example]:
    """Return the parts of a page that have something to run."""
    text = page.read_text()
    examples = [Example(page.name, text)]
    if page.name == "recipes.md":
        sections = re.split(r"^(?=## )", text, flags=re.MULTILINE)
        examples = [Example(f"{page.name}-{number}", section) for number, section in enumerate(sections)]
    return [each for each in examples if blocks(each.text, "console") or blocks(each.text, "python")]


def _shell(command: str, folder: Path) -> str:
    """Run a command with this Python's programs on the path, and return its standard output."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "MPLBACKEND": "agg"}
    done = subprocess.run(command, shell=True, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode != 0:
        raise RuntimeError(f"{command} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def run_commands(example: Example, folder: Path) -> list[Output]:
    """Save an example's files, and run its commands."""
    for name, content in saved_files(example.text).items():
        (folder / name).write_text(content)

    outputs = []
    for block in blocks(example.text, "console"):
        for command, shown in COMMAND_AND_OUTPUT.findall(block):
            outputs.append(Output(_shell(command, folder), shown))
    return outputs


def run_python(example: Example, folder: Path) -> list[Output]:
    """Run an example's Python blocks.

    The page shows a part of their output in a comment after `print(...)`, where "..." stands for more digits,
    or in a `text` block that follows the words "It prints:".
    """
    program = "\n".join(blocks(example.text, "python"))
    (folder / "page.py").write_text(program)
    printed = _shell("python page.py", folder)

    comments = re.findall(r"^print\(.*\)  # (.*)", program, re.MULTILINE)
    shown = [comment.removesuffix("...") for comment in comments]
    shown += re.findall(r"It prints:\n\n```text\n(.*?)^```", example.text, re.MULTILINE | re.DOTALL)
    return [Output(printed, part) for part in shown]


def pictures_of(example: Example) -> list[str]:
    """Return the file names of the pictures that an example shows, except those of the gallery."""
    targets = re.findall(r"!\[[^]]*\]\(([^)]+)\)", example.text)
    return [Path(target).name for target in targets if "gallery/" not in target]


def renew_pictures(page: Path) -> None:
    """Run a page's examples, and copy the pictures that they draw and the page shows into docs/."""
    for example in examples_of(page):
        with TemporaryDirectory() as folder_name:
            folder = Path(folder_name)
            run_commands(example, folder)
            run_python(example, folder)
            for name in pictures_of(example):
                for picture in folder.rglob(name):
                    shutil.copy(picture, DOCS / name)
                    print(f"Wrote docs/{name}")


if __name__ == "__main__":
    for page_name in sys.argv[1:]:
        renew_pictures(DOCS / Path(page_name).name)
