"""Networks from files, networkx and pandas. Of the rest of the package, they import only the model.

A file passes through these steps:

1. `files.py` opens it, and `formats/` turns its bytes into rows of cells, a graph or a network.
2. `tables/` finds a matrix or an edge list among the rows. `nodes_and_edges.py` handles a graph, and
   `links.py` makes a network of either kind of list of edges. `places.py` reads a table of places, which
   `dispersal.py` links by the distances of `geometry.py`. A named graph joins in at `named_graphs.py`.
3. `deme_table.py` finds the demes' sizes, selection and positions.
4. `meaning.py` turns the numbers into rates, after `labels.py` and `plausibility.py` have checked that
   they are what they were taken for.

Every step records what it assumes in one `Reading`. A file with two readings is refused with the option
that settles it. A guess that could change the answer goes into `Population.doubts`.
"""
