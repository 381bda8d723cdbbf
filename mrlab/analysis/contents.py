"""The data and named fits behind whatever a user asks to save or export."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from mrlab.data.base import Data
from mrlab.engine.fit import Fit
from mrlab.errors import ComparisonError, DataError
from mrlab.inference.bayes.posterior import Posterior
from mrlab.inference.comparison import Comparison, compare, fit_names

Results = Fit | Comparison | Iterable[Fit] | Mapping[str, Fit]
_POSTERIOR = (
    "A posterior cannot be saved, or exported along with other results. Export it on its own as csv, xlsx or html. "
    "To have it again, save its `fit`: the same priors and seed give the same posterior."
)


@dataclass(frozen=True)
class Contents:
    """`comparison` is None where there is one fit, or where the fits cannot be compared, as `notes` then say."""

    fits: Mapping[str, Fit]
    comparison: Comparison | None = None
    notes: tuple[str, ...] = ()

    @property
    def data_sets(self) -> list[Data]:
        return list({id(fit.data): fit.data for fit in self.fits.values()}.values())


def contents_of(results: Results, criterion: str = "AICc") -> Contents:
    if isinstance(results, Comparison):
        return Contents(dict(zip(results.names, results.fits, strict=True)), results)
    if isinstance(results, Mapping):
        fits = list(results.values())
    else:
        fits = list(results) if isinstance(results, Iterable) else [results]
    if any(isinstance(fit, Posterior) for fit in fits):
        raise DataError(_POSTERIOR)
    if not fits or not all(isinstance(fit, Fit) for fit in fits):
        raise DataError("Give a fit, a list or dictionary of fits, or a comparison.")
    named = dict(zip(map(str, results) if isinstance(results, Mapping) else fit_names(fits), fits, strict=True))
    try:
        return Contents(named, compare(named, criterion) if len(named) > 1 else None)
    except ComparisonError as error:
        return Contents(named, notes=(f"The models are not ranked. {error}",))
