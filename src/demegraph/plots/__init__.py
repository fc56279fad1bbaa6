"""The picture of each answer, which is the same from Python and from the command line's `--plot`.

Each file gathers what its picture needs from `answers`, which may take some more computing, and hands it to
`figures`. The `plot` methods of populations and answers lead here. They load these files by name and only
when called, so that no lower layer depends on matplotlib, and no stored result on the code of a picture.
"""
