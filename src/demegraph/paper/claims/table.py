"""Collects all the claims into the table that the workflow stores as claims.csv."""

import pandas as pd

from demegraph.paper.claims import agreement, circulations, doublets, orders, other_models, stars
from demegraph.paper.claims.verdicts import Claim

# The claims of these modules are settled by calculation alone. They appear in the table in this order.
CALCULATED_TOPICS = (circulations, stars, doublets, orders, other_models)


def claims_table(summary: pd.DataFrame) -> pd.DataFrame:
    """Check every claim, and return a row for each.

    Args:
        summary: The workflow's summary of its simulations, for the claims that these agree with the theory.

    Returns:
        A table with the columns claim, where, expected, measured and verdict.
    """
    claims = []
    for topic in CALCULATED_TOPICS:
        claims.extend(topic.claims())
    claims.extend(agreement.claims(summary))
    return table_of(claims)


def table_of(claims: list[Claim]) -> pd.DataFrame:
    """Return a row for each claim, with its outcome."""
    rows = []
    for claim in claims:
        rows.append({"claim": claim.claim, "where": claim.where, **claim.outcome._asdict()})
    return pd.DataFrame(rows)
