"""The `demegraph` command. This folder parses and prints, and leaves all science to the others.

A command passes through these files in turn:

- `main` declares the commands, with the shared options of `options`.
- `network` turns the options that describe a network into a population.
- `request` turns that and the other options into checked questions.
- `scenario_file` does the same for `evolve`, whose question is a file.
- `commands` has them answered.
- `printing` and `saving` put the answer on the screen and in a table, and `demegraph.plots` draws it.
- `notices` shows warnings and progress messages along the way.
"""
