"""The data and named fits behind whatever a user asks to save or export."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from mrlab.data.base import Data
from mrlab.engine.fit import Fit
from mrlab.engine.sampled_fit import SampledFit
from mrlab.errors import ComparisonError, DataError
from mrlab.inference.bayes.posterior import Posterior
from mrlab.inference.comparison import Comparison, compare, fit_names

Results = Fit | SampledFit | Comparison | Iterable[Fit | SampledFit] | Mapping[str, Fit] | Mapping[str, SampledFit]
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
    sampled: Mapping[str, SampledFit] = field(default_factory=dict)

    @property
    def data_sets(self) -> list[Data]:
        sets = [fit.data for fit in self.fits.values()] + [fit.data for fit in self.sampled.values()]
        return list({id(data): data for data in sets}.values())


def contents_of(results: Results, criterion: str = "AICc") -> Contents:
    if isinstance(results, Comparison):
        return Contents(dict(zip(results.names, results.fits, strict=True)), results)
    if isinstance(results, Mapping):
        fits: list[Any] = list(results.values())
    else:
        fits = list(results) if isinstance(results, Iterable) else [results]
    if any(isinstance(fit, Posterior) for fit in fits):
        raise DataError(_POSTERIOR)
    if fits and all(isinstance(fit, SampledFit) for fit in fits):
        names = map(str, results) if isinstance(results, Mapping) else fit_names(fits)
        return Contents({}, sampled=dict(zip(names, fits, strict=True)))
    if not fits or not all(isinstance(fit, Fit) for fit in fits):
        raise DataError("Give a fit, a list or dictionary of fits, or a comparison. Keep fits by sampling apart.")
    named = dict(zip(map(str, results) if isinstance(results, Mapping) else fit_names(fits), fits, strict=True))
    try:
        return Contents(named, compare(named, criterion) if len(named) > 1 else None)
    except ComparisonError as error:
        return Contents(named, notes=(f"The models are not ranked. {error}",))
