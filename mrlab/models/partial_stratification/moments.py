"""Moment estimates for two partly classified samples (Premarathna 2018, A.2.4)."""

import numpy as np

from mrlab.data.base import Array
from mrlab.data.histories import CategoryHistories
from mrlab.engine.links import ABUNDANCE, PROBABILITY
from mrlab.errors import DataError
from mrlab.models._closed_form import ClosedForm, slopes, wald
from mrlab.models._recaptures import few_recaptures


def stratified_moments(data: CategoryHistories, *, level: float = 0.95) -> ClosedForm:
    """The parameters of `p(c*t) theta(t) lambda(c)`, from setting each count equal to its expectation.

    The histories U0 and UU are pooled. In theta[1] and p[1], the thesis prints the classified animals of the second
    sample where those of the first belong. Standard errors are by the delta method.
    """
    if not isinstance(data, CategoryHistories) or data.occasions != 2 or not data.categories:
        raise DataError("The moment estimates need category histories of two samples, such as M0, FF and 0U.")
    if data.counts @ (data.lost & (data.last == 0)):
        raise DataError("The moment estimates do not allow for losses in the first sample. Use mrlab.fit instead.")
    letters = data.categories
    listed = [form.replace("C", letter) for form in ("C0", "CC", "0C") for letter in letters] + ["U0", "UU", "0U"]
    counts = np.array([data.counts @ (data.histories == history) for history in listed], dtype=float)
    by_category = counts[:-3].reshape(3, -1)
    for letter in np.array(letters)[by_category[1] == 0]:
        raise DataError(f"No animal of category {letter} was recaptured, so its abundance cannot be estimated.")
    if not by_category[2].any():
        raise DataError("No new animal of the second sample was classified, so that catch cannot be divided.")

    def estimates(x: Array) -> Array:
        missed, recaptured, new = x[:-3].reshape(3, -1)
        marked = missed + recaptured
        theta = np.array([marked.sum() / (marked.sum() + x[-3] + x[-2]), new.sum() / (new.sum() + x[-1])])
        p1 = 1 / (1 + new * theta[0] / (recaptured * theta[1]))
        totals = marked / (p1 * theta[0])
        return np.concatenate([p1, recaptured / marked, theta, totals / totals.sum(), [totals.sum()], totals])

    values, gradients = slopes(estimates, counts)
    # The counts are multinomial, out of N.
    variances = gradients**2 @ counts - (gradients @ counts) ** 2 / values[-1 - len(letters)]
    rates = [f"p[{t},{c}]" for t in (1, 2) for c in letters] + ["theta[1]", "theta[2]"]
    rates += [f"lambda[{c}]" for c in letters]
    seen = {"N": data.animals} | {f"N[{c}]": n for c, n in zip(letters, by_category.sum(axis=0), strict=True)}
    rows = tuple(
        wald(label, value, variance, ABUNDANCE if label in seen else PROBABILITY, level, seen.get(label, 0))
        for label, value, variance in zip([*rates, *seen], values, variances, strict=True)
    )
    return ClosedForm(
        "Moment estimates", level, few_recaptures(int(by_category[1].sum())), (), (f"Data: {data.title}",), rows
    )
