"""The `demegraph` command. This folder parses and prints, and leaves all science to the others.

A command passes through these files in turn:

- `main` declares the commands, with the shared options of `options`.
- `network` turns the options that describe a network into a population.
- `request` turns that and the other options into checked questions.
- `commands` has them answered.
- `printing`, `saving` and `plotting` put the answer on the screen, in a table and in a figure.
- `notices` shows warnings and progress messages along the way.
"""
