"""What the theories say about a point, and the further columns that the key `also` can ask for."""

from typing import Any

from demegraph.pipeline.networks import GRAPHS
from demegraph.pipeline.vocabulary import Columns, Extra, Point
from demegraph.theory.rare.chains import within_reach
from demegraph.theory.rare.fixation import mean_time, probability, well_mixed_probability
from demegraph.theory.rare.validity import MAX_OVERLAP, doubts, overlap


def _has_special_theory(point: Point) -> bool:
    """Whether the point's graph brings a theory that takes the place of the rare-migration theory."""
    return GRAPHS[point.recipe["graph"]].theory is not None


def well_mixed(point: Point) -> float:
    """The fixation probability in a well-mixed population of the same total size."""
    graph = GRAPHS[point.recipe["graph"]]
    if graph.well_mixed:
        return graph.well_mixed(point)
    return well_mixed_probability(point.question)


def theory(point: Point) -> float:
    """The fixation probability in theory, or NaN if the graph is too large to solve."""
    graph = GRAPHS[point.recipe["graph"]]
    if graph.theory:
        return graph.theory(point)
    return within_reach(probability, point.question)


def theory_applies(point: Point) -> bool:
    """Whether the point meets the assumptions behind `theory`."""
    return _has_special_theory(point) or not doubts(point.question)


def differences(gap: Any, reference: Any, suffix: str = "") -> Columns:
    """The size of a column of gaps, absolute and relative. One relative to a reference of 0 is left out."""
    return {
        f"absolute_difference{suffix}": gap.abs(),
        f"relative_difference{suffix}": gap.abs() / reference.where(reference > 0),
    }


def predicted(point: Point, seconds: float, seed: int = 1) -> Columns:
    """The answer of `predict` within a time limit."""
    from demegraph.answers.predict.prediction import predict_question  # slow to import

    prediction = predict_question(point.question, seconds, seed)
    return {
        "predicted": prediction.probability,
        "predicted_low": prediction.low,
        "predicted_high": prediction.high,
        "predicted_establishment": prediction.establishment,
        "predicted_time": prediction.time,
        "predicted_method": prediction.method,
        "predicted_runs": prediction.runs,
        "predicted_doubts": "; ".join(prediction.doubts),
    }


def _overlap(point: Point) -> Columns:
    return {"overlap": float(overlap(point.question).max()), "overlap_limit": MAX_OVERLAP}


def _fixation_time(point: Point) -> Columns:
    if _has_special_theory(point):
        return {}
    return {"theory_time_fixed": within_reach(mean_time, point.question, "fixation")}


def _theory_with_exact_demes(point: Point) -> Columns:
    if _has_special_theory(point):
        return {}
    exact_demes = True
    return {"theory_exact_demes": within_reach(probability, point.question, exact_demes)}


def _ratio_to_well_mixed(curves: Any) -> Columns:
    reference = curves["well_mixed"]
    return {"ratio": curves["theory"] / reference.where(reference > 0)}


# The values of the key `also`. `extensions.add_words` may add more.
EXTRAS: dict[str, Extra] = {
    "overlap": Extra(of_point=_overlap),
    "time": Extra(of_point=_fixation_time),
    "exact_demes": Extra(of_point=_theory_with_exact_demes, paper_model_only=True),
    "predict": Extra(slow=predicted),
    "ratio": Extra(of_curves=_ratio_to_well_mixed),
}
