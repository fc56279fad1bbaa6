"""GML, through networkx."""

import re

from demegraph.readers.graphs import Graph, networkx_graph
from demegraph.readers.reading import damaged


def parse(text: str) -> Graph:
    import networkx

    # igraph writes 3e-06, which networkx would split into the number 3 and an attribute e of -6.
    text = re.sub(r'"[^"]*"|#.*|(?<![\w.])(\d+)(?=[eE][-+]?\d)', lambda m: m[0] + ".0" * bool(m[1]), text)
    with damaged("GML"):
        return networkx_graph(networkx.parse_gml(text, label=None))
