"""Each expansion against the closed form that it comes from, in 150-digit arithmetic.

The error is measured at two points on the way to the limit. If any stated term were wrong, the error would
shrink at a lower order than the paper says, or not at all. Other claims check the closed forms themselves.
"""

from collections.abc import Callable, Iterable

from mpmath import log, mpf, workdps

from demegraph.paper import expansions
from demegraph.paper.claims import printed
from demegraph.paper.claims.verdicts import Claim, Outcome, correct, judge
from demegraph.paper.expansions import Setting

Formula = Callable[[Setting], float]
Path = list[tuple[float, Setting]]  # two settings, each with its small parameter
SHAPES = (3, "0.3"), (5, "2.5"), (8, "11")  # D and alpha
SLACK = 0.1  # in the order


def _at(demes: int, alpha: float | str, size: float, epsilon: float | str) -> Setting:
    return Setting(demes, mpf(alpha), mpf(size), mpf(epsilon), mpf("0.1"))


def _weak(shapes: Iterable[tuple[int, float | str]] = SHAPES) -> list[Path]:
    return [[(small, _at(*shape, 90, small)) for small in (1e-8, 1e-9)] for shape in shapes]


def _moderate(sign: int) -> list[Path]:
    """N |epsilon| grows while N epsilon^2 shrinks."""
    steps = (1e10, 1e-8), (2e14, 1e-12)
    return [[(e + size * e**2, _at(*shape, size, sign * e)) for size, e in steps] for shape in SHAPES]


def _asymmetric(shape: Callable[[int], tuple[int, float]]) -> list[Path]:
    """`shape` gives D and alpha, from a number that grows."""
    return [[(1 / n, _at(*shape(n), 90, epsilon)) for n in (10**5, 10**6)] for epsilon in ("-0.01", "0.01")]


def _shrinks(
    expansion: Formula, exact: Formula, paths: list[Path], order: int, small: str, about: float = 0
) -> Outcome:
    """The error is relative to the distance from `about`."""
    orders = []
    for path in paths:
        far, near = (abs((expansion(at) - exact(at)) / (exact(at) - about)) for _, at in path)
        orders.append(float(log(near / far) / log(path[1][0] / path[0][0])))
    return judge(
        f"error of order {order} or higher in {small}",
        f"order {round(min(orders), 1) + 0:.1f}",
        all(found > order - SLACK for found in orders),
    )


def _over_clique(formula: Formula) -> Formula:
    return lambda at: formula(at) / printed.clique(at)


def _very_small_effects() -> Iterable[Claim]:
    def single_ratio(at: Setting) -> float:
        return printed.single(at) / printed.invasion(at, at.demes)

    star_ratio, weak = _over_clique(printed.star), _weak()
    outward = [[(small, at._replace(alpha=at.epsilon)) for small, at in path] for path in weak]
    balanced = _weak((demes, demes - 1) for demes, _ in SHAPES)
    for name, where, expansion, exact, paths in (
        ("Clique", "Eq. S17", expansions.clique_weak, printed.clique, weak),
        ("Clique over well-mixed", "Eq. S18", expansions.clique_ratio_weak, single_ratio, weak),
        ("Star", "Eq. S38", expansions.star_weak, printed.star, weak),
        ("Star over clique", "Eq. S39", expansions.star_ratio_weak, star_ratio, weak),
        ("Star at alpha = D - 1", "Eq. S46", expansions.star_ratio_weak_balanced, star_ratio, balanced),
    ):
        yield Claim(f"{name}, for very small effects", where, _shrinks(expansion, exact, paths, 2, "epsilon"))
    # The term kept is of order alpha epsilon, so those left out must be of order 3 when the two are equal.
    outcome = _shrinks(expansions.star_weak_outward, printed.star, outward, 3, "alpha = epsilon")
    yield Claim("Star at small alpha, for very small effects", "Eq. S41", outcome)


def _moderate_effects() -> Iterable[Claim]:
    def check(expansion: Formula, exact: Formula, sign: int, about: float = 0) -> Outcome:
        return _shrinks(expansion, exact, _moderate(sign), 1, "epsilon + N epsilon^2", about)

    star_ratio, doublet_ratio = _over_clique(printed.star), _over_clique(printed.doublet)
    for name, numbers, fit, unfit, exact in (
        ("Clique", (19, 20), expansions.clique_fit, expansions.clique_unfit, printed.clique),
        ("Star", (42, 44), expansions.star_fit, expansions.star_unfit, printed.star),
        ("Star over clique", (43, 45), expansions.star_ratio_fit, expansions.star_ratio_unfit, star_ratio),
        ("Doublet", (88, 90), expansions.doublet_fit, expansions.doublet_unfit, printed.doublet),
        (
            "Doublet over clique",
            (89, 91),
            expansions.doublet_ratio_fit,
            expansions.doublet_ratio_unfit,
            doublet_ratio,
        ),
    ):
        yield Claim(f"{name}, for a moderate advantage", f"Eq. S{numbers[0]}", check(fit, exact, 1, about=1))
        yield Claim(f"{name}, for a moderate cost", f"Eq. S{numbers[1]}", check(unfit, exact, -1))
    yield Claim(
        "One mutant in the clique, for a moderate advantage",
        "after Eq. S19",
        check(lambda at: at.epsilon, printed.single, 1),
    )
    yield Claim(
        "One mutant in the clique, for a moderate cost",
        "after Eq. S20",
        correct(
            check(expansions.single_unfit, printed.single, -1),
            "a factor abs(epsilon)",
            check(lambda at: abs(at.epsilon) * expansions.single_unfit(at), printed.single, -1),
        ),
    )


def _asymmetric_stars() -> Iterable[Claim]:
    def check(limit: Callable[[int, float], float], paths: list[Path], small: str) -> Outcome:
        return _shrinks(lambda at: limit(at.demes, printed.gamma(at)), printed.star, paths, 1, small)

    outward, inward = _asymmetric(lambda n: (5, 1 / n)), _asymmetric(lambda n: (5, n))
    large, balanced = _asymmetric(lambda n: (n, n**2)), _asymmetric(lambda n: (n + 1, n))
    for name, where, limit, paths, small in (
        ("Star at small alpha: all mutants are neutral", "Eq. S47", lambda d, _: 1 / d, outward, "alpha"),
        ("Star at large alpha", "Eq. S48", expansions.star_inward, inward, "1/alpha"),
        ("Large star at alpha >> D", "Eq. S49", expansions.large_star_inward, large, "1/D, at alpha = D^2"),
        ("Large star at alpha = D - 1", "Eq. S50", expansions.large_star_balanced, balanced, "1/alpha"),
    ):
        yield Claim(name, where, check(limit, paths, small))


def claims() -> list[Claim]:
    with workdps(150):
        return [*_very_small_effects(), *_moderate_effects(), *_asymmetric_stars()]
