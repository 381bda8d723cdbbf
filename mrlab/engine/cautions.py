"""A fit's warnings. Each says what happened, what to distrust and what to try."""

from collections.abc import Sequence

from mrlab.engine.estimate import Estimate
from mrlab.engine.links import ABUNDANCE, POSITIVE
from mrlab.engine.solution import Solution

FEW = 10
NOT_CONVERGED = (
    "The fit did not converge: the search stopped before it reached a maximum of the likelihood. Distrust every "
    "estimate; no standard errors are given. Try a simpler model, the default links, or more starts and iterations."
)


def cautions(solution: Solution, estimates: Sequence[Estimate]) -> tuple[str, ...]:
    if not solution.converged:
        return (NOT_CONVERGED, *solution.model.likelihood.cautions)
    found = [*_confounded(solution, estimates), *_boundary(solution, estimates), *_vague(solution, estimates)]
    found += _fewer_than_seen(solution, estimates)
    if solution.model.likelihood.sample_size <= solution.rank + 1:
        found.append("There are too few animals for this many parameters, so AICc is undefined. Try a simpler model.")
    # Below FEW in all, the family has said so already.
    if FEW <= (recaptures := solution.model.likelihood.recaptures or 0) < FEW * solution.rank:
        found.append(
            f"The data hold only {recaptures} recaptures for {solution.rank} parameters. With fewer than {FEW} for "
            "each, estimates can be biased, and intervals miss the truth more often than they claim. Treat them as "
            "rough, or try a simpler model."
        )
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
        if estimate.status != "confounded" and any(estimates[row].status == "confounded" for row in product.powers)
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


def _boundary(solution: Solution, estimates: Sequence[Estimate]) -> list[str]:
    without_se = [(row, e) for row, e in zip(solution.rows, estimates, strict=True) if e.status == "boundary"]
    if not without_se:
        return []
    edges = [f"{e.label} = {e.estimate:,.0f}" for row, e in without_se if e.estimate in row.limits]
    following = [e.label for row, e in without_se if e.estimate not in row.limits]
    also = f" The same goes for what follows from it: {listed(following)}." if edges and following else ""
    return [
        f"On the boundary of the possible range: {listed(edges or following)}. This often comes from sparse data, and "
        "is not certainty. No standard error exists there, and the others treat the value as known, so they may be "
        f"too small.{also} Use a profile interval, or try a simpler model."
    ]


def _fewer_than_seen(solution: Solution, estimates: Sequence[Estimate]) -> list[str]:
    return [
        f"The whole interval for {e.label} is below the {row.floor:,.0f} that were seen, so the model contradicts the "
        "data. Distrust every estimate. Check any value that you fixed, or free it."
        for row, e in zip(solution.rows, estimates, strict=True)
        if row.scale is ABUNDANCE and e.upper < row.floor - 0.5
    ]


def _vague(solution: Solution, estimates: Sequence[Estimate]) -> list[str]:
    def is_vague(at: int, estimate: Estimate) -> bool:
        row = solution.rows[at]
        if row.scale not in (ABUNDANCE, POSITIVE):
            return row.scale.upper == 1 and estimate.upper - estimate.lower > 0.9
        if not row.derived or at in solution.sampled:
            return estimate.se > estimate.estimate
        # Births or a ratio near 0 can have a standard error above the estimate, and still be known to be small.
        return estimate.se > max(estimate.estimate, solution.model.data.animals if row.scale is ABUNDANCE else 1)

    vague = [e.label for at, e in enumerate(estimates) if e.status == "ok" and is_vague(at, e)]
    if not vague:
        return []
    return [
        f"The interval is too wide to be of use for {listed(vague)}. Either the data say little, or the estimate is so "
        "near the end of its range that this kind of interval fails. Use a profile interval, or try a simpler model."
    ]
