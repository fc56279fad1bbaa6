"""The random numbers of the engines.

`streams` gives each run its own sequence of random words, and the other files turn those words into variates.
They are written here, and not taken from NumPy, so that a kernel can inline them, and so that a seed gives
the same run with any version of a library.
"""
