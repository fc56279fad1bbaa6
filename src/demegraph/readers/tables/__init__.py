"""From rows of cells to a network.

`trimming.py` finds the table among titles and comments, and `layout.py` tells which kind it is.
`frame.py` and `matrix.py` then read a matrix, and `edge_list.py` reads a list of edges. `lookup.py` finds
the demes in a table of demes. `cells.py`, `headers.py` and `remarks.py` know what people write in a cell,
above a column and around a table. `picking.py` keeps the rows of one season or the like, and `wells.py`
knows how the wells of plates are written.
"""
