import pytest

import demegraph as dg


@pytest.fixture
def read(tmp_path):
    """Read a network, and perhaps its table of demes, from text."""

    def read(network, table=None, **options):
        (tmp_path / "network").write_text(network)
        if table is not None:
            options["deme_table"] = tmp_path / "table"
            options["deme_table"].write_text(table)
        return dg.read_graph(tmp_path / "network", **options)

    return read
