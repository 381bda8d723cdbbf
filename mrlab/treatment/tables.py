"""TEST 1 of program RELEASE, and its forms for ordered treatments (Burnham et al. 1987, 8.2.1.2)."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from mrlab.data.base import Array, Data, finite_numbers
from mrlab.data.histories import Histories
from mrlab.errors import DataError, ModelError, choices, quoted
from mrlab.inference.contingency import CHI_SQUARE, TOO_SPARSE, Component, ContingencyTests, independence
from mrlab.inference.goodness import SMALL_EXPECTATION
from mrlab.models.cjs.releases import releases_of
from mrlab.models.treatment_control import FAMILY
from mrlab.models.treatment_control.arms import Arms

METHODS = {
    "any": ("TEST 1: do the treatments differ?", "With two treatments, z is negative if the treated fare worse."),
    "trend": ("Cochran-Armitage tests for a trend", "z is negative if the share falls as the score rises."),
    "partition": (
        "TEST 1, partitioned into 2 by 2 tables",
        "Each row sets one treatment against all those before it, pooled. z is negative if its share is lower.",
    ),
}
_READING = (
    "1.Rj compares the shares seen again of those released at occasion j. 1.Tj takes those known to be alive at j, "
    "and compares the shares caught then. If only 1.R1 is significant, the effect ends with the first period."
)


class GroupTests(ContingencyTests):
    """A large chi-square here is a treatment's effect. It is no lack of fit, so it gives no c-hat and no warning."""

    @property
    def c_hat(self) -> float:
        return math.nan

    @property
    def warnings(self) -> tuple[str, ...]:
        sparse = sum(component.method == TOO_SPARSE for component in self._components)
        return (f"Tables left out for holding too few animals: {sparse}. They are no evidence either way.",) * bool(
            sparse
        )


def treatments_of(data: Data) -> tuple[str, ...]:
    """The names from which to choose a control; none if these data have no treatments to compare."""
    return Arms(data).treatment.levels if isinstance(data, Histories) and FAMILY.suits(data) else ()


def m_arrays(arms: Arms) -> Array:
    """Groups by occasion of release by occasion of the next capture, the last of which is never."""
    data = arms.data
    if not data.searched.all():
        raise DataError("Histories with dots cannot be compared by their counts. Fit the treatment_control family.")
    row, occasion, following = releases_of(data)
    counts = np.zeros((len(data.groups), data.occasions - 1, data.occasions + 1), dtype=np.int64)
    np.add.at(counts, (data.group[row], occasion, following), data.counts[row])
    return counts


def group_tests(
    data: Histories, method: str = "any", *, control: str = "auto", scores: Mapping[str, float] | None = None
) -> ContingencyTests:
    """TEST 1 by component, within each stratum. `method` says what kind of difference to look for.

    "any" is the usual test. "trend" is the Cochran-Armitage test, on `scores` by treatment or else on the doses.
    "partition" splits each table into 2 by 2 tables, in order of score or dose, which shows a threshold.
    """
    if not isinstance(method, str) or method not in METHODS:
        raise ModelError(f"There is no method {quoted(method)}. {choices(str(method), METHODS)}")
    arms = Arms(data, control)
    counts, score = m_arrays(arms), _scores(arms, scores, needed=method == "trend")
    components = []
    for test, occasion, outcomes, table in _tables(counts):
        for number, stratum in enumerate(arms.stratum.levels):
            groups = np.flatnonzero(arms.stratum.codes == number)
            groups = groups[np.argsort(score[groups], kind="stable")]
            frame = pd.DataFrame(
                table[groups], [arms.treatment.levels[v] for v in arms.treatment.codes[groups]], outcomes
            )
            if method == "trend":
                components.append(_trend(test, stratum, occasion, frame, score[groups]))
            elif method == "partition":
                components += [independence(name, stratum, occasion, part) for name, part in _partition(test, frame)]
            else:
                # The control goes last, so that z has the sign of the treatment's effect.
                components.append(independence(test, stratum, occasion, frame.iloc[::-1]))
    tests = tuple(dict.fromkeys(component.test for component in components))
    sums = {test: ((test,), "") for test in tests} | {"total": (tests, "")}
    signed = () if method == "any" and len(arms.treatment.levels) > 2 else tests
    heading, note = METHODS[method]
    return GroupTests(heading, data.title, components, sums, signed, (f"{_READING} {note}",))


def _tables(counts: Array) -> Iterator[tuple[str, int, list[str], Array]]:
    """In the order of the models H1phi, H2p, H2phi, ..., each of which one table tests against the model before."""
    for t in range(counts.shape[1]):
        if t:
            earlier = counts[:, :t].sum(axis=1)
            caught = np.column_stack([earlier[:, t], earlier[:, t + 1 : -1].sum(axis=1)])
            yield f"1.T{t + 1}", t + 1, ["caught now", "caught only later"], caught
        again = np.column_stack([counts[:, t, :-1].sum(axis=1), counts[:, t, -1]])
        if again.any():
            yield f"1.R{t + 1}", t + 1, ["seen again", "never seen again"], again


def _scores(arms: Arms, given: Mapping[str, float] | None, needed: bool) -> Array:
    """By group. Without doses they only put the control first."""
    levels = arms.treatment.levels
    if given is not None:
        named = {str(name): score for name, score in given.items()} if isinstance(given, Mapping) else {}
        if named.keys() != set(levels):
            raise ModelError(f"`scores` must be a dictionary with a number for each of: {', '.join(levels)}.")
        return finite_numbers([named[level] for level in levels], "The scores")[arms.treatment.codes]
    if arms.dose is None and needed and len(levels) > 2:
        raise DataError("A trend needs a number for each treatment. Add a column headed dose, or give `scores`.")
    return 1.0 * arms.treated if arms.dose is None else arms.dose


def _trend(test: str, stratum: str, occasion: int, counts: pd.DataFrame, score: Array) -> Component:
    successes, totals = counts.iloc[:, 0].to_numpy(), counts.sum(axis=1).to_numpy()
    if not 0 < successes.sum() < totals.sum() or np.ptp(score[totals > 0]) == 0:
        return Component(test, stratum, occasion, counts)
    share, centred = successes.sum() / totals.sum(), score - np.average(score, weights=totals)
    if min(share, 1 - share) * totals[totals > 0].mean() < SMALL_EXPECTATION:
        return Component(test, stratum, occasion, counts, TOO_SPARSE)
    z = float(centred @ successes / math.sqrt(share * (1 - share) * (totals @ centred**2)))
    return Component(test, stratum, occasion, counts, CHI_SQUARE, z**2, 1, z)


def _partition(test: str, counts: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    for at, name in list(enumerate(counts.index))[1:]:
        rows = [counts.iloc[at], counts.iloc[:at].sum()]
        yield f"{test}, {name}", pd.DataFrame(rows).set_axis([name, " + ".join(counts.index[:at])])
