"""One deme on its own: its size, and the chance that an invader fixes in it.

The theories of whole graphs start from values.py, which picks among the other files:

    moran.py            the paper's approximation of a logistic deme
    master_equation.py  a logistic deme without that approximation
    wright_fisher.py    a deme of discrete generations
    logistic.py         the size of a logistic deme that holds one type, which the `lazy` engine also uses
"""
