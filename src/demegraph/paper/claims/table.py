"""All the claims, as one table."""

import pandas as pd

from demegraph.paper.claims import agreement, circulations, doublets, orders, other_models, stars


def claims_table(summary: pd.DataFrame) -> pd.DataFrame:
    """A row for each claim, with the columns claim, where, expected, measured and verdict."""
    computed = [
        claim for topic in (circulations, stars, doublets, orders, other_models) for claim in topic.claims()
    ]
    return pd.DataFrame(
        {"claim": claim, "where": where, **outcome._asdict()}
        for claim, where, outcome in (*computed, *agreement.claims(summary))
    )
