"""Fit awkward data sets, and look for wrong answers: python -m benchmarks.validation.awkward [FAMILY ...]

Prints the table of docs/validation.md and every fault or failure to converge, and exits with 1 if there is one.
"""

import argparse
import json
import shelve
import sys
import traceback
import warnings
from collections import Counter
from contextlib import nullcontext

import numpy as np

import mrlab
from benchmarks.validation.awkward_data import DESIGNS, awkward_case
from benchmarks.validation.page import rewrite
from benchmarks.validation.search import many_starts
from mrlab.engine.links import ABUNDANCE
from mrlab.errors import ConvergenceWarning

OUTCOMES = ("no warning", "warned", "not converged", "refused", "fault")
# In log-likelihood: a fit this far below another point has missed the maximum, and a point this near is as good.
SHORTFALL, TIE = 1e-3, 1e-5


def examine(family, number, searches=None):
    """The outcome of one case, and its faults in words. `searches` keeps the second opinions between runs."""
    case = awkward_case(family, number)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            warnings.simplefilter("ignore", ConvergenceWarning)
            fit = mrlab.fit(case.data, family, case.model, **case.options)
            json.dumps(fit.to_dict(), allow_nan=False)
    except mrlab.MrlabError:
        return "refused", []
    except Exception:
        return "fault", [f"traceback: {traceback.format_exc(limit=-2)}"]
    if not fit.converged:
        return ("not converged", []) if "did not converge" in fit.warnings[0] else ("fault", ["silent failure"])
    searches, key = {} if searches is None else searches, f"{family} {number} {fit.name} {case.data.fingerprint}"
    if key not in searches:
        searches[key] = second_opinion(fit)
    faults = [*meaningless(fit), *contradicted(fit, *searches[key])]
    return "fault" if faults else "warned" if fit.warnings else "no warning", faults


def second_opinion(fit):
    """The heights that the independent search reached, and each label's value at those points."""
    solution = fit._solution
    model = solution.model
    with np.errstate(all="ignore"):
        beta, loglik = many_starts(model, np.random.default_rng(0))
        if not beta.size:
            return loglik, {}
        counts = np.broadcast_to(model.counts, (len(beta), model.counts.shape[1]))
        values = solution.at(model.in_standard_order(beta, counts))[0]
    return loglik, {row.label: column for row, column in zip(solution.rows, values.T, strict=True)}


def meaningless(fit):
    """Numbers that are missing without a status, or that cannot be what they claim."""
    if not np.isfinite(fit.loglik):
        yield "no log-likelihood"
    for row, found in zip(fit._solution.rows, fit._estimates, strict=True):
        if found.status in ("boundary", "confounded") and not fit.warnings:
            yield f"no warning: {found}"
        if found.status in ("fixed", "boundary") and not np.isfinite(found.estimate):
            yield f"no number: {found}"
        if found.status != "ok":
            continue
        if not np.isfinite([found.estimate, found.se, found.lower, found.upper]).all():
            yield f"no number: {found}"
        elif found.se <= 1e-4 * abs(found.estimate) / fit.data.animals:
            yield f"a standard error of nothing: {found}"
        elif not row.scale.lower <= found.lower < found.upper <= row.scale.upper:
            yield f"impossible interval: {found}"
        elif not found.lower <= found.estimate <= found.upper and not fit.warnings:
            yield f"outside its interval: {found}"
        elif _says_nothing(found, row) and not any(_names(text, found) for text in fit.warnings):
            yield f"useless interval without a warning: {found}"


def _names(warning, found):
    return "too wide" in warning and (found.label in warning or " more." in warning)


def _says_nothing(found, row):
    if row.scale.upper == 1:
        return found.upper - found.lower > 0.95
    return found.upper > 100 * max(found.estimate, found.se)


def contradicted(fit, loglik, values):
    """A higher point, or an equally high one at which an estimate is quite different, as on a ridge to infinity."""
    rounding = 1e-13 * (abs(fit.loglik) + 30 * fit.data.animals)
    if (shortfall := loglik.max(initial=-np.inf) - fit.loglik) > SHORTFALL + 10 * rounding:
        yield f"below the maximum: by {shortfall:.3g}"
        return
    tied = loglik > fit.loglik - TIE - rounding
    for row, found in zip(fit._solution.rows, fit._estimates, strict=True):
        rivals = values.get(found.label, np.full(len(tied), np.nan))[tied]
        least = 1 + 1e-6 * fit.data.animals if row.scale is ABUNDANCE else 0.05
        allowed = max(0.05 * abs(found.estimate), least) + 0.5 * np.nan_to_num(found.se)
        if len(far := rivals[np.abs(rivals - found.estimate) > allowed]):
            yield f"not determined: {found}, but {far[0]:.4g} fits as well"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", default=list(DESIGNS))
    parser.add_argument("--sets", type=int, default=1000, help="data sets for each family")
    parser.add_argument("--first", type=int, default=0, help="the number of the first, which is also its seed")
    parser.add_argument("--searches", help="a file that keeps the independent searches, while no likelihood changes")
    parser.add_argument("--write", action="store_true", help="put the table into docs/validation.md")
    arguments = parser.parse_args()
    table = [f"| Family | Data sets | {' | '.join(map(str.capitalize, OUTCOMES))} |", "|---|" + "--:|" * 6]
    total = Counter()
    with shelve.open(arguments.searches) if arguments.searches else nullcontext() as searches:
        for family in arguments.families:
            outcomes = Counter()
            for number in range(arguments.first, arguments.first + arguments.sets):
                outcome, faults = examine(family, number, searches)
                outcomes[outcome] += 1
                faults += [outcome] * (outcome == "not converged")
                for fault in faults:
                    print(f"{family} {number}: {fault}", file=sys.stderr, flush=True)
            counts = [arguments.sets, *(outcomes[outcome] for outcome in OUTCOMES)]
            table.append(f"| `{family}` | {' | '.join(f'{count:,}' for count in counts)} |")
            total += outcomes
    print("\n".join(table))
    if arguments.write:
        rewrite(table)
    return int(total["fault"] > 0)


if __name__ == "__main__":
    sys.exit(main())
