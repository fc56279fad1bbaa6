"""The theory's values for a point of the config."""

from typing import Any

from demegraph.pipeline.networks import GRAPHS
from demegraph.pipeline.vocabulary import EXTRAS, Extra, Point
from demegraph.theory.rare.chains import within_reach
from demegraph.theory.rare.fixation import mean_time, probability, well_mixed_probability
from demegraph.theory.rare.validity import MAX_OVERLAP, doubts, overlap


def well_mixed(point: Point) -> float:
    own = GRAPHS[point.recipe["graph"]].well_mixed
    return own(point) if own else well_mixed_probability(point.question)


def theory(point: Point) -> float:
    """NaN for too large a graph."""
    own = GRAPHS[point.recipe["graph"]].theory
    return own(point) if own else within_reach(probability, point.question)


def theory_applies(point: Point) -> bool:
    return bool(GRAPHS[point.recipe["graph"]].theory) or not doubts(point.question)


def differences(gap: Any, reference: Any, suffix: str = "") -> dict[str, Any]:
    """Of two columns. A relative difference from a reference of 0 is left out."""
    return {
        f"absolute_difference{suffix}": gap.abs(),
        f"relative_difference{suffix}": gap.abs() / reference.where(reference > 0),
    }


def predicted(point: Point, seconds: float, seed: int = 1) -> dict[str, Any]:
    from demegraph.answers.predict.prediction import predict_question  # slow to import

    found = vars(predict_question(point.question, seconds, seed))
    keys = ("low", "high", "establishment", "time", "method", "runs")
    columns = {f"predicted_{key}": found[key] for key in keys}
    return {"predicted": found["probability"]} | columns | {"predicted_doubts": "; ".join(found["doubts"])}


def _of_chain(column: str, compute: Any, argument: object) -> Extra:
    """A column that only a graph with the rare-migration theory has."""
    return Extra(
        lambda p: (
            {} if GRAPHS[p.recipe["graph"]].theory else {column: within_reach(compute, p.question, argument)}
        )
    )


EXTRAS |= {
    "overlap": Extra(lambda p: {"overlap": float(overlap(p.question).max()), "overlap_limit": MAX_OVERLAP}),
    "time": _of_chain("theory_time_fixed", mean_time, "fixation"),
    "exact_demes": _of_chain("theory_exact_demes", probability, True)._replace(plain=True),
    "predict": Extra(slow=predicted),
    "ratio": Extra(of_curves=lambda t: {"ratio": t["theory"] / t["well_mixed"].where(t["well_mixed"] > 0)}),
}
