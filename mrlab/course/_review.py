"""The capstone's checks, which need no answer key and so work on a student's own data."""

import math
import re
from dataclasses import dataclass
from numbers import Real

from mrlab.engine.estimate import Estimate
from mrlab.engine.views import number
from mrlab.errors import MrlabError
from mrlab.inference.comparison import Comparison
from mrlab.inference.goodness import goodness_of_fit

MOST_WORDS = 200
HOPELESS_C_HAT = 4
ROUGH_AGREEMENT = 0.25
_NUMBER = re.compile(r"(?:\d{1,3}(?:,\d{3})+(?!\d)|\d+)?\.\d+|\d{1,3}(?:,\d{3})+(?!\d)|\d+")


@dataclass(frozen=True, repr=False)
class Review:
    """`checks` maps each thing checked to what to do about it, which is empty if it passed."""

    checks: dict[str, str]

    def __repr__(self) -> str:
        lines = [f"✗ {check}\n    {remedy}" if remedy else f"✓ {check}" for check, remedy in self.checks.items()]
        return "\n".join([*lines, f"{list(self.checks.values()).count('')} of {len(self.checks)} checks passed."])


def review(ranking: Comparison, label: str, rough: float, report: str) -> Review:
    """Look for the common faults in an analysis of `label`, and in the `report` of its model average.

    `rough` is the same quantity worked out by hand.
    """
    if not isinstance(ranking, Comparison):
        raise MrlabError("Give the result of mrlab.compare(...) first.")
    if not isinstance(report, str):
        raise MrlabError("Give the report as a text, between quotation marks.")
    found = ranking.average(label)
    checks = {
        "More than one model was compared.": "Add a simpler model, or a more general one." * (len(ranking.fits) < 2),
        "The data can estimate the quantity.": _support(found, ranking),
        "The most general model fits, or c-hat allows for its misfit.": _misfit(ranking),
        "The sum by hand roughly agrees.": _disagreement(found, rough),
        "The report gives the estimate and both ends of its interval.": _unreported(found, report),
        "The report names an assumption.": "Say what the estimate assumes." * ("assum" not in report.lower()),
        f"The report has at most {MOST_WORDS} words.": "Shorten it." * (len(report.split()) > MOST_WORDS),
    }
    if ranking.best.data.simulated:
        checks["The report says that the data are simulated."] = "Say so." * ("simulat" not in report.lower())
    return Review(checks)


def _support(found: Estimate, ranking: Comparison) -> str:
    if ranking.best[found.label].status == "ok" and math.isfinite(found.lower) and math.isfinite(found.upper):
        return ""
    return "It is fixed, confounded or on a boundary in a model that matters. Read the warnings, and simplify."


def _misfit(ranking: Comparison) -> str:
    general = max(ranking.fits, key=lambda fit: fit.n_parameters)
    try:
        c_hat = goodness_of_fit(general, pool_below=2).c_hat
    except MrlabError as refusal:
        return f"{refusal} Say in your report that the fit was not tested."
    if not math.isfinite(c_hat):
        return "No degrees of freedom are left to test it. Say in your report that the fit was not tested."
    if c_hat > HOPELESS_C_HAT:
        return f"Its c-hat is {c_hat:.1f}, so something is missing from it. Look for a pattern in its residuals."
    return f"Give c_hat={c_hat:.2f} to mrlab.compare." * (ranking.c_hat < c_hat - 0.05)


def _disagreement(found: Estimate, rough: object) -> str:
    if not isinstance(rough, Real) or not math.isfinite(rough):
        return "Work out the quantity by hand, as one number."
    value = float(rough)
    if found.lower <= value <= found.upper or abs(value - found.estimate) <= ROUGH_AGREEMENT * abs(found.estimate):
        return ""
    return f"It gave {number(value)}, and the models {number(found.estimate)}. Find the slip, or explain the gap."


def _unreported(found: Estimate, report: str) -> str:
    """A number may be a percentage, and rounded as far as two significant digits."""
    given = [float(text.replace(",", "")) for text in _NUMBER.findall(report)]

    def is_given(value: float) -> bool:
        size = abs(value)
        if not 0 < size < math.inf:
            return size in given
        slack = 0.51 * 10.0 ** (math.floor(math.log10(size)) - 1)
        return any(abs(each / scale - size) <= slack for each in given for scale in ((1, 100) if size <= 1 else (1,)))

    wanted = {"the estimate": found.estimate, "the lower end": found.lower, "the upper end": found.upper}
    missing = [name for name, value in wanted.items() if not is_given(value)]
    return f"Take these from the model average, to at least two digits: {', '.join(missing)}." if missing else ""
