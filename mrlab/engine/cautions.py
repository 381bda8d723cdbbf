"""A fit's warnings. Each says what happened, what to distrust and what to try."""

from collections.abc import Sequence

from mrlab.engine.estimate import Estimate
from mrlab.engine.links import ABUNDANCE, POSITIVE
from mrlab.engine.solution import Solution

NOT_CONVERGED = (
    "The fit did not converge: the search stopped before it reached a maximum of the likelihood. Distrust every "
    "estimate; no standard errors are given. Try a simpler model, the default links, or more starts and iterations."
)


def cautions(solution: Solution, estimates: Sequence[Estimate]) -> tuple[str, ...]:
    if not solution.converged:
        return (NOT_CONVERGED, *solution.model.likelihood.cautions)
    found = [*_confounded(solution, estimates), *_boundary(estimates), *_vague(solution, estimates)]
    if solution.model.likelihood.sample_size <= solution.rank + 1:
        found.append("There are too few animals for this many parameters, so AICc is undefined. Try a simpler model.")
    return (*found, *solution.model.likelihood.cautions)


def listed(names: Sequence[str], limit: int = 8) -> str:
    if len(names) > limit:
        return f"{', '.join(names[: limit - 1])} and {len(names) - limit + 1} more"
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def _confounded(solution: Solution, estimates: Sequence[Estimate]) -> list[str]:
    first_product = len(estimates) - len(solution.products)
    estimable = {
        estimate.label: product
        for estimate, product in zip(estimates[first_product:], solution.products, strict=True)
        if estimate.status != "confounded"
    }
    factors = sorted({row for product in estimable.values() for row in product.powers})
    others = [
        e.label for at, e in enumerate(estimates[:first_product]) if e.status == "confounded" and at not in factors
    ]
    found = []
    if factors:
        products = list(estimable)
        found.append(
            f"{listed([estimates[row].label for row in factors])} are confounded: the data determine only the "
            f"product{'s' * (len(products) > 1)} {listed(products)}, so they have no estimates of their own. "
            "To separate them, make one constant over time, or fix one at a known value."
        )
    if others:
        found.append(
            f"{listed(others)} cannot be estimated: very different values fit these data equally well, so "
            "no value is shown. Try a model with fewer parameters, or fix one at a known value."
        )
    return found


def _boundary(estimates: Sequence[Estimate]) -> list[str]:
    edges = [f"{e.label} = {e.estimate:,.0f}" for e in estimates if e.status == "boundary"]
    if not edges:
        return []
    return [
        f"On the boundary of the possible range: {listed(edges)}. This often comes from sparse data, and is not "
        "certainty. No standard error exists there, and the others treat the value as known, so they may be too "
        "small. Use a profile interval, or try a simpler model."
    ]


def _vague(solution: Solution, estimates: Sequence[Estimate]) -> list[str]:
    vague = [
        estimate.label
        for at, (row, estimate) in enumerate(zip(solution.rows, estimates, strict=True))
        if estimate.status == "ok"
        and (
            estimate.se > estimate.estimate and (not row.derived or at in solution.sampled)
            if row.scale in (ABUNDANCE, POSITIVE)
            else row.scale.upper == 1 and estimate.upper - estimate.lower > 0.9
        )
    ]
    if not vague:
        return []
    return [
        f"The interval is too wide to be of use for {listed(vague)}. Either the data say little, or the estimate is so "
        "near the end of its range that this kind of interval fails. Use a profile interval, or try a simpler model."
    ]
